package main

import "fmt"

// A function may be handed over in the inner loop, while it holds the address of the outer one's variable.
func main() {
	for i := range 3 {
		x := i
		double := func() { x *= 2 }
		_ = double
		for j := 0; j < 3; j++ {
			x += j
		}
		fmt.Println(x)
	}
}
