package sparse

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
	"github.com/ergodic/ergodic/samplers/varsel"
)

func standardise(v []float64) []float64 {
	mean, sd := stat.PopMeanStdDev(v, nil)
	floats.AddConst(-mean, v)
	floats.Scale(1/sd, v)
	return v
}

// Atchadé (2017), Table 1, with the true σ. The paper's genes and coefficients are unknown, and ours are
// another draw, so its 9.4% error and F-score of 88.5% for strong signals are met only broadly.
func TestColon(t *testing.T) {
	folder := os.Getenv("ERGODIC_PAPER_DATA")
	if folder == "" {
		t.Skip("ERGODIC_PAPER_DATA does not name a folder with colon.csv")
	}
	defer check.Test(t)
	data, logs, rng := must(frame.Read(filepath.Join(folder, "colon.csv"))), mat.NewDense(62, 2000, nil), variate.New(1, 0)
	for j := range 2000 {
		logs.SetCol(j, must(data.Numbers(fmt.Sprint("g", j+1))))
	}
	logs.Apply(func(_, _ int, v float64) float64 { return math.Log10(v) }, logs)
	for i := range 62 {
		standardise(logs.RawRowView(i))
	}
	var x [][]float64
	for _, j := range rng.Perm(2000)[:1000] {
		x = append(x, standardise(mat.Col(nil, j, logs)))
	}
	const runs = 8
	var errs, scores [2]float64
	for k, least := range []float64{1, 3} {
		for seed := range uint64(runs) {
			rng := variate.New(seed, 1)
			truth, y := make([]float64, len(x)), make([]float64, 62)
			for j := range 5 {
				truth[j] = math.Copysign(rng.Uniform(least, least+1), rng.Normal())
				floats.AddScaled(y, truth[j], x[j])
			}
			for i := range y {
				y[i] += rng.Normal()
			}
			s := must(PointMass(must(LinearColumns(x, y, Options{Sigma: 1})))).ForwardBackward()
			found := must(must(varsel.Fit(t.Context(), s, mcmc.Options{Chains: 1, Warmup: 5000, Draws: 100, Thin: 50, Seed: 1})).Recovery(truth))
			t.Logf("signals from %g: error %.3f, F-score %.3f", least, stat.Mean(found.RelativeError, nil), stat.Mean(found.FScore, nil))
			errs[k], scores[k] = errs[k]+stat.Mean(found.RelativeError, nil)/runs, scores[k]+stat.Mean(found.FScore, nil)/runs
		}
	}
	check.Between("the error with strong signals", errs[1], 0.04, 0.2)
	check.Less("the F-score with strong signals", 0.7, scores[1])
	check.Less("weak signals are found far less well", 2*errs[1], errs[0])
}
