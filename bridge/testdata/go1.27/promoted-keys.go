package main

import "fmt"

type Point struct{ x, Y int }

type Circle struct {
	Point
	radius float64
}

type Wheel struct {
	Circle
	Spokes int
}

func main() {
	for i := range 3 {
		fmt.Printf("%+v\n", Wheel{x: i, radius: 1.5, Spokes: 8})
	}
	w := Wheel{x: 1, Y: 2, Spokes: 3}
	w = Wheel{x: w.Y, Y: w.x}
	fmt.Println(w, []*Circle{{Y: 4}}[0], map[string]Wheel{"a": {radius: 2}})
}
