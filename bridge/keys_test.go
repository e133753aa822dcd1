package bridge

import (
	"fmt"
	"testing"
)

func TestAMethodDoesNotSplitKeys(t *testing.T) {
	const types = `type Prior interface{ LP() float64 }
type Norm struct{ s float64 }
func (n Norm) LP() float64 { return n.s }
type Scaled struct{ Prior; by int }
type Pair struct{ name string; priors [2]Prior }
func counter[K comparable](seen map[K]int) func(K) (int, int) {
	return func(k K) (int, int) { seen[k]++; return seen[k], len(seen) }
}
`
	// Each cell makes a function count, which counts the calls with one key and returns the size of its map too.
	for name, cell := range map[string]string{
		"interface": "c := counter(map[Prior]int{})\nfunc count() (int, int) { return c(Norm{1}) }",
		"any":       "c := counter(make(map[any]int))\nfunc count() (int, int) { return c([1]Norm{{1}}) }",
		"nested":    "c := counter(map[Prior]int{})\nfunc count() (int, int) { return c(Scaled{Scaled{Norm{1}, 2}, 3}) }",
		"struct":    "c := counter(map[Pair]int{})\nfunc count() (int, int) { return c(Pair{priors: [2]Prior{1: Norm{1}}}) }",
		"clone":     "c := counter(maps.Clone(map[Prior]int{}))\nfunc count() (int, int) { return c(Norm{1}) }",
		"old key in a closure": `seen := map[Prior]int{}
count := func(p Prior) func() (int, int) { return func() (int, int) { return counter(seen)(p) } }(Norm{1})`,
		"delete": `count := func(seen map[Prior]int, p Prior) func() (int, int) {
	return func() (int, int) { n := seen[p]; delete(seen, p); left := len(seen); seen[p] = n + 1; return n + 1, left + 1 }
}(map[Prior]int{}, Norm{1})`,
		"channel": `box := make(chan map[Prior]int, 1)
box <- map[Prior]int{}
func count() (int, int) { seen := <-box; box <- seen; return counter(seen)(Norm{1}) }`,
		"sync.Map": `count := func(seen *sync.Map) func() (int, int) {
	return func() (n, size int) {
		calls, _ := seen.LoadOrStore(Norm{1}, new(atomic.Int32))
		for range seen.Range { size++ }
		return int(calls.(*atomic.Int32).Add(1)), size
	}
}(new(sync.Map))`,
	} {
		t.Run(name, func(t *testing.T) {
			n := newNotebook(t)
			n.expect(t, types, "")
			n.expect(t, cell, "")
			n.expect(t, "count()", "=> 1 1\n")
			for i := range 2 {
				n.expect(t, fmt.Sprintf("func (Norm) Method%d() {}", i), "")
				n.expect(t, "count()", fmt.Sprintf("=> %d 1\n", i+2))
			}
		})
	}
}

func TestAMethodKeepsStructsEqual(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, `type Norm struct{ s float64 }
type Holder struct{ held any }
is := func(old Holder) func(Holder) bool { return func(h Holder) bool { return h == old } }(Holder{Norm{1}})`, "")
	n.expect(t, "func (Norm) Method() {}", "")
	n.expect(t, "is(Holder{Norm{1}}) && !is(Holder{Norm{2}})", "=> true\n")
}

func TestNestedInterfacesStayEqual(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, `type Norm struct{ s float64 }
type Box struct{ held any }
func keep(x any) func(any) bool { return func(y any) bool { return x == y } }
isSame := keep(Box{Norm{1}})`, "")
	n.expect(t, `func (Norm) String() string { return "Norm" }`, "")
	n.expect(t, "fmt.Println(isSame(Box{Norm{1}}), isSame(Box{Norm{2}}))", "true false\n")
}
