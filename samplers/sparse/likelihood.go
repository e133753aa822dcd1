// Package sparse samples posteriors in which most of many coefficients are exactly zero.
//
// A Likelihood meets one of three priors, SpikeSlab, SoftThreshold or PointMass, and
// varsel.Fit gives the result:
//
//	likelihood, err := sparse.Linear("y ~ .", data)
//	model, err := sparse.SpikeSlab(likelihood)
//	result, err := varsel.Fit(ctx, model, mcmc.Options{Seed: 1})
package sparse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// interceptSD is that of the prior on a binary regression's intercept. A linear one's is flat.
const interceptSD = 10

// mostCopied is the number of values up to which a formula's columns are kept standardised. Past it
// they are standardised as they are read, which gives the same draws, more slowly, in half the memory.
const mostCopied = 1 << 22

// A Likelihood is a regression, a network, or a user's own functions. It never changes.
type Likelihood struct {
	data *selection.Data
	line string
	rows int
	// sigma is the noise's standard deviation on the chains' scale, or 0 if that has the prior InverseGamma(noise).
	sigma    float64
	noise    [2]float64
	whitened bool
	squares  []float64 // of the columns

	// functions makes one chain's functions, if this is no regression.
	functions func() Functions `checkpoint:"stateless"`
	// A network's layers, its convolutions' weights, and its first weights.
	strata  [][2]int
	pinned  int
	initial func(theta []float64, rng *variate.Stream) `checkpoint:"stateless"`

	fitLasso func(context.Context) (*selection.Path, error) `checkpoint:"stateless"`
	spectrum func() (*spectrum, error)                      `checkpoint:"stateless"`
}

// Options adjust a regression's likelihood.
type Options struct {
	// Unscaled leaves the columns and the response in their own units, to which the priors then
	// refer. By default they are scaled to mean square 1. Results are in the data's units either way.
	Unscaled bool
	// Sigma is the noise's standard deviation, if it is known.
	Sigma float64
	// NoiseShape and NoiseScale otherwise give the inverse gamma prior on σ², in the data's
	// units. By default they are 1 and a hundredth of the response's variance.
	NoiseShape, NoiseScale float64
	// Precision is the inverse of the noise's covariance, if that is known. It takes no intercept.
	Precision mat.Symmetric
}

// Linear is the likelihood of a linear regression with normal noise.
func Linear(formula string, data *frame.Frame, options ...Options) (*Likelihood, error) {
	return fromFormula(formula, data, selection.Identity, options)
}

// Logistic is the likelihood of a logistic regression. Its intercept has the prior N(0, 10²).
func Logistic(formula string, data *frame.Frame, options ...Options) (*Likelihood, error) {
	return fromFormula(formula, data, selection.Logit, options)
}

// Probit is Logistic with the normal distribution function for a link.
func Probit(formula string, data *frame.Frame, options ...Options) (*Likelihood, error) {
	return fromFormula(formula, data, selection.Probit, options)
}

// LinearColumns is Linear for plain slices. x[j] is the column named x1, x2 and so on.
// The columns are shared and must not change. There is no intercept, and nothing is scaled.
func LinearColumns(x [][]float64, y []float64, options ...Options) (*Likelihood, error) {
	return fromColumns(x, y, selection.Identity, options)
}

// LogisticColumns is LinearColumns for responses of 0 and 1.
func LogisticColumns(x [][]float64, y []float64) (*Likelihood, error) {
	return fromColumns(x, y, selection.Logit, nil)
}

func fromFormula(formula string, table *frame.Frame, link selection.Link, options []Options) (_ *Likelihood, err error) {
	defer fault.In("sparse", &err)
	o, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	data, err := selection.Sharing(formula, table, link, o.Unscaled)
	if err != nil {
		return nil, err
	}
	if len(data.Y)*len(data.Names) <= mostCopied {
		data.Own()
	}
	if !o.Unscaled {
		data.Remarks = append(data.Remarks, "The priors refer to standardised data.")
	}
	return newRegression(data, o)
}

func fromColumns(x [][]float64, y []float64, link selection.Link, options []Options) (_ *Likelihood, err error) {
	defer fault.In("sparse", &err)
	o, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	data, err := selection.FromColumns(x, y, link)
	if err != nil {
		return nil, err
	}
	return newRegression(data, o)
}

func newRegression(d *selection.Data, o Options) (*Likelihood, error) {
	l := &Likelihood{data: d, rows: len(d.Y), sigma: o.Sigma / d.Spread}
	kind := [...]string{selection.Identity: "Linear", selection.Logit: "Logistic", selection.Probit: "Probit"}[d.Link]
	l.line = fmt.Sprintf("%s regression of %d rows on %d candidate terms", kind, l.rows, len(d.Names))
	if err := positive("Sigma", o.Sigma); err != nil {
		return nil, err
	}
	hasPrior := o.NoiseShape != 0 || o.NoiseScale != 0
	switch {
	case d.Link.Binary() && (o.Sigma != 0 || hasPrior || o.Precision != nil):
		return nil, errors.New("a binary response has no noise for Sigma, NoiseShape, NoiseScale or Precision to describe")
	case o.Sigma != 0 && hasPrior || o.Precision != nil && (o.Sigma != 0 || hasPrior):
		return nil, errors.New("give at most one of Sigma, a prior for it (NoiseShape, NoiseScale) and Precision")
	case d.Link.Binary():
		l.sigma, l.line = 1, l.line+"."
	case o.Precision != nil:
		if err := l.whiten(o.Precision); err != nil {
			return nil, err
		}
	case o.Sigma != 0:
		l.line += fmt.Sprintf(", with known σ = %g.", o.Sigma)
	default:
		o.NoiseShape, o.NoiseScale = cmp.Or(o.NoiseShape, 1), cmp.Or(o.NoiseScale, 0.01*d.Spread*d.Spread*vec.Dot(d.Y, d.Y)/float64(l.rows))
		if err := checkPrior("Noise", o.NoiseShape, o.NoiseScale); err != nil {
			return nil, err
		}
		l.noise = [2]float64{o.NoiseShape, o.NoiseScale / (d.Spread * d.Spread)}
		l.line += ", with unknown σ."
	}
	reader := d.Reader()
	for j := range d.Names {
		column := reader.Column(j)
		l.squares = append(l.squares, vec.Dot(column, column))
	}
	l.fitLasso = selection.SharedLasso(d)
	l.spectrum = sync.OnceValues(func() (*spectrum, error) { return newSpectrum(d.Columns()) })
	return l, nil
}

// whiten multiplies the data by a root of the noise's precision.
func (l *Likelihood) whiten(precision mat.Symmetric) error {
	d := l.data
	if d.Intercept {
		return errors.New("the option Precision takes a formula with no intercept, such as y ~ 0 + x")
	}
	rows, err := symmetricRows("the option Precision", precision, l.rows)
	if err != nil {
		return err
	}
	root := cholesky.NewDense(l.rows)
	if !root.FactoriseFrom(slices.Concat(rows...)) {
		return errors.New("the option Precision is not positive definite")
	}
	d.Own()
	for j := range d.X {
		d.X[j] = slices.Clone(d.X[j])
		root.MulTrans(d.X[j])
	}
	root.MulTrans(d.Y)
	l.sigma, l.whitened, l.line = 1/d.Spread, true, l.line+", with a known noise precision."
	return nil
}

// Functions are a user's own log likelihood of θ, most of whose entries are 0. Several chains
// call them at once, unless mcmc.Options.Serial is set. They must not change or keep θ.
type Functions struct {
	Names []string
	// Rows is the number of observations.
	Rows          int
	LogLikelihood func(theta []float64) float64 `checkpoint:"stateless"`
	// Partials writes to dst[i] the derivative in θ[which[i]] of the log likelihood of the
	// given rows, or of all if rows is nil. dst arrives filled with zeros.
	Partials func(dst, theta []float64, which, rows []int) `checkpoint:"stateless"`
	// Curvature, which only the variant Curvature needs, is minus the second derivative in θ[j].
	Curvature func(theta []float64, j int) float64 `checkpoint:"stateless"`
	// Lipschitz, which only PointMass needs, bounds the eigenvalues of minus the Hessian.
	Lipschitz float64
}

// Custom makes a Likelihood of a user's functions.
func Custom(f Functions) (_ *Likelihood, err error) {
	defer fault.In("sparse", &err)
	if len(f.Names) == 0 || f.Rows < 1 || f.LogLikelihood == nil || f.Partials == nil {
		return nil, errors.New("a custom likelihood needs Names, Rows, LogLikelihood and Partials")
	}
	if len(slices.Compact(slices.Sorted(slices.Values(f.Names)))) < len(f.Names) {
		return nil, errors.New("the Names of a custom likelihood must all differ")
	}
	if err := positive("Lipschitz", f.Lipschitz); err != nil {
		return nil, err
	}
	return &Likelihood{data: selection.Named(slices.Clone(f.Names)), rows: f.Rows, sigma: 1, functions: func() Functions { return f },
		line: fmt.Sprintf("A custom likelihood of %d rows and %d coefficients.", f.Rows, len(f.Names))}, nil
}

// String describes the likelihood.
func (l *Likelihood) String() string { return l.line }

func (l *Likelihood) linear() bool { return l.data.Link == selection.Identity }

func (l *Likelihood) lasso() *selection.Path {
	path, _ := l.fitLasso(context.Background()) // It fails only if cancelled.
	return path
}

// variance returns σ² if it is known, and otherwise its estimate from the lasso's residuals (Atchadé 2017, §5.4).
func (l *Likelihood) variance() float64 {
	if l.sigma > 0 {
		return l.sigma * l.sigma
	}
	path := l.lasso()
	at := path.Least
	for at > 0 && float64(len(path.Fits[at].Terms)) >= l.data.Freedom() {
		at--
	}
	fit, residual, reader := path.Fits[at], slices.Clone(l.data.Y), l.data.Reader()
	for i, j := range fit.Terms {
		vec.AddScaled(residual, -fit.Values[i], reader.Column(int(j)))
	}
	return vec.Dot(residual, residual) / (l.data.Freedom() - float64(len(fit.Terms)))
}

func (l *Likelihood) noiseLine() []string {
	if l.sigma > 0 {
		return nil
	}
	return []string{fmt.Sprintf("σ² ~ InverseGamma(%g, %.3g).", l.noise[0], l.noise[1]*l.data.Spread*l.data.Spread)}
}

func (l *Likelihood) plugInLine() []string {
	if l.sigma > 0 {
		return nil
	}
	return []string{fmt.Sprintf("σ is fixed at %.4g, estimated from the cross-validated lasso.", math.Sqrt(l.variance())*l.data.Spread)}
}

// A Start is where chains start.
type Start int

const (
	// LassoStart is the cross-validated lasso, by the one-standard-error rule. For a custom
	// likelihood it is EmptyStart, and a network starts with all its weights, drawn at random.
	LassoStart Start = iota
	// EmptyStart is θ = 0.
	EmptyStart
	// RandomStart gives 100 coefficients, or half of fewer than 200, standard normal values.
	RandomStart
)

// start returns a chain's first point, and its non-zero terms.
func (l *Likelihood) start(from Start, rng *variate.Stream) (*point, []int) {
	p := l.newPoint()
	switch {
	case from == RandomStart:
		for _, j := range rng.Perm(len(p.theta))[:min(100, len(p.theta)/2)] {
			p.theta[j] = rng.Normal()
		}
	case from == LassoStart && l.initial != nil:
		l.initial(p.theta, rng)
	case from == LassoStart && l.fitLasso != nil:
		fit, scale := l.lasso().Fits[l.lasso().OneSE], 1.0
		if l.data.Link == selection.Probit {
			scale = 0.6 // The lasso is logistic.
		}
		for i, j := range fit.Terms {
			p.theta[j] = scale * fit.Values[i]
		}
		if l.data.Link.Binary() {
			p.intercept = scale * fit.Intercept
		}
	}
	p.reload()
	return p, nonZero(nil, p.theta)
}

func nonZero(terms []int, theta []float64) []int {
	terms = terms[:0]
	for j, v := range theta {
		if v != 0 {
			terms = append(terms, j)
		}
	}
	return terms
}

// A model is what every prior's model has: a default sampler, and its settings.
type model struct {
	preparation func(ctx context.Context) error `checkpoint:"stateless"`
	likelihood  *Likelihood
	track       []int
	start       Start
	best        func() *selection.Sampler `checkpoint:"stateless"`
}

func newModel(l *Likelihood, start Start, track []string) (m model, err error) {
	if l == nil || l.data == nil {
		return m, errors.New("the likelihood is nil")
	}
	if start < LassoStart || start > RandomStart {
		return m, errors.New("the option Start must be LassoStart, EmptyStart or RandomStart")
	}
	if m = (model{likelihood: l, start: start}); track != nil {
		if m.track, err = l.data.Find(track...); err != nil {
			return m, fmt.Errorf("the option Track: %w", err)
		}
	}
	if l.fitLasso != nil && (start == LassoStart || l.sigma == 0) {
		m.preparation = func(ctx context.Context) error {
			_, err := l.fitLasso(ctx)
			return err
		}
	}
	return m, nil
}

func (m *model) sampler(lines ...string) *selection.Sampler {
	l := m.likelihood
	return &selection.Sampler{Preparation: m.preparation, Data: l.data, Track: m.track, HasSigma: l.sigma == 0, Lines: append([]string{l.line}, lines...)}
}

func (m *model) refuse(err error) *selection.Sampler {
	return selection.Refuse(m.likelihood.data, fmt.Errorf("sparse: %w", err))
}

// Names lists what the draws record: the tracked coefficients, which are 0 while a term is
// out, the number of non-zero ones as "size", and the prior's own parameters.
func (m *model) Names() []string { return m.best().Names() }

// NewChain starts a chain of the model's exact sampler.
func (m *model) NewChain(rng *variate.Stream) (mcmc.Chain, error) { return m.best().NewChain(rng) }

// Describe gives the likelihood, the prior and the sampler.
func (m *model) Describe() []string { return m.best().Describe() }

// Table shows the model before it is sampled.
func (m *model) Table() report.Table { return m.best().Table() }

// String gives the model's table as aligned text.
func (m *model) String() string { return m.Table().String() }

func positive(name string, value float64) error {
	if !(value == 0 || value > 1e-150 && value < 1e150) {
		return fmt.Errorf("the option %s is %g, but must be positive and finite, or 0 for its default", name, value)
	}
	return nil
}

func checkPrior(name string, shape, scale float64) error {
	if !(shape > 0 && scale > 0 && shape+scale < 1e250) {
		return fmt.Errorf("the options %sShape and %[1]sScale are %g and %g, but must be positive and finite", name, shape, scale)
	}
	return nil
}

// symmetricRows copies a user's n × n matrix.
func symmetricRows(what string, a mat.Symmetric, n int) ([][]float64, error) {
	if dense, ok := a.(*mat.SymDense); a == nil || ok && dense == nil || a.SymmetricDim() != n || n == 0 {
		return nil, fmt.Errorf("%s must have %d rows and columns, and at least one", what, n)
	}
	if n > regress.MostCoefficients {
		return nil, fmt.Errorf("%s has %d rows, over the limit of %d", what, n, regress.MostCoefficients)
	}
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = mat.Row(nil, i, a)
		if err := finite(what, rows[i]); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

func finite(what string, v []float64) error {
	if i := slices.IndexFunc(v, func(x float64) bool { return !(math.Abs(x) < 1e150) }); i >= 0 {
		return fmt.Errorf("%s holds %g, at position %d", what, v[i], i+1)
	}
	return nil
}

// Prepare finds the chains' starting point, if that is slow. mcmc.Sample calls it.
func (m *model) Prepare(ctx context.Context) error {
	if m.preparation == nil {
		return nil
	}
	return m.preparation(ctx)
}
