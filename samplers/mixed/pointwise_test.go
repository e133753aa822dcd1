package mixed_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/mixed"
)

func TestPointwiseAtFixedParameters(t *testing.T) {
	defer check.Test(t)
	const n = 4000
	data := testkit.Must(frame.Parse("y,ok,g,z\nNA,NA,a,0\n1,no,a,0\n4,yes,b,0.5\n2,yes,a,0\n3,no,b,0\n"))
	values := map[string]float64{"(Intercept)": 1, "sigma": 2, "sd(g)": 1, "g[a]": -1.5, "g[b]": 0.25}
	fixed := func(names []string) *mcmc.Draws {
		var chains [][][]float64
		for _, name := range names {
			chains = append(chains, [][]float64{slices.Repeat([]float64{values[name]}, n)})
		}
		return testkit.Must(mcmc.FromChains(names, chains...))
	}

	linear := testkit.Must(mixed.Linear("y ~ offset(z) + (1 | g)", data))
	draws := fixed(linear.Names())
	own := testkit.Must(linear.Predictions(draws, mcmc.Request{}))
	name, y, rows := own.Response, own.Observed, own.Rows
	check.True("the response", name == "y" && slices.Equal(y, []float64{1, 4, 2, 3}) &&
		slices.Equal(rows, []int{1, 2, 3, 4}))
	want := -math.Log(2*math.Sqrt(2*math.Pi)) - 2.25*2.25/8
	check.Close("the log density", testkit.Must(linear.LogLikelihood(draws)).At(7, 1), want, 1e-12)
	mean, sd := stat.MeanStdDev(mat.Col(nil, 1, testkit.Must(own.Matrix(t.Context(), mcmc.Replicate, 1))), nil)
	check.Close("the replicates' mean", mean, 1.75, 4*2/math.Sqrt(n))
	check.Close("their sd", sd, 2, 4*2/math.Sqrt(2*n))

	probit := testkit.Must(mixed.Probit("ok ~ (1 | g)", data))
	draws = fixed(probit.Names())
	const p = 0.3085375387259869 // Φ(-0.5)
	logs := testkit.Must(probit.LogLikelihood(draws))
	check.AllClose("the log probabilities", []float64{logs.At(0, 0), logs.At(0, 2)},
		[]float64{math.Log(1 - p), math.Log(p)}, 1e-12)
	own = testkit.Must(probit.Predictions(draws, mcmc.Request{}))
	share := stat.Mean(mat.Col(nil, 0, testkit.Must(own.Matrix(t.Context(), mcmc.Replicate, 1))), nil)
	check.Close("the share of events", share, p, 4*math.Sqrt(p*(1-p)/n))
}
