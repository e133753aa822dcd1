// Package varsel selects the terms of a regression, and averages over the choice.
//
//	model, err := varsel.Linear("upo3 ~ . - day", datasets.Ozone())
//	result, err := varsel.Fit(ctx, model, mcmc.Options{Seed: 1})   // or model.Enumerate(ctx)
//
// Its Result also serves the samplers of package sparse.
package varsel

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Options choose the priors. The zero value is Ridge(1), with every model equally likely.
// A term is a column of the model matrix, so the levels of a factor are selected one by one.
type Options struct {
	Prior Prior
	// Inclusion is each term's prior probability: 1/2 by default. InclusionOf overrides it by name.
	Inclusion   float64
	InclusionOf map[string]float64
	// BetaBinomial, in place of those, gives the common probability a Beta(a, b) prior.
	BetaBinomial [2]float64
	// Always names terms, or whole factors, that are in every model. The intercept is.
	Always []string
	// Start is the model from which chains start.
	Start Start
	// Track names the coefficients that the draws record: all by default, or none
	// past 100 terms. A Result covers all terms anyway.
	Track []string
}

// A Start is the model from which a chain starts.
type Start int

// The starts. RandomStart draws each chain's from the prior.
const (
	RandomStart Start = iota
	EmptyStart
	FullStart
)

// A Model is a regression whose terms are uncertain. It is an mcmc.Sampler. The
// intercept has a flat prior, and the noise variance a prior proportional to 1/σ².
type Model struct {
	data    *selection.Data
	prior   Prior
	options Options
	track   []int
	gram    [][]float64
	b       []float64 // X'y
	yy      float64
	lambda  []float64
	// A model's log prior is bySize[number of free terms] plus the sum of their logOdds.
	logOdds, bySize []float64
	always          []bool
	free            []int

	augmentation func() (*augmentation, error) `checkpoint:"stateless"`
}

// Linear sets up a linear regression (Ghosh and Clyde 2011, §2). There may be more terms than rows.
func Linear(formula string, data *frame.Frame, options ...Options) (*Model, error) {
	return newModel(formula, data, selection.Identity, options)
}

// Probit sets up a probit regression (Ghosh and Clyde 2011, §7), with a Ridge or StudentT prior.
func Probit(formula string, data *frame.Frame, options ...Options) (*Model, error) {
	return newModel(formula, data, selection.Probit, options)
}

func newModel(formula string, table *frame.Frame, link selection.Link, options []Options) (_ *Model, err error) {
	defer fault.In("varsel", &err)
	m := &Model{}
	if m.options, err = valid.Single(options); err != nil {
		return nil, err
	}
	if m.data, err = selection.FromFormula(formula, table, link, false); err != nil {
		return nil, err
	}
	p := len(m.data.X)
	if p > regress.MostCoefficients {
		return nil, fmt.Errorf("the formula has %d terms, over the limit of %d; package sparse is made for that many", p, regress.MostCoefficients)
	}
	if m.options.Start < RandomStart || m.options.Start > FullStart {
		return nil, errors.New("the option Start must be RandomStart, EmptyStart or FullStart")
	}
	if m.options.Track != nil {
		if m.track, err = m.data.Find(m.options.Track...); err != nil {
			return nil, fmt.Errorf("the option Track: %w", err)
		}
	}
	if err := cmp.Or(m.setCoefficientPrior(), m.setModelPrior()); err != nil {
		return nil, err
	}
	m.gram, m.yy = m.data.Gram(), vec.Dot(m.data.Y, m.data.Y)
	for _, column := range m.data.X {
		m.b = append(m.b, vec.Dot(column, m.data.Y))
	}
	m.augmentation = sync.OnceValues(m.augment)
	if s := m.newScorer(); math.IsInf(s.Load(m.required()), -1) {
		return nil, errors.New("the terms in Always are collinear, or too many for the rows; leave some out, or use a Ridge prior")
	}
	return m, nil
}

func (m *Model) setModelPrior() error {
	o, p := m.options, len(m.data.X)
	always, err := m.data.FindWhole(slices.DeleteFunc(slices.Clone(o.Always), func(name string) bool { return name == "(Intercept)" })...)
	if err != nil {
		return fmt.Errorf("the option Always: %w", err)
	}
	probability := slices.Repeat([]float64{cmp.Or(o.Inclusion, 0.5)}, p)
	if !(probability[0] > 0 && probability[0] < 1) {
		return fmt.Errorf("the option Inclusion is %g, but must lie between 0 and 1", o.Inclusion)
	}
	for _, name := range slices.Sorted(maps.Keys(o.InclusionOf)) {
		at, err := m.data.Find(name)
		if err != nil {
			return fmt.Errorf("the option InclusionOf: %w", err)
		}
		if probability[at[0]] = o.InclusionOf[name]; !(probability[at[0]] > 0 && probability[at[0]] <= 1) {
			return fmt.Errorf("the prior probability of %q is %g, but must be above 0 and at most 1", name, probability[at[0]])
		}
	}
	for _, j := range always {
		probability[j] = 1
	}
	m.logOdds, m.always = make([]float64, p), make([]bool, p)
	for j, pi := range probability {
		if m.always[j] = pi == 1; !m.always[j] {
			m.free, m.logOdds[j] = append(m.free, j), math.Log(pi/(1-pi))
		}
	}
	m.bySize = make([]float64, len(m.free)+1)
	if !m.betaBinomial() {
		return nil
	}
	a, b := o.BetaBinomial[0], o.BetaBinomial[1]
	if !(a > 0 && b > 0 && a+b < 1e12) || o.Inclusion != 0 || len(o.InclusionOf) > 0 {
		return fmt.Errorf("the option BetaBinomial is %v, but must be two positive numbers, given without Inclusion or InclusionOf", o.BetaBinomial)
	}
	for k := range m.free {
		m.bySize[k+1] = m.bySize[k] + math.Log((a+float64(k))/(b+float64(len(m.free)-k-1)))
	}
	return nil
}

func (m *Model) betaBinomial() bool { return m.options.BetaBinomial != [2]float64{} }

func (m *Model) required() []int {
	return slices.DeleteFunc(selection.Count(len(m.always)), func(j int) bool { return !m.always[j] })
}

// start returns a chain's first indicators.
func (m *Model) start(rng *variate.Stream) []bool {
	in := slices.Clone(m.always)
	for _, j := range m.free {
		in[j] = m.options.Start == FullStart || m.options.Start == RandomStart && rng.Float64() < selection.Logistic(m.logOdds[j])
	}
	return in
}

// closedForm tells whether each model has a marginal likelihood in closed form.
func (m *Model) closedForm() bool {
	return m.data.Link == selection.Identity && m.prior.kind != studentPrior
}

func (m *Model) needClosedForm(method string) error {
	if m.closedForm() {
		return nil
	}
	return fmt.Errorf("varsel: %s needs marginal likelihoods in closed form, which probit models and t priors lack; sample the model itself", method)
}

func (m *Model) sampler(algorithm string) *selection.Sampler {
	kind := "Linear"
	if m.data.Link == selection.Probit {
		kind = "Probit"
	}
	models := fmt.Sprintf("Each term has prior probability %g", cmp.Or(m.options.Inclusion, 0.5))
	if m.betaBinomial() {
		models = fmt.Sprintf("The terms share a Beta(%g, %g) prior probability", m.options.BetaBinomial[0], m.options.BetaBinomial[1])
	}
	if len(m.options.InclusionOf) > 0 {
		models += ", but for those of InclusionOf"
	}
	if required := m.required(); len(required) > 0 {
		models += fmt.Sprintf("; always included: %s", joined(m.data.Terms(required)))
	}
	s := &selection.Sampler{Data: m.data, Track: m.track, HasSigma: m.data.Link == selection.Identity, Lines: []string{
		fmt.Sprintf("%s regression of %d rows on %d candidate terms.", kind, len(m.data.Y), len(m.data.X)),
		fmt.Sprintf("Coefficients: %v. %s.", m.prior, models), algorithm}}
	if m.closedForm() {
		s.NewScorer = func() selection.Scorer { return m.newScorer() }
	}
	return s
}

func (m *Model) best() *selection.Sampler {
	if m.closedForm() {
		return m.collapsed("Collapsed Gibbs sweeps with swaps.", true, true)
	}
	return m.sandwich(SandwichOptions{}, true)
}

// Names lists what the draws record: the coefficients on the data's own scale, which
// are 0 while a term is out, the noise "sigma", and the model's "size".
func (m *Model) Names() []string { return m.sampler("").Names() }

// NewChain starts a chain of the exact sampler that suits the model. Which that is
// may change between versions; a method such as Augmented fixes it.
func (m *Model) NewChain(rng *variate.Stream) (mcmc.Chain, error) { return m.best().NewChain(rng) }

// Describe gives the model, its priors, the rows that it dropped and its sampler.
func (m *Model) Describe() []string { return m.best().Describe() }

// Table shows the model before it is sampled.
func (m *Model) Table() report.Table { return m.best().Table() }

// String gives the model's table as aligned text.
func (m *Model) String() string { return m.Table().String() }
