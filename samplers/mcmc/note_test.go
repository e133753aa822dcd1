package mcmc_test

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func TestContinueKeepsNotes(t *testing.T) {
	defer check.Test(t)
	normal := mcmc.Gibbs([]string{"x"}, []float64{0}, func(x []float64, rng *variate.Stream) { x[0] = rng.Normal() })
	d := testkit.Run(t, normal, 100).WithNote("A remark.")
	for range 2 {
		d = testkit.Must(mcmc.Continue(t.Context(), d, 50))
	}
	check.AllClose("the draws", d.Values("x"), testkit.Run(t, normal, 200).Values("x"), 0)
	check.True("the note stands once", strings.Count(d.String(), "A remark.") == 1)
}
