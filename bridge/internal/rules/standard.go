package rules

import (
	"reflect"
	"sync"

	"github.com/ergodic/ergodic/bridge/internal/typecheck"
	"github.com/ergodic/ergodic/samplers/tape"
)

// standardRules returns the rules of the prelude, and of the standard library but for package math.
func standardRules() table {
	const prelude = typecheck.PreludePath + "."
	return table{
		prelude + typecheck.Must:    moves(),
		prelude + typecheck.MustTwo: moves(),
		prelude + typecheck.Fail:    moves(),
		// The warning is left to the plain calls.
		prelude + typecheck.Dropped: always(func(*Trace, string, string, error) {}),

		"maps.Clone":       moves(),
		"slices.overlaps":  moves(),
		"slices.Sort":      formula(sortFloats, 0),
		"sort.Float64s":    formula(sortFloats, 0),
		"sort.Slice":       moves(0),
		"sort.SliceStable": moves(0),
		"sort.Search":      moves(),

		"sort.SearchFloat64s": formula(searchFloats),
		"(*sync.Pool).Get":    always(newFromPool),
		"(*sync.Pool).Put":    always(func(*Trace, *sync.Pool, any) {}),
	}
}

// sortFloats is Batcher's merge exchange (Knuth, The Art of Computer Programming, algorithm 5.2.2M).
// Its comparisons are fixed in advance, so it needs no guard on the order.
func sortFloats(t *Trace, x []float64) {
	top := 1
	for 2*top < len(x) {
		top *= 2
	}
	for p := top; p > 0; p /= 2 {
		for q, r, d := top, 0, p; d > 0; q, r, d = q/2, p, q-p {
			for i := 0; i+d < len(x); i++ {
				if i&p == r {
					isSwapped := t.Apply(tape.Less, x[i+d], x[i])
					x[i], x[i+d] = t.Select(isSwapped, x[i+d], x[i]), t.Select(isSwapped, x[i], x[i+d])
				}
			}
		}
	}
}

func searchFloats(t *Trace, sorted []float64, x float64) int {
	low, high := 0, len(sorted)
	for low < high {
		if middle := (low + high) / 2; t.Expect(t.Apply(tape.LessEqual, x, sorted[middle])) {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}

// newFromPool acts as if the pool were empty, as it always may be, so that no handle gets into it.
func newFromPool(t *Trace, pool *sync.Pool) any {
	if pool.New == nil {
		return nil
	}
	return t.Follow(reflect.ValueOf(pool.New)).Call(nil)[0].Interface()
}
