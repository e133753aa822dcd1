package linear

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// PenaltyOptions adjust a [Lasso] or an [ElasticNet]. The zero value learns the penalties.
type PenaltyOptions struct {
	// Lambda and Ridge fix the penalties. One left at 0 is learnt, and recorded as
	// "lambda" or "ridge". The lasso has no Ridge.
	Lambda, Ridge float64
	// Shape and Rate give the gamma prior on the square of a learnt penalty. They are
	// 0.5 and 0.005 by default, which makes the penalty half-normal with scale 10.
	Shape, Rate float64
	// Residual is the prior of σ².
	Residual Dispersion
	// Unscaled penalises the coefficients of the columns as they are. By default each
	// column is first scaled to a root mean square of 1 about its mean. Either way the
	// results are on the data's own scale.
	Unscaled bool
}

// A PenalizedModel is a regression with normal errors in which each b = β/σ has prior
// density proportional to exp(-Lambda |b| - Ridge b²/2). An intercept has a flat prior.
// The matching point estimate minimises |y - Xβ|² + 2 Lambda σ Σ|β| + Ridge Σβ².
//
// It is an [mcmc.Sampler], and takes more columns than rows.
type PenalizedModel struct {
	base
	options PenaltyOptions
	elastic bool
	// columns are the penalised ones. The chains' γ has the intercept before them, if there is one.
	columns [][]float64
	// Either gram and projection are set, or rows for the dual form.
	gram       *cholesky.Dense
	projection []float64
	rows       [][]float64
}

// Lasso sets up the Bayesian lasso of Park and Casella (2008).
func Lasso(formula string, data *frame.Frame, options ...PenaltyOptions) (*PenalizedModel, error) {
	return penalized(formula, data, options, false)
}

// ElasticNet sets up the lasso with a ridge penalty as well (Kyung et al. 2010).
func ElasticNet(formula string, data *frame.Frame, options ...PenaltyOptions) (*PenalizedModel, error) {
	return penalized(formula, data, options, true)
}

func penalized(formula string, data *frame.Frame, options []PenaltyOptions, elastic bool) (_ *PenalizedModel, err error) {
	defer fault.In("linear", &err)
	opts, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	for k, v := range []float64{opts.Lambda, opts.Ridge, opts.Shape, opts.Rate} {
		if v != 0 && !(v > 1e-100 && v < 1e100) {
			return nil, fmt.Errorf("the option %s is %g, but must be positive and finite, or left at 0", []string{"Lambda", "Ridge", "Shape", "Rate"}[k], v)
		}
	}
	if !elastic && opts.Ridge != 0 {
		return nil, errors.New("the lasso has no option Ridge; use linear.ElasticNet")
	}
	opts.Shape, opts.Rate = cmp.Or(opts.Shape, 0.5), cmp.Or(opts.Rate, 0.005)
	m := &PenalizedModel{options: opts, elastic: elastic}
	if err := m.load(formula, data, opts.Residual); err != nil {
		return nil, err
	}
	if err := cmp.Or(m.data.Reserve("lambda", "ridge"), m.setColumns()); err != nil {
		return nil, err
	}
	penalty := func(name string, value float64) string {
		if value != 0 {
			return fmt.Sprintf("%s = %g; ", name, value)
		}
		m.names = append(m.names, name)
		return fmt.Sprintf("%s² ~ Gamma(%g, %g); ", name, opts.Shape, opts.Rate)
	}
	title, prior, columns := "lasso", penalty("lambda", opts.Lambda), "standardised columns"
	if elastic {
		title, prior = "elastic net", prior+penalty("ridge", opts.Ridge)
	}
	if opts.Unscaled {
		columns = "columns as they are"
	}
	m.lines = []string{
		fmt.Sprintf("Bayesian %s %s, on %d rows.", title, formula, len(m.data.Y)),
		fmt.Sprintf("Prior, for the %s: %s%s.", columns, prior, m.dispersion.describe("σ²")),
	}
	m.identify(title, digest.Of(fmt.Sprint(opts.Unscaled), []float64{opts.Lambda, opts.Ridge, opts.Shape, opts.Rate}))
	return m, nil
}

func (m *PenalizedModel) setColumns() error {
	d := m.data
	if m.columns = d.X; d.Intercept {
		m.columns = d.X[1:]
	}
	n, p := len(d.Y), len(m.columns)
	switch {
	case p == 0:
		return errors.New("the formula has no column to penalise; use linear.Regression")
	case min(n, p) > regress.MostCoefficients:
		return fmt.Errorf("there are %d rows and %d columns; one of them must be at most %d", n, p, regress.MostCoefficients)
	case d.Spread == 0 && m.dispersion.reachesZero():
		return fmt.Errorf("the response is constant (rows: %d), so the posterior is improper; set the option Residual, as in linear.InverseGamma(1, 1)", n)
	case n == 1 && d.Intercept && !m.dispersion.known && m.dispersion.shape == 0:
		return errors.New("with one row the posterior is improper; give the option Residual a positive shape")
	}
	for j, column := range d.X {
		if floats.Norm(column, 1) == 0 {
			return fmt.Errorf("column %q is constant; leave it out", d.Names[j])
		}
	}
	if m.options.Unscaled {
		d.Unscale()
	}
	if p > n {
		m.rows = regress.Transpose(m.columns)
		return nil
	}
	m.gram = cholesky.NewDense(p)
	m.gram.SetGram(m.columns, nil, nil)
	for _, column := range m.columns {
		m.projection = append(m.projection, floats.Dot(column, d.Y))
	}
	return nil
}

// Names lists the coefficients, "sigma" and the learnt penalties.
func (m *PenalizedModel) Names() []string { return m.best().Names() }

// NewChain starts a chain of the exact sampler that suits the model. Which that
// is may change between versions; a method such as Augmented fixes it.
func (m *PenalizedModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return m.best().NewChain(rng)
}

// Describe gives the model, its priors, the rows that it dropped and its sampler.
func (m *PenalizedModel) Describe() []string { return m.best().(mcmc.Describer).Describe() }

// Table shows the model before it is sampled.
func (m *PenalizedModel) Table() report.Table { return m.table() }

// String gives the model's table as aligned text.
func (m *PenalizedModel) String() string { return m.table().String() }

func (m *PenalizedModel) best() mcmc.Sampler {
	return m.sampler("Sampler: two-block data augmentation; a learnt penalty is drawn with the latent scales integrated out.",
		func(rng *variate.Stream) (mcmc.Chain, error) { return m.newChain(true, rng), nil })
}

// Augmented draws the coefficients' latent scales, and then σ² and β together. A
// learnt penalty is drawn given the scales.
func (m *PenalizedModel) Augmented() mcmc.Sampler {
	return m.sampler("Sampler: two-block data augmentation.", func(rng *variate.Stream) (mcmc.Chain, error) { return m.newChain(false, rng), nil })
}

// Asynchronous is Augmented with the latent scales dealt out to workers: see
// [augment.Distributed.Asynchronous].
func (m *PenalizedModel) Asynchronous(workers int, schedule augment.Schedule) mcmc.Sampler {
	p := len(m.columns)
	if workers < 1 || workers > p {
		return compose.Refuse(fmt.Errorf("linear: %d coefficients cannot be dealt out to %d workers", p, workers))
	}
	sizes := make([]int, workers)
	for j := range p {
		sizes[j%workers]++
	}
	probe := m.distribute(&lassoChain{beta: make([]float64, p)}, sizes).Asynchronous(schedule).(compose.Sampler)
	if probe.Err != nil {
		return probe
	}
	return m.sampler(strings.Join(probe.Lines, " "), func(rng *variate.Stream) (mcmc.Chain, error) {
		c := m.newChain(false, rng)
		manager, err := m.distribute(c, sizes).Asynchronous(schedule).NewChain(rng)
		return distributedLasso{c, manager}, err
	})
}

// Predict is as [Model.Predict].
func (m *PenalizedModel) Predict(draws *mcmc.Draws, data *frame.Frame, options ...PredictOptions) (*frame.Frame, error) {
	return m.predict(draws, data, options, "The fitted line", (*variate.Stream).Normal)
}
