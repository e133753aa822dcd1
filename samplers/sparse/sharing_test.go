package sparse

import (
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func simulatedFrame(n, p int) *frame.Frame {
	x, y := simulate(n, p, variate.New(1, 0))
	columns := []frame.Column{frame.Numbers("y", y)}
	for j, column := range x {
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j+1), column))
	}
	return must(frame.New(columns...))
}

func TestSharedColumnsGiveTheSameDraws(t *testing.T) {
	defer check.Test(t)
	data := datasets.Pima()
	glucose := slices.Clone(must(data.Numbers("glu")))
	for link, formula := range map[selection.Link]string{selection.Identity: "bmi ~ .", selection.Logit: "y ~ ."} {
		var draws [2][]float64
		for k, d := range []*selection.Data{must(selection.FromFormula(formula, data, link, false)), must(selection.Sharing(formula, data, link, false))} {
			l := must(newRegression(d, Options{}))
			spike, soft := must(SpikeSlab(l)), must(SoftThreshold(l))
			samplers := []mcmc.Sampler{spike, spike.Asynchronous(Curvature), spike.SGLD(), soft, soft.Slice(), must(PointMass(l)).ForwardBackward()}
			if l.linear() {
				samplers = append(samplers, spike.Collapsed())
			}
			for _, s := range samplers {
				draws[k] = append(draws[k], must(mcmc.Sample(t.Context(), s, mcmc.Options{Chains: 2, Warmup: 10, Draws: 20})).Values("(Intercept)")...)
			}
		}
		check.AllClose(formula, draws[1], draws[0], 1e-9)
	}
	check.AllClose("the frame", must(data.Numbers("glu")), glucose, 0)
}

func TestLargeFrameIsNotCopied(t *testing.T) {
	defer check.Test(t)
	const n, p = 4000, 1100
	data := simulatedFrame(n, p)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	s := must(SpikeSlab(must(Linear("y ~ .", data, Options{Sigma: 1})), SpikeSlabOptions{Start: EmptyStart, Track: []string{"x1"}})).Asynchronous(FirstOrder)
	draws := must(mcmc.Sample(t.Context(), s, mcmc.Options{Chains: 1, Warmup: 300, Draws: 50}))
	runtime.ReadMemStats(&after)
	check.Less("bytes allocated over the data's", float64(after.TotalAlloc-before.TotalAlloc)/(8*n*p), 0.25)
	check.Estimate("x1", draws.Mean("x1"), 1.0/63, 2)
}
