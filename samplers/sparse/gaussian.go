package sparse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A QuadraticTarget is the density exp(-θ'Mθ/2 + φ'θ - β'Hβ/2 + ψ'β) of β, where θ_j is β_j
// moved towards 0 by κ_j and no further (Zheng and Duan, eq. 2.1).
type QuadraticTarget struct {
	// M is positive semidefinite, and H positive definite.
	M, H mat.Symmetric
	// Psi may be nil, for zeros.
	Phi, Psi []float64
	// Kappa holds one threshold for all, or one for each.
	Kappa []float64
	// KappaRate, in place of Kappa, gives a common threshold an exponential prior of that rate.
	KappaRate float64
}

// Quadratic returns the anti-correlation Gibbs sampler of the target, which draws all of
// theta[1], theta[2] and so on at once (Zheng and Duan, Algorithm 1).
func Quadratic(target QuadraticTarget) (_ mcmc.Sampler, err error) {
	defer fault.In("sparse", &err)
	p := len(target.Phi)
	phi, psi, kappa := slices.Clone(target.Phi), slices.Clone(target.Psi), slices.Clone(target.Kappa)
	if psi == nil {
		psi = make([]float64, p)
	}
	if (len(kappa) == 0) == (target.KappaRate == 0) {
		return nil, errors.New("give either Kappa or KappaRate")
	}
	if len(kappa) == 0 {
		kappa = []float64{1 / target.KappaRate}
	}
	if len(kappa) == 1 {
		kappa = slices.Repeat(kappa, p)
	}
	if p == 0 || len(psi) != p || len(kappa) != p {
		return nil, fmt.Errorf("the lengths of Phi, Psi and Kappa are %d, %d and %d, but must be equal and positive", p, len(psi), len(kappa))
	}
	if err := cmp.Or(positive("KappaRate", target.KappaRate), finite("Phi", phi), finite("Psi", psi), finite("Kappa", kappa), positive("Kappa", floats.Min(kappa))); err != nil {
		return nil, err
	}
	m, err := userCanceller("M", target.M, p)
	if err != nil {
		return nil, err
	}
	h, err := userCanceller("H", target.H, p)
	if err != nil {
		return nil, err
	}
	if m.least < 0 || h.least <= 0 {
		return nil, errors.New("M must be positive semidefinite, and H positive definite") //nolint:staticcheck // M is a name.
	}
	s := &selection.Sampler{Data: selection.Named(mcmc.Indexed("theta", p)), Lines: []string{"Anti-correlation Gibbs sampler of a soft-thresholded Gaussian."}}
	if target.KappaRate > 0 {
		s.Extra = []string{"kappa"}
	}
	s.Start = func(rng *variate.Stream) (selection.Kernel, error) {
		c := &quadraticChain{thresholder: newThresholder(p), m: m, h: h, phi: phi, psi: psi, rate: target.KappaRate, rng: rng, raw: make([]float64, p)}
		c.Beta, c.Rho, c.Extra = make([]float64, p), make([]float64, p), make([]float64, len(s.Extra))
		copy(c.kappa, kappa)
		copy(c.d, m.d)
		copy(c.e, h.d)
		return c, nil
	}
	return s, nil
}

func userCanceller(what string, a mat.Symmetric, p int) (*canceller, error) {
	rows, err := symmetricRows(what, a, p)
	if err != nil {
		return nil, err
	}
	return newCanceller(rows, 0)
}

type quadraticChain struct {
	selection.State
	*thresholder
	m, h          *canceller
	phi, psi, raw []float64
	rate          float64
	rng           *variate.Stream
}

func (c *quadraticChain) Step() {
	if c.rate > 0 {
		c.Extra[0] = drawKappa(c.kappa[0], c.rate, c.rng, func(kappa float64) float64 {
			threshold(c.Beta, c.raw, kappa)
			multiply(c.a, c.m.rows, c.Beta)
			return vec.Dot(c.phi, c.Beta) - vec.Dot(c.a, c.Beta)/2
		})
		fill(c.kappa, c.Extra[0])
		threshold(c.Beta, c.raw, c.Extra[0])
	}
	c.m.draw(c.a, c.Beta, 1, c.rng)
	c.h.draw(c.c, c.raw, 1, c.rng)
	floats.Add(c.a, c.phi)
	floats.Add(c.c, c.psi)
	c.draw(c.raw, c.Beta, c.Rho, c.rng)
	c.Active = nonZero(c.Active, c.Beta)
}

// A gaussian is a normal law, by its mean and its precision.
type gaussian struct {
	mean []float64
	*canceller
}

func newGaussian(mean []float64, covariance mat.Symmetric) (g gaussian, err error) {
	p := len(mean)
	rows, err := symmetricRows("the covariance", covariance, p)
	if err = cmp.Or(err, finite("the mean", mean)); err != nil {
		return g, err
	}
	root := cholesky.NewDense(p)
	if !root.FactoriseFrom(slices.Concat(rows...)) {
		return g, errors.New("the covariance is not positive definite")
	}
	for j, row := range rows {
		clear(row)
		row[j] = 1
		root.Solve(row)
	}
	g.mean = slices.Clone(mean)
	g.canceller, err = newCanceller(selection.Gram(rows), 0)
	return g, err
}

// together returns a sampler that, given r, moves each coordinate under N(centre, sd²) and whatever else bears on it.
func (g gaussian) together(name string, start []float64, move coordinateMove) mcmc.Sampler {
	n := len(start)
	return compose.Sampler{Quantities: mcmc.Indexed(name, n), Start: func(rng *variate.Stream) (mcmc.Chain, error) {
		return &togetherChain{g, move, rng, slices.Clone(start), make([]float64, n), make([]float64, n)}, nil
	}}
}

type coordinateMove func(j int, x, centre, sd float64, rng *variate.Stream) float64

type togetherChain struct {
	gaussian
	move      coordinateMove `checkpoint:"stateless"`
	rng       *variate.Stream
	x, gap, r []float64
}

func (c *togetherChain) Step() {
	c.draw(c.r, floats.SubTo(c.gap, c.x, c.mean), 1, c.rng)
	for j, d := range c.d {
		c.x[j] = c.move(j, c.x[j], c.mean[j]+c.r[j]/d, 1/math.Sqrt(d), c.rng)
	}
}

func (c *togetherChain) Values(dst []float64) { copy(dst, c.x) }

// A TruncatedNormalModel is a multivariate normal law confined to a box. It is an mcmc.Sampler of theta[1],
// theta[2] and so on, which draws them all at once (Zheng and Duan, §4.4).
type TruncatedNormalModel struct {
	gaussian            gaussian
	lower, upper, start []float64
}

// TruncatedNormal confines a normal law between bounds, which may be infinite.
func TruncatedNormal(mean []float64, covariance mat.Symmetric, lower, upper []float64) (_ *TruncatedNormalModel, err error) {
	defer fault.In("sparse", &err)
	b := &TruncatedNormalModel{lower: slices.Clone(lower), upper: slices.Clone(upper)}
	if b.gaussian, err = newGaussian(mean, covariance); err != nil {
		return nil, err
	}
	if len(lower) != len(mean) || len(upper) != len(mean) {
		return nil, fmt.Errorf("there are %d lower and %d upper bounds for %d means", len(lower), len(upper), len(mean))
	}
	for j, m := range mean {
		if !(lower[j] < upper[j]) {
			return nil, fmt.Errorf("theta[%d] has the bounds %g and %g, between which nothing lies", j+1, lower[j], upper[j])
		}
		b.start = append(b.start, min(max(m, lower[j]), upper[j]))
	}
	return b, nil
}

// Names lists the coordinates.
func (b *TruncatedNormalModel) Names() []string { return mcmc.Indexed("theta", len(b.start)) }

// NewChain starts a chain at the point of the box that is nearest to the mean.
func (b *TruncatedNormalModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return b.gaussian.together("theta", b.start, func(j int, _, centre, sd float64, rng *variate.Stream) float64 {
		return rng.TruncatedNormal(centre, sd, b.lower[j], b.upper[j])
	}).NewChain(rng)
}

// SingleSite returns the Gibbs sampler that draws each coordinate given the others.
func (b *TruncatedNormalModel) SingleSite() mcmc.Sampler {
	g := b.gaussian
	return mcmc.Func(b.Names(), func(rng *variate.Stream) func([]float64) {
		gap := floats.SubTo(make([]float64, len(b.start)), b.start, g.mean)
		return func(dst []float64) {
			for j, row := range g.rows {
				gap[j] = 0
				dst[j] = rng.TruncatedNormal(g.mean[j]-vec.Dot(row, gap)/row[j], 1/math.Sqrt(row[j]), b.lower[j], b.upper[j])
				gap[j] = dst[j] - g.mean[j]
			}
		}
	})
}

// LatentGaussian returns a sampler of z[1], z[2] and so on, which have a normal prior and an
// observation each (Zheng and Duan, §4.2). logLikelihood(i, z), with i counted from 0, is called
// by several chains at once, and must be finite at the mean. For counts y it is y[i] z - exp(z).
func LatentGaussian(mean []float64, covariance mat.Symmetric, logLikelihood func(i int, z float64) float64) (_ mcmc.Sampler, err error) {
	defer fault.In("sparse", &err)
	g, err := newGaussian(mean, covariance)
	if err != nil {
		return nil, err
	}
	if logLikelihood == nil {
		return nil, errors.New("the log likelihood is nil")
	}
	for i, m := range mean {
		if v := logLikelihood(i, m); v-v != 0 {
			return nil, fmt.Errorf("the log likelihood of z[%d] is %g at its prior mean, where the chains start", i+1, v)
		}
	}
	return g.together("z", g.mean, func(i int, z, centre, sd float64, rng *variate.Stream) float64 {
		failed := false
		z = slice(z, 3*sd, rng, func(z float64) float64 {
			value := logLikelihood(i, z)
			failed = failed || math.IsNaN(value)
			return value - (z-centre)*(z-centre)/(2*sd*sd)
		})
		if failed {
			return math.NaN()
		}
		return z
	}), nil
}
