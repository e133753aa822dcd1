package snapshot_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/ergodic/ergodic/samplers/internal/snapshot"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
)

type node struct {
	flag  bool
	value float64
	next  *node
}

type tangle struct {
	data        []float64
	whole, part []int32
	nodes       []node
	inner       *float64
	byName      map[string]*node
	held        any
	err         error
	act, other  func() int `checkpoint:"stateless"`
}

func newTangle() *tangle {
	return &tangle{data: make([]float64, 10_000), act: func() int { return 1 }, other: func() int { return 2 }}
}

func (g *tangle) grow() {
	g.whole = []int32{1, 2, 3, 4}
	g.part = g.whole[1:2]
	g.nodes = []node{{true, math.Inf(1), nil}, {false, 7, nil}}
	g.nodes[0].next, g.nodes[1].next = &g.nodes[1], &g.nodes[0]
	g.inner = &g.nodes[1].value
	g.byName = map[string]*node{"a": &g.nodes[0], "none": nil}
	g.held, g.err = g.nodes[0], errors.New("a fault")
	g.act, g.other = g.other, g.act
}

func saved(t *testing.T) []byte {
	g := newTangle()
	tracker := testkit.Must(snapshot.Track(g))
	g.grow()
	state := testkit.Must(tracker.Save())
	if len(state) > 500 {
		t.Errorf("the state takes %d bytes, so it holds the data, which have not changed", len(state))
	}
	return state
}

func TestSharedMemoryIsSharedAgain(t *testing.T) {
	g := newTangle()
	testkit.Must(0, testkit.Must(snapshot.Track(g)).Restore(saved(t)))
	g.part[:3][2], *g.inner = 9, 8
	got := fmt.Sprint(g.whole, g.byName["a"].next.value, g.held.(node).next.next.value, len(g.byName), g.err, g.act())
	if want := "[1 2 3 9] 8 +Inf 2 a fault 2"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestDamageNeverCrashes(t *testing.T) {
	good := saved(t)
	for i := range good {
		if testkit.Must(snapshot.Track(newTangle())).Restore(good[:i]) == nil {
			t.Errorf("the first %d bytes of %d were taken", i, len(good))
		}
		for _, b := range []byte{0, 1, 2, 6, 127, 255} {
			bad := slices.Clone(good)
			bad[i] = b
			_ = testkit.Must(snapshot.Track(newTangle())).Restore(bad) // A changed number may well be valid.
		}
	}
}

func TestWhatCannotBeSeenIsRefused(t *testing.T) {
	later := func(change func(*tangle)) error {
		g := newTangle()
		tracker := testkit.Must(snapshot.Track(g))
		change(g)
		return testkit.Err(tracker.Save())
	}
	testkit.Refusals(t, map[string]error{
		"the field step":       snapshot.Check(&struct{ step func() }{func() {}}),
		"is a chan":            snapshot.Check(&[]chan int{make(chan int)}),
		"sync.Mutex":           snapshot.Check(new(struct{ lock sync.Mutex })),
		"keys":                 snapshot.Check(&map[*node]int{{}: 1}),
		"nowhere at the start": later(func(g *tangle) { g.held = uint16(1) }),
		"made after the start": later(func(g *tangle) { g.act = func() int { return len(g.data) } }),
	})
}
