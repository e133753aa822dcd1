package varsel_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/varsel"
)

func TestEnumeratedSDsAgreeWithIndependentDraws(t *testing.T) {
	defer check.Test(t)
	for _, prior := range []varsel.Prior{varsel.GPrior(3), varsel.ZellnerSiow(), varsel.Ridge(2), varsel.BIC()} {
		for _, always := range [][]string{nil, {"acid_conc", "air_flow"}} {
			options := varsel.Options{Prior: prior, Always: always}
			model := testkit.Must(varsel.Linear("stack_loss ~ .", datasets.StackLoss(), options))
			r := testkit.Must(model.Enumerate(t.Context()))
			means, squares := r.Means(), make([][]float64, 3)
			r.Each(func(_, _ int, beta []float64) {
				for j, b := range beta {
					squares[j] = append(squares[j], (b-means[j])*(b-means[j]))
				}
			})
			for j, sd := range r.SDs() {
				variance, spread := stat.MeanStdDev(squares[j], nil)
				check.Estimate("a variance", variance, spread/math.Sqrt(float64(len(squares[j]))), sd*sd)
			}
		}
	}
}
