package ranks

import (
	"fmt"
	"slices"
)

// mostItems has 40,320 orderings.
const mostItems = 8

// A Permutation of 0 to p-1 is an ordering: it lists the items from best to worst.
// Make one with [NewPermutation] or [Permutations]. Its methods panic on anything
// else, as an index out of range does.
type Permutation []int

// NewPermutation checks that items holds each of 0 to p-1 once.
func NewPermutation(items ...int) (Permutation, error) {
	for k, item := range slices.Sorted(slices.Values(items)) {
		if item != k {
			return nil, fmt.Errorf("ranks: %v does not hold each of 0 to %d once", items, len(items)-1)
		}
	}
	return slices.Clone(items), nil
}

// Permutations lists all orderings of p items in lexicographic order. Draws and
// results number them from 1, so that the identity is ordering 1.
func Permutations(p int) ([]Permutation, error) {
	if p < 2 || p > mostItems {
		return nil, fmt.Errorf("ranks: there are %d items, but the model takes 2 to %d, as it has a probability for each of their orderings", p, mostItems)
	}
	var all []Permutation
	var extend func(start Permutation)
	extend = func(start Permutation) {
		if len(start) == p {
			all = append(all, slices.Clone(start))
		}
		for item := range p {
			if !slices.Contains(start, item) {
				extend(append(start, item))
			}
		}
	}
	extend(make(Permutation, 0, p))
	return all, nil
}

// Number returns the ordering's place among [Permutations], counted from 1.
func (s Permutation) Number() int { return s.index() + 1 }

func (s Permutation) index() int {
	index := 0
	for i, item := range s {
		index *= len(s) - i
		for _, later := range s[i+1:] {
			if later < item {
				index++
			}
		}
	}
	return index
}

// Compose returns s∘t, whose entry i is s[t[i]]: s relabels the items of t.
func (s Permutation) Compose(t Permutation) Permutation {
	return s.composeTo(make(Permutation, len(s)), t)
}

func (s Permutation) composeTo(dst, t Permutation) Permutation {
	for i := range s {
		dst[i] = s[t[i]]
	}
	return dst
}

// composedIndex is s.Compose(t).index(), with no allocation.
func (s Permutation) composedIndex(t Permutation) int {
	var space [mostItems]int
	return s.composeTo(space[:len(s)], t).index()
}

// Inverse turns an ordering into each item's rank, counted from 0, and back.
func (s Permutation) Inverse() Permutation {
	inverse := make(Permutation, len(s))
	for i, item := range s {
		inverse[item] = i
	}
	return inverse
}

// Cycles returns the number of cycles, fixed points included.
func (s Permutation) Cycles() int {
	seen, cycles := make([]bool, len(s)), 0
	for start := range s {
		if !seen[start] {
			cycles++
		}
		for i := start; !seen[i]; i = s[i] {
			seen[i] = true
		}
	}
	return cycles
}

// Cayley returns the least number of swaps that turn s into t.
func (s Permutation) Cayley(t Permutation) int { return len(s) - s.Compose(t.Inverse()).Cycles() }
