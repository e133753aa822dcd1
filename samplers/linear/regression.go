package linear

import (
	"errors"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Model is the regression y = x'β + offset + σε, with its data and priors. It is
// an [mcmc.Sampler]; its methods give the scans of Backlund, Hobert, Jung and Khare (2018).
type Model struct {
	base
	errors Errors
	flat   bool
}

// Regression sets up a linear regression. See [frame.Frame.Design] for formulas.
func Regression(formula string, data *frame.Frame, options ...Options) (_ *Model, err error) {
	defer fault.In("linear", &err)
	opts, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	m := &Model{errors: opts.Errors, flat: opts.Prior.flat}
	if err := opts.Errors.check(); err != nil {
		return nil, err
	}
	if err := m.load(formula, data, opts.Residual); err != nil {
		return nil, err
	}
	if err := m.setPrior(opts.Prior, "Residual"); err != nil {
		return nil, err
	}
	if err := m.checkTies(); err != nil {
		return nil, err
	}
	m.lines = []string{
		fmt.Sprintf("Linear regression %s with %v, on %d rows.", formula, m.errors, len(m.data.Y)),
		fmt.Sprintf("Prior: %s; %s.", opts.Prior.orDefault().text, m.dispersion.describe("σ²")),
	}
	m.identify(m.errors.String(), opts.Prior.digest)
	return m, nil
}

// checkTies refuses t errors if the k rows that a level line can fit exactly
// outweigh the rest as σ falls to 0 (Fernández and Steel 1999).
func (m *Model) checkTies() error {
	if m.errors.family != studentT || !m.dispersion.reachesZero() {
		return nil
	}
	counts, k := make(map[float64]int), 0
	for _, y := range m.data.Y {
		if counts[y]++; m.data.Intercept || y == 0 {
			k = max(k, counts[y])
		}
	}
	n, p := len(m.data.Y), len(m.data.X)
	if k = max(k, min(n, p)); float64(n-k)*m.errors.nu <= float64(k-min(k, p))+2*m.dispersion.shape {
		return fmt.Errorf("%d of the %d responses can be fitted exactly, so under t errors the posterior is improper; set the option Residual, as in linear.InverseGamma(1, 1)", k, n)
	}
	return nil
}

// Names lists the coefficients and "sigma".
func (m *Model) Names() []string { return m.best().Names() }

// NewChain starts a chain of the exact sampler that suits the model. Which that
// is may change between versions; a method such as Augmented fixes it.
func (m *Model) NewChain(rng *variate.Stream) (mcmc.Chain, error) { return m.best().NewChain(rng) }

// Describe gives the model, its priors, the rows that it dropped and its sampler.
func (m *Model) Describe() []string { return m.best().(mcmc.Describer).Describe() }

// Table shows the model before it is sampled.
func (m *Model) Table() report.Table { return m.table() }

// String gives the model's table as aligned text.
func (m *Model) String() string { return m.table().String() }

func (m *Model) best() mcmc.Sampler {
	if !m.symmetricT() {
		return m.Augmented()
	}
	scan, _ := latent.NewScan(latent.Deterministic, 2, nil)
	return m.sampler(leapLine, leaping(func(rng *variate.Stream) marginal { return m.newChain(scan, rng) }))
}

func (m *Model) symmetricT() bool { return m.errors.family == studentT && m.errors.skew == 0 }

// Augmented draws the latent variables, σ² and then β. Of the scans it mixes best.
func (m *Model) Augmented() mcmc.Sampler { return m.scan(latent.Deterministic, nil) }

// Hybrid draws the latent variables, and then σ² with probability r or else β.
// r is 1/2 if left out.
func (m *Model) Hybrid(r ...float64) mcmc.Sampler { return m.scan(latent.Hybrid, r) }

// RandomScan draws one of the three. Give the probabilities of the latent
// variables and of σ², or none for 1/3 each.
func (m *Model) RandomScan(r ...float64) mcmc.Sampler { return m.scan(latent.Random, r) }

// DoubleSandwich is Hybrid with the latent weights rescaled before either draw.
// It needs symmetric t errors, and columns of full rank.
func (m *Model) DoubleSandwich(r ...float64) mcmc.Sampler {
	if m.data != nil && (!m.symmetricT() || m.data.Design.CheckRank() != nil) {
		return compose.Refuse(errors.New("linear: the double sandwich needs symmetric t errors and columns of full rank; use Hybrid"))
	}
	return m.scan(latent.DoubleSandwich, r)
}

// RejectionSandwich is DoubleSandwich with both rescalings drawn exactly, by rejection, after appendix C
// of the paper. It is here to be studied: where the priors and the data conflict it stalls, and stops with an error.
func (m *Model) RejectionSandwich(r ...float64) mcmc.Sampler {
	s := m.DoubleSandwich(r...).(compose.Sampler)
	if s.Err != nil {
		return s
	}
	if n := float64(len(m.data.Y)); n*m.errors.nu/2 <= m.dispersion.shape {
		return compose.Refuse(errors.New("linear: the paper's rejection step needs rows × ν/2 to exceed the shape of the Residual; use DoubleSandwich"))
	}
	start := s.Start
	s.Lines, s.Start = append(s.Lines, "The weights are rescaled by rejection."), func(rng *variate.Stream) (mcmc.Chain, error) {
		c, err := start(rng)
		c.(*chain).rejecting = true
		return c, err
	}
	return s
}

// Blocked draws σ² and β together given the latent weights. It needs a flat prior
// and symmetric errors; with normal ones, its draws are independent.
func (m *Model) Blocked() mcmc.Sampler {
	if m.data != nil && (!m.flat || m.errors.skew != 0) {
		return compose.Refuse(errors.New("linear: a draw in one block needs the prior linear.Flat() and symmetric errors; use Augmented"))
	}
	return m.sampler("Sampler: data augmentation, with σ² and the coefficients drawn together.", func(rng *variate.Stream) (mcmc.Chain, error) {
		return jointChain{m.newChain(latent.Scan{}, rng)}, nil
	})
}

func (m *Model) scan(order latent.Order, probabilities []float64) mcmc.Sampler {
	if m.data == nil {
		return compose.Refuse(errEmpty)
	}
	scan, err := latent.NewScan(order, 2, probabilities)
	if err != nil {
		return compose.Refuse(fmt.Errorf("linear: %w", err))
	}
	return m.sampler(fmt.Sprintf("Sampler: %v. %s", scan, m.guarantee(order)), func(rng *variate.Stream) (mcmc.Chain, error) {
		return m.newChain(scan, rng), nil
	})
}

// guarantee tells whether a theorem of the paper covers the scan. All assume proper priors.
func (m *Model) guarantee(order latent.Order) string {
	n, alpha, lambda := float64(len(m.data.Y)), m.dispersion.shape, m.errors.skew
	covered := false
	switch gh := m.errors.family == hyperbolic; {
	case m.flat || alpha == 0 || m.dispersion.scale == 0 || order == latent.Random:
	case m.symmetricT():
		covered = order != latent.Deterministic || n+2*alpha-2 > 1+1/(2*m.errors.nu)
	case gh && order == latent.Hybrid:
		covered = alpha > 1
	case gh:
		covered = alpha > 1 && n*math.Pow(1/math.Sqrt2+math.Abs(lambda)/2, 2) < (2*alpha-2)*(2*n+2*alpha-2-lambda*lambda)
	}
	return latent.Guarantee(covered)
}

// Predict returns the fitted line x'β + offset for each row of data: its posterior
// "mean" and "sd", and the "lower" and "upper" ends of an equal-tailed interval.
// A row with a missing value gets missing results.
func (m *Model) Predict(draws *mcmc.Draws, data *frame.Frame, options ...PredictOptions) (*frame.Frame, error) {
	what, noise := "The fitted line", m.errors.noise
	if m.errors.skew != 0 {
		what = "The fitted line, which under skewed errors is not the response's mean"
	}
	if m.errors.family == mixture {
		noise = nil
	}
	return m.predict(draws, data, options, what, noise)
}

// Outliers returns the posterior mean "weight" E z of each "row" of the fit, counted
// from 1. A row whose weight is far below the others' is an outlier.
func (m *Model) Outliers(draws *mcmc.Draws) (_ *frame.Frame, err error) {
	defer fault.In("linear", &err)
	beta, sigma, err := m.sigmas(draws, math.Sqrt(m.dispersion.value))
	if err != nil {
		return nil, err
	}
	y, err := m.data.Design.Y()
	if err != nil {
		return nil, err
	}
	rows, weights := m.data.Design.Rows(), make([]float64, len(y))
	line, fitted, rng := regress.Predictor(m.data.Design, beta), make([]float64, len(sigma)), variate.New(0, math.MaxUint64)
	for i := range rows {
		rows[i]++
		line(fitted, i)
		for k, f := range fitted {
			if e := (y[i] - f) / sigma[k]; m.errors.family == studentT {
				weights[i] += (m.errors.nu + 1) / (m.errors.nu + e*e)
			} else {
				weights[i] += m.errors.weight(e*e, rng)
			}
		}
		weights[i] /= float64(len(fitted))
	}
	return frame.New(frame.Ints("row", rows), frame.Numbers("weight", weights))
}
