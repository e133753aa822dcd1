// Package mixed fits linear and probit regressions with random effects.
//
//	model, err := mixed.Probit("y ~ drug + I(week > 2) + (1 | child)", datasets.Bacteria())
//	draws, err := mcmc.Sample(ctx, model, mcmc.Options{Seed: 1})
//
// See [frame.Frame.MixedDesign] for formulas. A model records its fixed coefficients,
// a linear model's "sigma", each term's standard deviations and correlations, and
// then its effects: "sd(child)" and "child[7]" for an intercept, "sd(week|child)"
// and "week|child[7]" for a slope. What is known is not recorded.
package mixed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

var errEmpty = errors.New("mixed: the model is empty; make it with mixed.Linear or mixed.Probit")

// model is y ~ N(Wθ, σ²I), where θ holds the random effects and then the
// coefficients γ of the standardised columns. In a probit model y is latent.
type model struct {
	design
	data *regress.Data
	// order lists the terms as θ holds them.
	order []*term
	prior regress.Gaussian
	// The coefficients from shrunkFrom on have the normal-gamma prior.
	shrinkage  Prior
	shrunkFrom int
	residual   law

	// Either blocks are those of the default sampler, or wide holds the rows of W.
	blocks []*block
	joint  *jointBlock `checkpoint:"-"`
	wide   [][]float64

	// defaults give the numbers of the default priors. They are apart from lines, by which runs are matched.
	defaults []string `checkpoint:"-"`

	names, lines []string
	identity     mcmc.Identity
}

func (m *model) load(formula string, data *frame.Frame) error {
	design, err := data.MixedDesign(formula)
	if err != nil {
		return err
	}
	if len(design.Groupings()) == 0 {
		return fmt.Errorf("the formula %q has no random effect such as (1 | group); packages linear and glm fit it", formula)
	}
	if m.data, err = regress.NewData(design); err != nil {
		return err
	}
	m.x = m.data.X
	return nil
}

// setPriors takes the default standard deviations of a standardised slope and of the intercept.
func (m *model) setPriors(opts Options, slopeSD, interceptSD float64) (text string, err error) {
	sd := slices.Repeat([]float64{slopeSD}, len(m.x))
	m.shrunkFrom = len(m.x)
	if m.data.Intercept {
		sd[0] = interceptSD
	}
	switch p := opts.Prior; {
	case opts.Unscaled && p.kind != normalGammaPrior:
		return "", errors.New("the option Unscaled goes only with the prior mixed.NormalGamma")
	case p.kind == normalGammaPrior:
		if !valid.Positive(p.a) || !valid.Positive(p.b) {
			return "", fmt.Errorf("NormalGamma(%g, %g) needs positive, finite parameters", p.a, p.b)
		}
		if m.shrinkage, m.shrunkFrom = p, 0; m.data.Intercept {
			m.shrunkFrom = 1
		}
		for j := m.shrunkFrom; j < len(sd); j++ {
			sd[j] = math.Inf(1)
		}
		text = fmt.Sprintf("NormalGamma(%g, %g) for standardised columns", p.a, p.b)
		if opts.Unscaled {
			m.data.Unscale()
			text = fmt.Sprintf("NormalGamma(%g, %g)", p.a, p.b)
		}
		if len(m.x) > regress.MostCoefficients {
			return "", fmt.Errorf("the model has %d coefficients, over the limit of %d", len(m.x), regress.MostCoefficients)
		}
		m.prior = regress.Independent(sd)
		return text, nil
	}
	if err := m.data.CheckRank(opts.Prior.kind == normalPrior, "choose a prior such as mixed.Normal(0, 10)"); err != nil {
		return "", err
	}
	if p := opts.Prior; p.kind == normalPrior && len(m.x) > 0 {
		m.prior, err = m.data.Normal([]float64{p.a}, p.b)
		return fmt.Sprintf("Normal(%g, %g) on every coefficient", p.a, p.b), err
	}
	m.prior = regress.Independent(sd)
	if m.data.Intercept && m.data.Y == nil { // A numeric response has had its offset taken off.
		m.prior.Mean[0] = -stat.Mean(m.data.Design.Offset(), nil)
		m.prior.Precision.Apply(m.prior.Shift, m.prior.Mean)
	}
	for j, name := range m.data.Names {
		mean, where := 0.0, ""
		if j == 0 && m.data.Intercept {
			mean, where = m.data.Origin+m.prior.Mean[0], " with the other columns at their means"
		}
		m.defaults = append(m.defaults, fmt.Sprintf("%s ~ Normal(%.3g, %.3g)%s", name, mean, sd[j]/m.data.Scale[j], where))
	}
	return "normal coefficients, scaled to the data (the default)", nil
}

// finish sets up the terms, and describes the model.
func (m *model) finish(opts Options, title, priors string, residual Dispersion) (err error) {
	groupings := m.data.Design.Groupings()
	variances := opts.Variances
	if len(variances) <= 1 {
		variances = slices.Repeat(append(slices.Clone(variances), Dispersion{})[:1], len(groupings))
	}
	if len(variances) != len(groupings) {
		return fmt.Errorf("the option Variances has %d priors for %d random-effects terms", len(variances), len(groupings))
	}
	for name := range opts.Related {
		if !slices.ContainsFunc(groupings, func(g frame.Grouping) bool { return g.Name == name }) {
			return fmt.Errorf("the option Related names %q, which stands right of no bar in the formula", name)
		}
	}
	if m.residual, err = newLaw(residual, []float64{m.data.Spread}); err != nil {
		return fmt.Errorf("the option Residual: %w", err)
	}
	if m.names = slices.Clone(m.data.Names); residual.kind != known {
		m.names = append(m.names, "sigma")
	}
	var effects, sizes []string
	for k, g := range groupings {
		t, err := newTerm(g, variances[k], m.data.Spread, opts.Related)
		if err != nil {
			return fmt.Errorf("random effects of %s: %w", g.Name, err)
		}
		m.terms, m.names, effects = append(m.terms, t), append(m.names, t.varianceNames()...), append(effects, t.effectNames()...)
		sizes, priors = append(sizes, fmt.Sprintf("%s (%d)", g.Name, len(g.Levels))), priors+fmt.Sprintf("; for %s, %v", g.Name, variances[k])
		if t.law.kind != known && (len(g.Levels) == 1 || len(g.Levels) == len(g.Index) && t.related == nil) {
			m.data.Warnings = append(m.data.Warnings, fmt.Sprintf("%s has one group, or one row in each, so its variance rests on the prior.", g.Name))
		}
	}
	m.names = append(m.names, effects...)
	seen := make(map[string]bool)
	for _, name := range m.names {
		if seen[name] {
			return fmt.Errorf("two parameters would be named %q; rename the column, or write the effect in one term only", name)
		}
		seen[name] = true
	}
	m.lines = append([]string{fmt.Sprintf("%s, on %d rows in groups of %s.", title, len(groupings[0].Index), strings.Join(sizes, " and ")), "Prior: " + priors + "."}, m.data.Remarks...)
	law := "linear"
	y, _ := m.data.Design.Y() // The model has read its response.
	if m.data.Y == nil {
		law = "probit"
		y, _, _ = m.data.Design.Binary()
	}
	m.identity = regress.Identify(m.lines[0], law, m.data.Design, y)
	return m.assemble()
}

// assemble lays out θ. The terms with the most groups go first, and related ones last: in that order
// the elimination of nested terms fills nothing in.
func (m *model) assemble() error {
	for k, t := range m.terms {
		t.index = k
	}
	unrelatedGroups := func(t *term) int {
		if t.related != nil {
			return 0
		}
		return len(t.Levels)
	}
	m.order = slices.Clone(m.terms)
	slices.SortStableFunc(m.order, func(a, b *term) int { return unrelatedGroups(b) - unrelatedGroups(a) })
	m.fixedAt = 0
	for _, t := range m.order {
		t.at = m.fixedAt
		m.fixedAt += t.size()
	}
	n := len(m.terms[0].Index)
	correlated := slices.ContainsFunc(m.terms, func(t *term) bool { return t.d > 1 || t.related != nil })
	if m.shrinkage.kind != normalGammaPrior || len(m.x) <= n || correlated {
		return m.divide(m.affordableWork())
	}
	for i := range n {
		row := make([]float64, m.fixedAt+len(m.x))
		at, values := m.appendEffects(nil, nil, i)
		for k, j := range at {
			row[j] = values[k]
		}
		for j, x := range m.x {
			row[m.fixedAt+j] = x[i]
		}
		m.wide = append(m.wide, row)
	}
	return nil
}

// collapsed describes the default sampler of a model with several blocks.
const collapsed = "collapsed Gibbs over the crossed terms, with each effect rescaled together with its standard deviation"

// A jointSampler draws all of θ at once.
type jointSampler struct {
	compose.Sampler
	model *model
}

// Prepare orders the effects for their factor.
func (s jointSampler) Prepare(ctx context.Context) error {
	_, err := s.model.wholeBlock(ctx)
	return err
}

// jointSampler gives start the joint block, or none for a model in the dual form.
func (m *model) jointSampler(line string, start func(rng *variate.Stream, blocks []*block) mcmc.Chain) mcmc.Sampler {
	if m.data == nil {
		return compose.Refuse(errEmpty)
	}
	return jointSampler{model: m, Sampler: m.sampler(line, func(rng *variate.Stream) (mcmc.Chain, error) {
		whole, err := m.wholeBlock(context.Background())
		if err != nil {
			return nil, err
		}
		return start(rng, whole), nil
	})}
}

func (m *model) sampler(line string, start func(rng *variate.Stream) (mcmc.Chain, error)) compose.Sampler {
	if m.data == nil {
		return compose.Refuse(errEmpty)
	}
	return compose.Sampler{Quantities: m.names, Lines: append(slices.Clone(m.lines), line), Start: start}
}

func (m *model) table() report.Table {
	if m.data == nil {
		return report.Table{Notes: []report.Note{{Text: errEmpty.Error(), Warning: true}}}
	}
	return m.data.Table(m.names, slices.Concat(m.lines, m.describeDefaults()))
}

// parameters lists the recorded quantities but for the effects.
func (m *model) parameters() []string { return slices.Clone(m.names[:len(m.names)-m.fixedAt]) }
