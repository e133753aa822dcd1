package main

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

type node struct {
	name     string
	children []node
}

type fault struct{ code int }

func (f *fault) Error() string { return fmt.Sprint("fault ", f.code) }

var table [100000]int32

func main() {
	next, stop := iter.Pull2(slices.All([]node{{name: "a"}}))
	fmt.Println(next())
	fmt.Println(next())
	stop()
	found, ok := errors.AsType[*fault](fmt.Errorf("wrapped: %w", &fault{3}))
	fmt.Println(found.code, ok, reflect.TypeFor[map[string][]node]())
	var latest atomic.Pointer[node]
	latest.Store(&node{name: "root"})
	latest.Load().children = append(latest.Load().children, node{"leaf", nil}, node{"twig", make([]node, 1)})
	latest.Load().children[1].children[0].name = "bud"
	fmt.Println(*latest.Load())
	once := sync.OnceValues(func() (int, string) { fmt.Println("once"); return 1, "one" })
	fmt.Println(once())
	fmt.Println(once())
	original := map[string]int{"x": 1}
	clone := maps.Clone(original)
	clone["y"] = 2
	fmt.Println(original, clone, slices.Collect(strings.FieldsSeq("a b")))
	numbers := []int{1, 2, 3, 4, 5, 6}[:4]
	fmt.Println(slices.Insert(numbers, 1, numbers[2:]...))
	table[99999] += 5
	fmt.Println(table[len(table)-1])
}
