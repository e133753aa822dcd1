package augment_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func TestDensitiesMayWorkInPlace(t *testing.T) {
	defer check.Test(t)
	normal := augment.Model{Names: []string{"x"}, Init: []float64{1}, Latents: []float64{0},
		DrawLatents: func(x, z []float64, rng *variate.Stream) { z[0] = x[0] + rng.Normal() },
		Blocks:      []augment.Update{func(x, z []float64, rng *variate.Stream) { x[0] = z[0]/2 + rng.Normal()/math.Sqrt2 }}}
	die := normal
	die.Blocks = []augment.Update{func(x, _ []float64, rng *variate.Stream) { x[0] = float64(1 + rng.IntN(6)) }}
	// Each function scales its arguments once it has read them.
	samplers := func(scale float64) map[string]mcmc.Sampler {
		spoil := func(value float64, x, z []float64) float64 {
			floats.Scale(scale, x)
			floats.Scale(scale, z)
			return value
		}
		given := func(x, z []float64) float64 { return spoil(-(z[0]-x[0])*(z[0]-x[0])/2, x, z) }
		sixth := func(x, z []float64) float64 { return spoil(-math.Log(6), x, z) }
		metropolized := die
		metropolized.Blocks = []augment.Update{augment.Metropolized(die.Blocks[0], sixth)}
		distributed := augment.Distributed{Names: normal.Names, Init: normal.Init, Sizes: []int{1, 1},
			DrawBlock: func(_ context.Context, _ int, x, z []float64, rng *variate.Stream) {
				z[0] = spoil(x[0], x, nil) + rng.Normal()
			},
			DrawParameters: func(x []float64, z [][]float64, rng *variate.Stream) {
				x[0] = (z[0][0]+z[1][0])/3 + rng.Normal()/math.Sqrt(3)
			}}
		return map[string]mcmc.Sampler{
			"Calibrated":   normal.Calibrated(func(x []float64) float64 { return spoil(-x[0]*x[0], x, nil) }),
			"Haar":         normal.Sandwich(augment.Haar(given)),
			"Orbit":        normal.Sandwich(augment.Orbit(given, func(z []float64) { z[0] = -z[0] })),
			"Peskun":       die.Peskun(sixth),
			"Metropolized": metropolized.Augmented(),
			"Speed":        distributed.Asynchronous(augment.Schedule{Fraction: 0.5, Speed: func(_ int, x []float64) float64 { return spoil(1, x, nil) }}),
		}
	}
	pure := samplers(1)
	for name, writing := range samplers(0.5) {
		check.AllClose(name, testkit.Run(t, writing, 50).Values("x"), testkit.Run(t, pure[name], 50).Values("x"), 0)
	}
}
