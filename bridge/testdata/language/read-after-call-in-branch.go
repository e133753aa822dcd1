package main

import "fmt"

var n = 1

func next() int { n *= 10; return 0 }

// The value that was read late reaches a later block.
func branch(take bool) (x int) {
	if take {
		x, _ = n+1, next()
	}
	return x
}

func loop() (sum int) {
	for range 2 {
		sum, _ = sum+n, next()
	}
	return sum
}

func main() {
	fmt.Println(branch(true), loop())
}
