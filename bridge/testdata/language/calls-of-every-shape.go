package main

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"sort"
	"strconv"
	"strings"
	"time"
)

type record struct {
	name  string
	flag  bool
	score float32
	parts [3]int
}

type node struct {
	next  *node
	value int8
}

func swap(a, b int) (int, int)      { return b, a }
func at(x []int, i int) int         { return x[i] }
func scaled(r record) record        { r.score *= 2; r.parts[1]++; return r }
func narrow(x int) (int8, uint16)   { return int8(x), uint16(x) }
func halved(x float32) float32      { return x / 2 }
func quotient(a, b int8) (q int8)   { return a / b }
func shifted(x uint32, n int) int64 { return int64(x<<n) - int64(x>>n) }

func failure(f func()) (text string) {
	defer func() { text = fmt.Sprint(recover()) }()
	f()
	return
}

func main() {
	a, b, r := 1, 2, record{name: "r", score: 1}
	var list *node
	for i := range 5 {
		a, b = swap(a, b+i)
		a, b = b, a+b
		earlier := r
		r = scaled(r)
		low, wide := narrow(-70000 * i)
		list = &node{list, low}
		fmt.Println(a, b, earlier, r, low, wide, halved(r.score), shifted(1<<31+5, 9*i), quotient(-128, int8(2*i-1)))

		fraction, exponent := math.Frexp(float64(a))
		high, product := bits.Mul64(1<<63, uint64(b))
		before, after, found := strings.Cut("a=b", "=")
		n, err := strconv.ParseInt("12x"[:i%3+1], 10, 8)
		fmt.Println(fraction, exponent, high, product, before, after, found, n, err, math.Float32frombits(uint32(i)<<23))
		fmt.Println(cmplx.Conj(complex(1, float64(i))), time.Date(2000, 1, i, 2, 3, 4, 5, time.UTC).Add(time.Hour))
	}
	for n := *list; n.next != nil; n = *n.next {
		fmt.Print(n.value, " ")
	}
	x, rows := []int{3, 1, 2}, [][]float64{{1}, {2, 3}}
	sort.Slice(x, func(i, j int) bool { return at(x, i) < at(x, j) })
	fmt.Println(x, strings.Map(func(c rune) rune { return c + 1 }, "abc"))
	for i := range 4 {
		fmt.Println(failure(func() { at(x, 4-2*i) }), failure(func() { rows[i][1] = rows[1][i] }))
		fmt.Println(failure(func() { quotient(1, int8(i*64<<2)) }), failure(func() { shifted(1, 1-i) }))
	}
}
