package main

import "fmt"

func double[T int | float64](x T) T { return 2 * x }

type Step struct{ f func(float64) float64 }

func main() {
	steps := []func(int) int{double}
	named := map[string]func(float64) float64{"double": double}
	queue := make(chan func(int) int, 1)
	queue <- double
	fmt.Println(steps[0](2), named["double"](1.5), Step{f: double}.f(0.25), (<-queue)(4), (func(int) int)(double)(5))
}
