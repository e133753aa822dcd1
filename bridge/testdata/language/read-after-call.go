package main

import "fmt"

type pair struct{ a, b int }

func (p *pair) bump() int { p.a++; return p.a }

var n = 8

func next(bool) int { n++; return n }

func both() (int, int) { return n, next(true) }

func main() {
	fmt.Println(n, next(true), n*2+next(true))
	fmt.Println(uint8(n), pair{n, 0}, next(true))
	fmt.Println(n, next(n > 0 && n < 100))
	fmt.Println([]int{n, next(true)}, map[int]int{0: n, 1: next(true)})
	fmt.Println(both())
	p := &pair{}
	fmt.Println(p.a, p.bump(), *p)
	same, _ := pair{n, 0} == pair{16, 0}, next(true)
	fmt.Println(same, pair{n, 0} == pair{next(true), 0})
	old := n
	next(true)
	fmt.Println(old, n)
}
