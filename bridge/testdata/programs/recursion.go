package main

import (
	"fmt"
)

// paths counts the walks of the given length that never go below zero.
func paths(height, steps int) int {
	if height < 0 {
		return 0
	}
	if steps == 0 {
		return 1
	}
	return paths(height+1, steps-1) + paths(height-1, steps-1)
}

func main() {
	fmt.Println(paths(0, 27))
}
