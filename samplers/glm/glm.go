// Package glm fits Bayesian regressions of binary responses and of counts to a frame.
//
//	model, err := glm.Binary("y ~ glu + bmi + age", datasets.Pima(), glm.Options{Link: glm.Probit})
//	draws, err := mcmc.Sample(ctx, model, mcmc.Options{Seed: 1})
//
// A model picks a fast, exact sampler for itself. Its methods Augmented, Sandwich,
// TwoBlock, Calibrated, Independence and Asynchronous give the samplers of the literature.
package glm

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// maxCoefficients bounds each p × p matrix at 200 MB.
const maxCoefficients = 5000

// Options choose a model. The zero value is logistic regression with the default prior.
type Options struct {
	Link  Link
	Prior Prior
}

// A Model is a regression with its data and prior. It is an [mcmc.Sampler] of the
// coefficients, which are named by their columns and are on the data's own scale.
type Model struct {
	identity mcmc.Identity
	formula  string
	data     *frame.Frame
	design   *frame.Design
	family   family
	response response

	// The chains work on standardised columns, and rows and prior are in those coordinates.
	coords regress.Coordinates
	rows   *rows
	prior  gaussian

	// What follows is worked out when first needed, and shared by all chains.
	mode       func() (*laplace, error) `checkpoint:"stateless"`
	automatic  func() sampler           `checkpoint:"stateless"`
	separating func() []float64         `checkpoint:"stateless"`

	remarks, warnings []string
}

// Binary sets up the regression P(y = 1) = F(x'β + offset), where F is the link's
// distribution function. See [frame.Frame.Design] for formulas, and
// [frame.Design.Binary] for the responses that it takes.
//
// Constant or collinear columns are an error under the default prior. Under a
// proper prior of the user's own they are a warning. Separated responses are an
// error under a flat prior, and otherwise a warning.
func Binary(formula string, data *frame.Frame, options ...Options) (*Model, error) {
	return specification{formula: formula, data: data, read: binaryResponse}.build(options)
}

// Binomial is Binary for a response that counts the events among as many trials
// as the named column holds. A "." in the formula leaves that column out, unless
// the formula names it too.
func Binomial(formula, trials string, data *frame.Frame, options ...Options) (*Model, error) {
	read := func(d *frame.Design) (response, error) { return binomialResponse(d, data, trials) }
	return specification{formula: formula, data: data, without: trials, read: read}.build(options)
}

// Poisson sets up the regression of a count whose mean is exp(x'β + offset).
// The option Link does not apply.
func Poisson(formula string, data *frame.Frame, options ...Options) (*Model, error) {
	return specification{formula: formula, data: data, read: countResponse, counts: true}.build(options)
}

// A specification is what the constructors differ in.
type specification struct {
	formula string
	data    *frame.Frame
	// without is a column that "." does not cover.
	without string
	read    func(*frame.Design) (response, error) `checkpoint:"stateless"`
	// unmerged keeps identical rows apart.
	counts, unmerged bool
}

func (s specification) build(options []Options) (*Model, error) {
	opts, err := single(options)
	if err != nil {
		return nil, err
	}
	if s.counts {
		if opts.Link != (Link{}) {
			return nil, fmt.Errorf("glm: a Poisson regression has the log link, not the %v; leave out the option Link", opts.Link)
		}
		opts.Link.kind = logLink
	}
	m := &Model{formula: s.formula, data: s.data}
	if m.family, err = newFamily(opts.Link); err != nil {
		return nil, err
	}
	if m.design, err = s.design(); err == nil {
		m.response, err = s.read(m.design)
	}
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	if p := len(m.Names()); p > maxCoefficients {
		return nil, fmt.Errorf("glm: the model has %d coefficients, over the limit of %d", p, maxCoefficients)
	}
	m.remarks, m.warnings = regress.Notes(m.design)
	if m.coords, err = standardise(m.design); err != nil {
		return nil, err
	}
	x := m.design.X()
	m.coords.Apply(x)
	m.rows = newRows(x, m.design.Offset(), m.response, !s.unmerged)
	gram := m.rows.gram()
	if m.prior, err = opts.Prior.resolve(m, gram); err != nil {
		return nil, err
	}
	m.forget()
	m.identify(m.family.String(), opts.Prior.digest())
	if err := m.checkRank(opts.Prior, gram); err != nil {
		return nil, err
	}
	if err := m.checkPropriety(); err != nil {
		return nil, err
	}
	return m, nil
}

// forget has everything that follows from the rows and the prior worked out afresh.
func (m *Model) forget() {
	m.mode, m.automatic, m.separating = sync.OnceValues(m.findMode), sync.OnceValue(m.choose), sync.OnceValue(m.findSeparation)
}

// identify takes the name of the response's law, and the prior's digest.
func (m *Model) identify(law, prior string) {
	id := regress.Identify(fmt.Sprintf("the %s regression %s, on %d rows", law, m.formula, len(m.response.events)), law, m.design, m.response.events)
	id.Likelihood, id.Prior = digest.Of(id.Likelihood, m.response.trials), prior
	m.identity = id
}

func (s specification) design() (*frame.Design, error) {
	if s.without != "" && s.data != nil {
		if rest, err := s.data.Drop(s.without); err == nil {
			if design, err := rest.Design(s.formula); err == nil {
				return design, nil
			}
		}
	}
	return s.data.Design(s.formula)
}

// single unwraps options that may be left out.
func single[T Options | PredictOptions | Calibration | LogNormalOptions | NetworkOptions](options []T) (opts T, err error) {
	if opts, err = valid.Single(options); err != nil {
		err = fmt.Errorf("glm: %w", err)
	}
	return opts, err
}

// Names lists the coefficients.
func (m *Model) Names() []string {
	if m.check() != nil {
		return nil
	}
	return m.design.Names()
}

// NewChain starts a chain of the exact sampler that suits the model. The choice
// depends on the model alone, and may change between versions; a method such as
// Augmented fixes it.
func (m *Model) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	return m.automatic().NewChain(rng)
}

// Describe gives the model, its prior, the rows that it dropped and its sampler.
func (m *Model) Describe() []string {
	if m.check() != nil {
		return nil
	}
	return m.automatic().Describe()
}

func (m *Model) describe() []string {
	headline := fmt.Sprintf("%s regression %s, for the %s (%s).", m.family.title(), m.formula, m.response.meaning, m.response.tally())
	return append([]string{headline, m.prior.description}, m.remarks...)
}

// Table shows the model before it is sampled: its coefficients, and what is known of them.
func (m *Model) Table() report.Table {
	if m.check() != nil {
		return report.Table{}
	}
	return priorTable(m.Names(), m.prior.marginals, m.describe(), m.warnings)
}

func priorTable(names, priors, remarks, warnings []string) report.Table {
	t := report.Table{Columns: []report.Column{{Name: "coefficient"}, {Name: "prior"}}}
	for j, name := range names {
		t.Rows = append(t.Rows, []report.Cell{{Text: name}, {Text: priors[j]}})
	}
	for i, line := range slices.Concat(remarks, warnings) {
		t.Notes = append(t.Notes, report.Note{Text: line, Warning: i >= len(remarks)})
	}
	return t
}

// String gives the model's table as aligned text.
func (m *Model) String() string { return m.Table().String() }

var errEmpty = errors.New("glm: the model is empty; make it with a function such as glm.Binary")

func (m *Model) check() error {
	if m == nil || m.design == nil {
		return errEmpty
	}
	return nil
}

// Identity tells the posterior apart from others.
func (m *Model) Identity() mcmc.Identity { return m.identity }
