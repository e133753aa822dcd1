package linear

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A lassoChain has β_j ~ N(0, σ² / (precisions[j] + ridge)), where the precisions
// are the reciprocals of the latent scales.
type lassoChain struct {
	state
	model     *PenalizedModel
	collapsed bool
	// beta is the penalised part of gamma.
	beta, precisions, variances, residuals []float64
	lambda, ridge                          float64
	factor                                 *cholesky.Dense
	dual                                   *regress.Dual
}

func (m *PenalizedModel) newChain(collapsed bool, rng *variate.Stream) *lassoChain {
	p := len(m.columns)
	c := &lassoChain{state: newState(&m.base, 2, rng), model: m, collapsed: collapsed, lambda: cmp.Or(m.options.Lambda, 1),
		precisions: make([]float64, p), variances: make([]float64, p), residuals: make([]float64, len(m.data.Y))}
	c.beta = c.gamma[len(c.gamma)-p:]
	if m.elastic {
		c.ridge = cmp.Or(m.options.Ridge, 1)
	}
	if m.rows != nil {
		c.dual = regress.NewDual(m.rows)
	} else {
		c.factor = cholesky.NewDense(p)
	}
	return c
}

func (c *lassoChain) Step() {
	sigma := math.Sqrt(c.dispersion)
	for j, b := range c.beta {
		c.precisions[j] = drawPrecision(b, sigma, c.lambda, c.rng)
	}
	c.drawParameters()
}

func drawPrecision(beta, sigma, lambda float64, rng *variate.Stream) float64 {
	return rng.InverseGaussian(lambda*sigma/math.Abs(beta), lambda*lambda)
}

// drawParameters draws σ² with β integrated out, then β, the intercept and the penalties.
func (c *lassoChain) drawParameters() {
	m, y := c.model, c.base.data.Y
	count := float64(len(y) - (len(c.gamma) - len(c.beta)))
	if c.dual != nil {
		for j, precision := range c.precisions {
			c.variances[j] = 1 / (precision + c.ridge)
		}
		if c.fail(c.dual.Factorise(c.variances)) {
			return
		}
		c.dispersion = m.dispersion.draw(count/2, c.dual.Quadratic(y)/2, c.rng)
		c.dual.Draw(c.beta, y, math.Sqrt(c.dispersion), c.rng)
	} else {
		copy(c.factor.Data, m.gram.Data)
		for j, precision := range c.precisions {
			c.factor.Add(j, j, precision+c.ridge)
		}
		if c.fail(regress.Factorise(c.factor)) {
			return
		}
		copy(c.beta, m.projection)
		c.factor.Solve(c.beta)
		c.dispersion = m.dispersion.draw(count/2, c.unexplained()/2, c.rng)
		regress.DrawNormal(c.beta, c.factor, math.Sqrt(c.dispersion), c.rng)
	}
	if m.data.Intercept {
		c.gamma[0] = c.rng.Normal() * math.Sqrt(c.dispersion/float64(len(y)))
	}
	c.drawPenalties()
}

// unexplained returns y'y - y'X A⁻¹X'y, while beta holds L⁻¹X'y. If that would
// cancel, it adds up the residuals and the penalty at the mean instead.
func (c *lassoChain) unexplained() float64 {
	data := c.base.data
	total := data.Spread * data.Spread * float64(len(data.Y))
	if rest := total - floats.Dot(c.beta, c.beta); rest > 1e-6*total {
		return rest
	}
	mean := c.variances
	copy(mean, c.beta)
	c.factor.SolveTrans(mean)
	copy(c.residuals, data.Y)
	for j, column := range c.model.columns {
		floats.AddScaled(c.residuals, -mean[j], column)
	}
	return floats.Dot(c.residuals, c.residuals) + weightedSquares(c.precisions, mean) + c.ridge*floats.Dot(mean, mean)
}

func (c *lassoChain) drawPenalties() {
	opts, p := c.model.options, float64(len(c.beta))
	var scales float64
	for _, precision := range c.precisions {
		scales += 1 / precision
	}
	absolute, squares := floats.Norm(c.beta, 1)/math.Sqrt(c.dispersion), floats.Dot(c.beta, c.beta)/c.dispersion
	logPrior := func(v float64) float64 { return 2*opts.Shape*math.Log(v) - opts.Rate*v*v }
	switch {
	case opts.Lambda != 0:
	case !c.collapsed && !c.model.elastic:
		c.lambda = math.Sqrt(c.rng.Gamma(opts.Shape+p, opts.Rate+scales/2))
	default:
		c.lambda *= math.Exp(latent.Shift(func(t float64) float64 {
			lambda := c.lambda * math.Exp(t)
			fit := -lambda * absolute
			if !c.collapsed {
				fit = p*math.Log(lambda) - lambda*lambda*scales/2
			}
			return fit - p*logNormaliser(lambda, c.ridge) + logPrior(lambda)
		}, 1, c.rng))
	}
	if c.model.elastic && opts.Ridge == 0 {
		c.ridge *= math.Exp(latent.Shift(func(t float64) float64 {
			ridge := c.ridge * math.Exp(t)
			return -ridge*squares/2 - p*logNormaliser(c.lambda, ridge) + logPrior(ridge)
		}, 1, c.rng))
	}
}

// logNormaliser is the log of the integral of exp(-lambda b - ridge b²/2) over b > 0.
func logNormaliser(lambda, ridge float64) float64 {
	if x := lambda / math.Sqrt(ridge); x < 30 {
		return x*x/2 + math.Log(math.Erfc(x/math.Sqrt2)) + math.Log(math.Pi/(2*ridge))/2
	}
	r := ridge / (lambda * lambda) // Mills's ratio, by its asymptotic series
	return math.Log1p(-r*(1-3*r*(1-5*r*(1-7*r)))) - math.Log(lambda)
}

func (c *lassoChain) Values(dst []float64) {
	c.values(dst, math.Sqrt(c.dispersion))
	last := len(dst) - 1
	if c.model.elastic && c.model.options.Ridge == 0 {
		dst[last] = c.ridge
		last--
	}
	if c.model.options.Lambda == 0 {
		dst[last] = c.lambda
	}
}

// distribute sends the workers β, σ and λ. Coefficient j belongs to worker j mod k.
func (m *PenalizedModel) distribute(c *lassoChain, sizes []int) augment.Distributed {
	p, k := len(c.beta), len(sizes)
	return augment.Distributed{
		Names: slices.Concat(m.data.Names[len(m.data.Names)-p:], []string{sigmaName, "lambda"}),
		Init:  append(slices.Clone(c.beta), math.Sqrt(c.dispersion), c.lambda),
		Sizes: sizes,
		DrawBlock: func(_ context.Context, worker int, x, z []float64, rng *variate.Stream) {
			for i := range z {
				z[i] = drawPrecision(x[worker+i*k], x[p], x[p+1], rng)
			}
		},
		DrawParameters: func(x []float64, z [][]float64, _ *variate.Stream) {
			for j := range c.precisions {
				c.precisions[j] = z[j%k][j/k]
			}
			c.drawParameters()
			copy(x, c.beta)
			x[p], x[p+1] = math.Sqrt(c.dispersion), c.lambda
		},
	}
}

type distributedLasso struct {
	*lassoChain
	manager mcmc.Chain
}

func (d distributedLasso) Step()      { d.manager.Step() }
func (d distributedLasso) Err() error { return cmp.Or(d.err, d.manager.(mcmc.Failer).Err()) }
