package varsel

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An augmentation holds the extra rows Xa, for which Xa'Xa = δI - X'X.
type augmentation struct {
	delta     float64
	cholesky  *cholesky.Dense
	symmetric func() *vec.Matrix `checkpoint:"stateless"`
}

func (m *Model) augment() (*augmentation, error) {
	p := len(m.gram)
	flat := slices.Concat(m.gram...)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(p, flat), false) {
		return nil, errors.New("varsel: the eigenvalues of X'X did not converge")
	}
	largest := eigen.Values(nil)[p-1]
	a := &augmentation{delta: largest + max(0.001, 1e-10*largest), cholesky: cholesky.NewDense(p)}
	floats.Scale(-1, flat)
	for j := range p {
		flat[j*p+j] += a.delta
	}
	if !a.cholesky.FactoriseFrom(flat) {
		return nil, errors.New("varsel: the design could not be made orthogonal")
	}
	a.symmetric = sync.OnceValue(func() *vec.Matrix {
		var root mat.SymDense
		if root.PowPSD(mat.NewSymDense(p, flat), 0.5) != nil {
			return nil
		}
		rows := vec.NewMatrix(p, p)
		for i := range p * p {
			rows.Set(i/p, i%p, root.At(i/p, i%p))
		}
		return rows
	})
	return a, nil
}

// AugmentedOptions adjust Model.Augmented.
type AugmentedOptions struct {
	// SymmetricRoot takes the symmetric square root for the extra rows, in place of
	// the Cholesky factor. The chain's law is the same (Ghosh and Clyde 2011, Theorem 4).
	SymmetricRoot bool
}

// Augmented returns orthogonal data augmentation (Ghosh and Clyde 2011). Extra rows
// make the design orthogonal, so that all indicators are drawn at once, and every
// estimate can be Rao-Blackwellised. For a linear model, a step's cost does not depend on the rows.
func (m *Model) Augmented(options ...AugmentedOptions) mcmc.Sampler {
	o, err := valid.Single(options)
	if err != nil {
		return selection.Refuse(m.data, fmt.Errorf("varsel: %w", err))
	}
	return m.augmented(o, nil)
}

func (m *Model) augmented(o AugmentedOptions, plan *sandwich) *selection.Sampler {
	if !m.prior.independent() {
		return selection.Refuse(m.data, errors.New("varsel: orthogonal augmentation takes the priors Ridge, StudentT and Cauchy; use Collapsed, RandomSwap or Enumerate"))
	}
	a, err := m.augmentation()
	if err != nil {
		return selection.Refuse(m.data, err)
	}
	ratio := a.delta / float64(len(m.data.Y))
	line := fmt.Sprintf("Orthogonal data augmentation, with δ/n = %.3g.", ratio)
	if plan == nil && ratio > 10 {
		line += " Mixing slows as that grows: try Sandwich."
	}
	s := m.sampler(line)
	if s.Independent = true; plan != nil {
		s.Lines, s.HasAccept = append(s.Lines, plan.describe(m.data)), !plan.Move.haar()
	}
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		p := len(m.b)
		c := &augmentedChain{scorer: m.newScorer(), augmentation: a, rng: rng, in: m.start(rng),
			c: make([]float64, p), z: make([]float64, p), odds: make([]float64, p), variance: make([]float64, p), penalty: make([]float64, p)}
		c.Beta, c.Rho, c.Shrunk = make([]float64, p), make([]float64, p), make([]float64, p)
		if o.SymmetricRoot {
			if c.root = a.symmetric(); c.root == nil {
				return nil, errors.New("varsel: the symmetric root did not converge; use the default")
			}
		}
		for j := range p {
			c.setPrecision(j, c.lambda[j])
		}
		if plan != nil {
			c.move = plan.newMover(c.scorer, c.in, rng)
		}
		if m.data.Link == selection.Probit {
			c.latent = make([]float64, len(m.data.Y))
		}
		return c, nil
	}
	return s
}

type augmentedChain struct {
	selection.State
	*scorer
	*augmentation
	rng  *variate.Stream
	in   []bool
	move *mover
	root *vec.Matrix
	// c is X'y of the completed data, variance 1/(δ+λ), and penalty a term's log odds where c is 0.
	c, z, odds, variance, penalty []float64
	latent                        []float64
}

func (c *augmentedChain) setPrecision(j int, lambda float64) {
	c.setLambda(j, lambda)
	c.variance[j] = 1 / (c.delta + lambda)
	c.penalty[j] = c.logOdds[j] + math.Log(lambda*c.variance[j])/2
}

// Step follows Ghosh and Clyde (2011, eqs. 7 and 9), after the move of Ghosh and Tan (2015).
func (c *augmentedChain) Step() {
	level := c.drawLatents()
	if !c.loadModel() {
		c.Err = errors.New("varsel: collinear terms met a prior precision too small for the arithmetic; raise it, or the degrees of freedom")
		return
	}
	c.Draw(&c.State, c.rng)
	c.Intercept += level
	c.completeData()
	c.drawIndicators()
	c.drawCoefficients()
}

// drawLatents renews a probit model's utilities and X'y, and returns their mean.
func (c *augmentedChain) drawLatents() float64 {
	if c.latent == nil {
		return 0
	}
	clear(c.latent)
	for _, j := range c.Active {
		vec.AddScaled(c.latent, c.Beta[j], c.data.X[j])
	}
	for i, y := range c.data.Y {
		sign := 2*y - 1
		c.latent[i] = sign * c.rng.TruncatedNormal(sign*(c.Intercept+c.latent[i]), 1, 0, math.Inf(1))
	}
	for j, column := range c.data.X {
		c.b[j] = vec.Dot(column, c.latent)
	}
	if !c.data.Intercept {
		return 0
	}
	return floats.Sum(c.latent) / float64(len(c.latent))
}

func (c *augmentedChain) loadModel() bool {
	if c.move != nil {
		ok := c.move.step()
		c.Accept = c.move.accept
		return ok
	}
	c.Truncate(0)
	for j, in := range c.in {
		if in && !c.add(j) {
			return false
		}
	}
	return true
}

// completeData sets c = X'y + (δI - X'X)β + σ Xa'z, which is all that the extra responses are needed for.
func (c *augmentedChain) completeData() {
	for j := range c.z {
		c.z[j] = c.Sigma * c.rng.Normal()
	}
	if c.root != nil {
		c.root.MulVec(c.c, c.z, c.b)
	} else {
		c.cholesky.Mul(c.z)
		floats.AddTo(c.c, c.b, c.z)
	}
	for _, j := range c.Active {
		vec.AddScaled(c.c, -c.Beta[j], c.gram[j])
		c.c[j] += c.delta * c.Beta[j]
	}
}

func (c *augmentedChain) drawIndicators() {
	common := 0.0
	if c.betaBinomial() {
		k := float64(len(c.Active) - len(c.always) + len(c.free))
		common = c.rng.LogGamma(c.options.BetaBinomial[0]+k, 1) - c.rng.LogGamma(c.options.BetaBinomial[1]+float64(len(c.free))-k, 1)
	}
	half := 0.5 / (c.Sigma * c.Sigma)
	for j, v := range c.variance {
		c.odds[j] = min(700, -common-c.penalty[j]-c.c[j]*c.c[j]*v*half)
	}
	vec.Exp(c.odds, c.odds)
	c.Active = c.Active[:0]
	for j, against := range c.odds {
		if c.always[j] {
			against = 0
		}
		c.Rho[j] = 1 / (1 + against)
		c.Shrunk[j] = c.Rho[j] * c.c[j] * c.variance[j]
		if c.in[j] = c.rng.Float64() < c.Rho[j]; c.in[j] {
			c.Active = append(c.Active, j)
		}
	}
}

// drawCoefficients draws β afresh, since the indicators were drawn without it, and only then a t prior's precisions.
func (c *augmentedChain) drawCoefficients() {
	for _, j := range c.Active {
		c.Beta[j] = c.c[j]*c.variance[j] + c.Sigma*math.Sqrt(c.variance[j])*c.rng.Normal()
	}
	if c.prior.kind != studentPrior {
		return
	}
	for j, in := range c.in {
		shape, rate := c.prior.value, c.prior.value
		if in {
			shape, rate = shape+1, rate+c.Beta[j]*c.Beta[j]/(c.Sigma*c.Sigma)
		}
		c.setPrecision(j, max(c.rng.Gamma(shape/2, rate/2), 1e-300))
	}
}
