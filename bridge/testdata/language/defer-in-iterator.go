package main

import (
	"fmt"
	"slices"
)

func total() (sum int) {
	for v := range slices.Values([]int{1, 2, 3}) {
		defer func() { sum = 10*sum + v }()
	}
	return 7
}

func main() {
	fmt.Println(total())
	var missing *[2]int
	for i := range *missing {
		fmt.Println(i)
	}
}
