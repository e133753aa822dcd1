package linear_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func penalizedSamplers(m *linear.PenalizedModel) map[string]mcmc.Sampler {
	return map[string]mcmc.Sampler{"default": m, "plain": m.Augmented(), "asynchronous": m.Asynchronous(2, augment.Schedule{Fraction: 0.5, FullSweep: 0.1})}
}

// Columns that are all but 0 change nothing, but send the model down the path for p > n.
func widened(data *frame.Frame) *frame.Frame {
	for k := range 5 {
		data = kit.Must(data.Derive(fmt.Sprint("tiny", k), func(r frame.Row) float64 { return 1e-9 * math.Sin(float64(k+r.Index())) }))
	}
	return data
}

func TestFixedPenalties(t *testing.T) {
	for _, data := range []*frame.Frame{sixRows(), widened(sixRows())} {
		opts := linear.PenaltyOptions{Lambda: 1, Residual: linear.InverseGamma(2, 1), Unscaled: true}
		lasso := kit.Must(linear.Lasso("y ~ .", data, opts))
		opts.Ridge = 2
		for m, want := range map[*linear.PenalizedModel][5]float64{
			lasso: {1.8705, -0.4514, 0.6516, 0.6801, 0.7343}, kit.Must(linear.ElasticNet("y ~ .", data, opts)): {0.9322, 0.1700, 0.5096, 0.5033, 1.3679},
		} {
			kit.Each(t, penalizedSamplers(m), 20000, func(draws *mcmc.Draws) {
				check.Mean(draws, "a", want[0])
				check.Mean(draws, "b", want[1])
				check.SD(draws, "a", want[2])
				check.SD(draws, "b", want[3])
				kit.Mapped(draws, "sigma", kit.Square, want[4])
				check.SD(draws, intercept, math.Sqrt(want[4]/6))
			})
			kit.NoAllocations(t, m)
		}
	}
}

// With data that say nothing, learnt penalties must keep their prior. That needs
// the prior's normalising constant to be right.
func TestLearntPenaltiesKeepTheirPrior(t *testing.T) {
	opts := linear.PenaltyOptions{Shape: 3, Rate: 2, Unscaled: true}
	for _, m := range []*linear.PenalizedModel{
		kit.Must(linear.Lasso("y ~ . - a - b", widened(sixRows()), opts)), kit.Must(linear.ElasticNet("y ~ . - a - b", widened(sixRows()), opts)),
	} {
		kit.Each(t, penalizedSamplers(m), 15000, func(draws *mcmc.Draws) {
			if kit.Mapped(draws, "lambda", kit.Square, 1.5); draws.Has("ridge") {
				kit.Mapped(draws, "ridge", kit.Square, 1.5)
			}
		})
	}
}

func TestLearntPenaltyAgainstQuadrature(t *testing.T) {
	defer check.Test(t)
	// With σ = 1 and one column, Σa² = 4.375 and Σay = 7.525.
	moment := func(power float64) float64 {
		return quad.Fixed(func(lambda float64) float64 {
			return math.Pow(lambda, 2+power) * math.Exp(-lambda*lambda) * quad.Fixed(func(b float64) float64 {
				return math.Cosh(7.525*b) * math.Exp(-4.375*b*b/2-lambda*b)
			}, 0, 8, 60, nil, 0)
		}, 0, 8, 60, nil, 0)
	}
	m := kit.Must(linear.Lasso("y ~ a", sixRows(), linear.PenaltyOptions{Shape: 1, Rate: 1, Residual: linear.Known(1), Unscaled: true}))
	check.Mean(kit.Run(t, m, 20000), "lambda", moment(1)/moment(0))
	check.Mean(kit.Run(t, m.Augmented(), 20000), "lambda", moment(1)/moment(0))
}

func TestWideLassoFindsTheSignal(t *testing.T) {
	defer check.Test(t)
	rng := variate.New(1, 0)
	data := kit.Must(frame.New(frame.Numbers("y", make([]float64, 40))))
	for j := range 80 {
		data = kit.Must(data.Derive(fmt.Sprint("x", j), func(frame.Row) float64 { return rng.Normal() }))
	}
	data = kit.Must(data.Derive("y", func(r frame.Row) float64 { return 5*r.Number("x0") + rng.Normal() }))
	draws := kit.Run(t, kit.Must(linear.Lasso("y ~ .", data)), 1000)
	for j := 1; j < 80; j++ {
		check.Less("a null coefficient", 3*math.Abs(draws.Mean(fmt.Sprint("x", j))), draws.Mean("x0"))
	}
}
