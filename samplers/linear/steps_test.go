package linear

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/variate"
)

// These tests cover faults that leave the posterior's moments on a small table all but unchanged.

func ozoneChain(order latent.Order) *chain {
	m := kit.Must(Regression("upo3 ~ sbtp", datasets.Ozone(), Options{Errors: StudentT(4), Residual: InverseGamma(1, 1)}))
	return m.newChain(kit.Must(latent.NewScan(order, 2, nil)), variate.New(1, 0))
}

func TestRandomScanKeepsItsResidualsCurrent(t *testing.T) {
	defer check.Test(t)
	c := ozoneChain(latent.Random)
	want := slices.Clone(c.e)
	for range 50 {
		c.Step()
		c.base.data.Residuals(want, c.base.data.Y, c.gamma)
		check.AllClose("residuals", c.e, want, 1e-12)
	}
}

func TestBothMovesRescaleTheWeights(t *testing.T) {
	defer check.Test(t)
	c := ozoneChain(latent.DoubleSandwich)
	for block := range 2 {
		before := floats.Sum(c.z)
		c.MoveLatents(block)
		check.True("the weights moved", floats.Sum(c.z) != before)
	}
}

func TestLogPosteriorOfManyRows(t *testing.T) {
	defer check.Test(t)
	c := ozoneChain(latent.Deterministic)
	// So small a variance makes the product of the rows' factors overflow many times.
	const logVariance = -10
	want := c.conditional.logPrior(c.gamma) + c.base.dispersion.logDensity(logVariance)
	for _, e := range c.e {
		want -= logVariance/2 + 2.5*math.Log1p(e*e/math.Exp(logVariance)/4)
	}
	check.Relative("log posterior", c.logPosterior(c.gamma, logVariance), want, 1e-12)
}

// With β integrated out, a step's σ depends less on the β before it.
func TestQuantileSandwichLoosensTheScale(t *testing.T) {
	defer check.Test(t)
	m := kit.Must(Quantile("stack_loss ~ .", datasets.StackLoss(), 0.5))
	plain, moved := kit.Run(t, m.Augmented(), 20000), kit.Run(t, m.Sandwich(), 20000)
	check.Less("1.1 times the plain ESS", 1.1*plain.ESS("sigma"), moved.ESS("sigma"))
}

func TestLassoOnACloseFit(t *testing.T) {
	defer check.Test(t)
	// As Lambda|β|/σ outweighs the residuals, 1/σ is gamma: its shape is n - 1 and its rate Lambda|β|.
	data := kit.Must(frame.Parse("x,y\n-2,-6\n-1,-3\n0,0\n1,3\n2,6\n3,9"))
	m := kit.Must(Lasso("y ~ x", data, PenaltyOptions{Lambda: 1e-4, Unscaled: true}))
	kit.Mapped(kit.Run(t, m, 20000), "sigma", func(sigma float64) float64 { return 1 / sigma }, 5/3e-4)
}
