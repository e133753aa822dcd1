package main

import (
	"fmt"
	"reflect"
	"strconv"
)

type List[E any] []E

func (l List[E]) Map[R any](f func(E) R) List[R] {
	var mapped List[R]
	for _, e := range l {
		mapped = append(mapped, f(e))
	}
	return mapped
}

func (l List[E]) String() string { return fmt.Sprint(len(l), " of ", []E(l)) }

type Tally struct{ total float64 }

func (t *Tally) Add[N int | float32](n N) N {
	t.total += float64(n)
	return n / 2
}

func (t Tally) Name[T any]() string { return fmt.Sprintf("%T", *new(T)) }
func (t Tally) Total() float64      { return t.total }

type Outer struct{ *Tally }

func twice[N int | float32](t *Tally, n N) N { return t.Add(n) + t.Add(n) }

func main() {
	fmt.Println(List[int]{1, 2, 3}.Map(strconv.Itoa).Map(func(s string) bool { return s == "2" }))
	var t Tally
	for i := range 5 {
		fmt.Println(t.Add(i), t.Add(float32(i)), twice(&t, i))
	}
	fmt.Println(t.Name[int](), t.Name[[]Tally](), t.Total())
	bound, unbound := t.Add[int], (*Tally).Add[float32]
	fmt.Println(bound(7), unbound(&t, 7), Outer{&t}.Add(9), Outer{&t}.Name[string](), Outer.Name[bool](Outer{&t}))
	defer t.Add(1)
	fmt.Println(reflect.TypeOf(&t).NumMethod(), reflect.TypeOf(Outer{}).NumMethod(), reflect.TypeOf(struct{ Tally }{}).NumMethod())
	_, adds := any(&t).(interface{ Add(int) int })
	fmt.Println(adds, any(Outer{&t}).(interface{ Total() float64 }).Total())
}
