package check

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// replicates short chains of repeats steps each show a fault of about 0.03 in a probability.
	replicates = 10_000
	repeats    = 10
	// mostPaired bounds the coordinates whose products are compared, to test their dependence.
	mostPaired = 6
)

// Invariant asserts that a transition leaves its target invariant, and moves. draw returns an exact,
// independent draw from the target, and step updates a state in place.
//
// It starts 10,000 chains at exact draws, takes 10 steps in each, and compares the ends with
// fresh draws: each coordinate, and the products of pairs. Mixing plays no part, so a slow
// but correct step passes. A correct one fails less than once in 15,000 times.
func Invariant(what string, draw func() []float64, step func(x []float64)) {
	var got, want [][]float64
	moved := false
	for range replicates {
		start := draw()
		x := slices.Clone(start)
		for range repeats {
			step(x)
			moved = moved || !slices.Equal(x, start)
		}
		got, want = append(got, x), append(want, slices.Clone(draw()))
	}
	if !moved {
		fail(what, "your step never changes the state")
	}
	sameLaw(what, got, want, func(i int) string { return fmt.Sprintf("x[%d]", i) })
}

// Joint asserts that a step samples the posterior of a model, with no need to know that
// posterior (Geweke 2004). prior draws the parameters, simulate draws data given them, and step
// updates the parameters in place given the data. Simulating and stepping in turn must keep their
// joint law, which is tested as in Invariant. Keep the data small, so that the prior matters.
func Joint(what string, prior func() []float64, simulate func(theta []float64) []float64, step func(theta, data []float64)) {
	var got, want [][]float64
	moved, parameters := false, 0
	for range replicates {
		start := prior()
		theta := slices.Clone(start)
		var data []float64
		for range repeats {
			data = simulate(theta)
			step(theta, slices.Clone(data))
			moved = moved || !slices.Equal(theta, start)
		}
		got = append(got, slices.Concat(theta, data))
		fresh := prior()
		want, parameters = append(want, slices.Concat(fresh, simulate(fresh))), len(fresh)
	}
	if !moved {
		fail(what, "your step never changes the parameters")
	}
	sameLaw(what, got, want, func(i int) string {
		if i < parameters {
			return fmt.Sprintf("theta[%d]", i)
		}
		return fmt.Sprintf("data[%d]", i-parameters)
	})
}

// sameLaw compares two samples of vectors by Kolmogorov-Smirnov distances. The bound on those (Wei and
// Dudley 2012) also holds for discrete laws, and the level is shared out among the comparisons.
func sameLaw(what string, got, want [][]float64, name func(int) string) {
	size := len(want[0])
	if size == 0 || slices.ContainsFunc(slices.Concat(got, want), func(x []float64) bool { return len(x) != size }) {
		fail(what, "the states must all have one length, which is not 0")
	}
	type feature struct {
		name string
		of   func(x []float64) float64
	}
	var features []feature
	for i := range size {
		features = append(features, feature{name(i), func(x []float64) float64 { return x[i] }})
	}
	for i := range min(size, mostPaired) {
		for j := range i {
			features = append(features, feature{name(j) + "·" + name(i), func(x []float64) float64 { return x[j] * x[i] }})
		}
	}
	tolerance := math.Sqrt(math.Log(2*float64(len(features))/level) / float64(len(got)))
	for _, f := range features {
		a, b := make([]float64, len(got)), make([]float64, len(want))
		for i := range a {
			a[i], b[i] = f.of(got[i]), f.of(want[i])
		}
		if floats.HasNaN(a) || floats.HasNaN(b) {
			fail(what, "%s is NaN", f.name)
		}
		if at, yours, targets := widestGap(a, b); math.Abs(yours-targets) > tolerance {
			fail(what, "your step changes the law of %s: %s (the share up to %.4g is %.3f, and should be %.3f ± %.2g)",
				f.name, lesson(a, b), at, yours, targets, tolerance)
		}
	}
}

// widestGap sorts two samples of one size, and returns where their distribution functions differ most, and their values there.
func widestGap(a, b []float64) (at, shareA, shareB float64) {
	slices.Sort(a)
	slices.Sort(b)
	n := float64(len(a))
	for i, j := 0, 0; i < len(a) && j < len(b); {
		x := min(a[i], b[j])
		for i < len(a) && a[i] == x {
			i++
		}
		for j < len(b) && b[j] == x {
			j++
		}
		if math.Abs(float64(i-j))/n > math.Abs(shareA-shareB) {
			at, shareA, shareB = x, float64(i)/n, float64(j)/n
		}
	}
	return at, shareA, shareB
}
