package main

import (
	"fmt"
	"maps"
)

type (
	pair   struct{ from, to int }
	small  struct{ a, b int8 }
	half   struct{ a, b int32 }
	padded struct {
		a int8
		b int
	}
	named struct {
		name string
		i, j int
	}
	nested struct {
		p [2]pair
		q half
	}
)

// count fills a map while the function changes backends, and then looks for each key in it and in the library's copy.
func count[K comparable](key func(int) K) {
	m := map[K]int{}
	for round := range 3 {
		for i := range 100 {
			m[key(i)] += i + round
		}
	}
	copied, total := maps.Clone(m), 0
	for i := range 100 {
		if m[key(i)] == copied[key(i)] {
			total += m[key(i)]
		}
		if i%2 == 0 {
			delete(m, key(i))
		}
	}
	fmt.Println(len(m), len(copied), total)
}

func main() {
	count(func(i int) int { return i })
	count(func(i int) int32 { return int32(i) })
	count(func(i int) uint8 { return uint8(i) })
	count(func(i int) float64 { return float64(i) / 3 })
	count(func(i int) complex128 { return complex(1, float64(i)) })
	count(func(i int) string { return fmt.Sprint(i) })
	count(func(i int) pair { return pair{i, -i} })
	count(func(i int) small { return small{int8(i), 1} })
	count(func(i int) half { return half{int32(i), 1} })
	count(func(i int) padded { return padded{1, i} })
	count(func(i int) named { return named{"a", i, 2} })
	count(func(i int) nested { return nested{p: [2]pair{{1, i}}} })
	count(func(i int) [2]int { return [2]int{i, 1} })
	count(func(i int) [3]pair { return [3]pair{2: {i, 1}} })
	count(func(i int) struct{ a, b int } { return struct{ a, b int }{i, 1} })
	count(func(i int) any { return pair{i, 1} })
}
