// Package glm fits Bayesian generalised linear models to a frame.
//
//	model, err := glm.Binary("y ~ glu + bmi + age", datasets.Pima(), glm.Options{Link: glm.Probit})
//	draws, err := mcmc.Sample(ctx, model, mcmc.Options{Seed: 1})
package glm

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Options choose a model. The zero value is logistic regression with the default prior.
type Options struct {
	Link  Link
	Prior Prior
}

// A Model is a regression with its data and prior. It is an [mcmc.Sampler] of the
// coefficients, which are named by their columns and are on the data's own scale.
type Model struct {
	formula string
	design  *frame.Design
	link    Link
	// event says what a response of 1 stands for.
	event     string
	y, offset []float64
	// The chains work on x, the columns of the model matrix once standardised,
	// and prior is in those coordinates.
	x      [][]float64
	coords coordinates
	prior  gaussian

	remarks, warnings []string
}

// Binary sets up the regression P(y = 1) = F(x'β + offset), where F is the link's
// distribution function. See [frame.Frame.Design] for formulas, and
// [frame.Design.Binary] for the responses that it takes.
//
// Constant or collinear columns are an error under the default prior. Under a
// prior of the user's own they are a warning.
func Binary(formula string, data *frame.Frame, options ...Options) (*Model, error) {
	opts, err := single(options)
	if err != nil {
		return nil, err
	}
	design, err := data.Design(formula)
	if err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	m := &Model{formula: formula, design: design, link: opts.Link, offset: design.Offset()}
	if m.y, m.event, err = design.Binary(); err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	for _, note := range design.Notes() {
		if note.Warning {
			m.warnings = append(m.warnings, note.Text)
		} else {
			m.remarks = append(m.remarks, note.Text)
		}
	}
	if err := design.CheckRank(); err != nil {
		if opts.Prior.isDefault() {
			return nil, fmt.Errorf("glm: %w; leave out what is redundant, or choose a prior such as glm.Normal(0, 2.5)", err)
		}
		m.warnings = append(m.warnings, fmt.Sprintf("Only the prior tells some coefficients apart: %v.", err))
	}
	m.x = columnsOf(design.X())
	if warning := m.separation(); warning != "" {
		m.warnings = append(m.warnings, warning)
	}
	if m.coords, err = standardise(m.x, m.Names()); err != nil {
		return nil, err
	}
	if m.prior, err = opts.Prior.resolve(m); err != nil {
		return nil, err
	}
	return m, nil
}

// single unwraps options that may be left out.
func single[T Options | PredictOptions](options []T) (opts T, err error) {
	if len(options) > 1 {
		return opts, fmt.Errorf("glm: give all the options in one %T", opts)
	}
	if len(options) == 1 {
		opts = options[0]
	}
	return opts, nil
}

// Names lists the coefficients.
func (m *Model) Names() []string {
	if m == nil || m.design == nil {
		return nil
	}
	return m.design.Names()
}

// NewChain starts a chain of the exact sampler that suits the model. Which that
// is may change between versions; a method such as Augmented fixes it.
func (m *Model) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return m.Augmented().NewChain(rng)
}

// Describe gives the model, its prior, the rows that it dropped and its sampler.
func (m *Model) Describe() []string { return augmented{m}.Describe() }

func (m *Model) describe() []string {
	lines := []string{
		fmt.Sprintf("%s regression %s, for the probability that %s (%d of %d rows).", m.link.title(), m.formula, m.event, m.successes(), len(m.y)),
		m.prior.description,
	}
	return append(lines, m.remarks...)
}

// Table shows the model before it is sampled: its coefficients, and what is known of them.
func (m *Model) Table() report.Table {
	t := report.Table{Columns: []report.Column{{Name: "coefficient"}, {Name: "prior"}}}
	for j, name := range m.Names() {
		t.Rows = append(t.Rows, []report.Cell{{Text: name}, {Text: m.prior.marginals[j]}})
	}
	for _, line := range m.describe() {
		t.Notes = append(t.Notes, report.Note{Text: line})
	}
	for _, line := range m.warnings {
		t.Notes = append(t.Notes, report.Note{Text: line, Warning: true})
	}
	return t
}

// String gives the model's table as aligned text.
func (m *Model) String() string { return m.Table().String() }

func (m *Model) successes() int {
	n := 0
	for _, y := range m.y {
		n += int(y)
	}
	return n
}

func (m *Model) check() error {
	if m == nil || m.design == nil {
		return errors.New("glm: the model is empty; make it with glm.Binary")
	}
	return nil
}

// separation warns of a response that never varies, or that a single column
// predicts without fail. The likelihood then has no maximum.
func (m *Model) separation() string {
	if n := m.successes(); n == 0 || n == len(m.y) {
		return "The response is the same in every row, so the result rests on the prior."
	}
	hasIntercept := len(interceptColumns(m.x)) > 0
	for j, x := range m.x {
		var byResponse [2][]float64
		for i, y := range m.y {
			byResponse[int(y)] = append(byResponse[int(y)], x[i])
		}
		// Without an intercept, the only cut that the model can make is at 0.
		ordered := func(low, high []float64) bool {
			top, bottom := slices.Max(low), slices.Min(high)
			return top <= bottom && (hasIntercept || top <= 0 && bottom >= 0)
		}
		if slices.Min(x) < slices.Max(x) && (ordered(byResponse[0], byResponse[1]) || ordered(byResponse[1], byResponse[0])) {
			return fmt.Sprintf("Column %q separates the responses, so only the prior bounds its coefficient.", m.Names()[j])
		}
	}
	return ""
}
