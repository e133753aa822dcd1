package main

import "fmt"

func main() {
	for i := range 3 {
		x := i
		double := func() { x *= 2 }
		_ = double
		p := &x
		for j := range 3 {
			*p += j
		}
		fmt.Println(x)
	}
}
