package varsel_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/varsel"
)

// Ghosh and Tan (2015), the means of the rows of Table 5, at 30% of its length.
func TestProtein(t *testing.T) {
	folder := os.Getenv("ERGODIC_PAPER_DATA")
	if folder == "" {
		t.Skip("ERGODIC_PAPER_DATA does not name a folder with protein88.csv")
	}
	defer check.Test(t)
	m := must(varsel.Linear("y ~ .", must(frame.Read(filepath.Join(folder, "protein88.csv"))), varsel.Options{Start: varsel.FullStart}))
	moved, run := slices.Concat(must(m.Groups(0.995))...), mcmc.Options{Chains: 1, Draws: 1000, Thin: 300, Seed: 1}
	check.Close("terms moved", float64(len(moved)), 8, 0)
	reference := must(varsel.Fit(t.Context(), m.Augmented(), run))
	var samplers []mcmc.Sampler
	for move := varsel.Flip; move <= varsel.RandomHaar; move++ {
		samplers = append(samplers, m.Sandwich(varsel.SandwichOptions{Move: move, Threshold: 0.995, Union: move < varsel.Haar}))
	}
	var gains []float64
	for _, s := range append(samplers, m.RandomSwap()) {
		gains = append(gains, stat.Mean(must(must(varsel.Compare(reference, must(varsel.Fit(t.Context(), s, run)), moved...)).Numbers("efficiency")), nil))
	}
	t.Logf("%.3g", gains)
	for k, want := range []float64{3.18, 2.83, 2.44, 1.57, 1.34, 0.098} {
		check.Relative("efficiency", gains[k], want, 0.25)
	}
}
