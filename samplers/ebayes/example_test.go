package ebayes_test

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// One observation 3 ~ N(theta, 1), with theta ~ N(mean, 1). The best mean is 3.
func Example() {
	ctx := context.Background()
	model := ebayes.Model{Names: []string{"mean"},
		LogJoint: func(h, x []float64) float64 { return -(x[0] - h[0]) * (x[0] - h[0]) / 2 },
		LogPrior: func(h []float64) float64 { return -h[0] * h[0] / 18 }}
	kernel := ebayes.Kernel{Names: []string{"theta"}, Init: []float64{0},
		Step: func(h, x []float64, rng *variate.Stream) { x[0] = (3+h[0])/2 + rng.Normal()/math.Sqrt2 }}
	draws, _ := mcmc.Sample(ctx, kernel.Hamiltonian(model), mcmc.Options{Draws: 10000, Seed: 1})
	surface, _ := ebayes.RaoBlackwell(ctx, model, draws, nil)
	top, _ := surface.Maximum(ctx)
	fmt.Printf("%.1f\n", top.Value("mean"))
	// Output: 3.0
}
