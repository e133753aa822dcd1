package spatial

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/exact"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

var errNoModel = errors.New("spatial: the model is empty; make it with spatial.Areal")

// A gammaPrior is the law of a precision, with mean Shape/Rate.
type gammaPrior struct{ Shape, Rate float64 }

// ArealOptions choose the model. The zero value is that of Besag, York and Mollié
// (1991), with the priors of Haran (2003).
type ArealOptions struct {
	// Region is the column that names the regions: "region" by default.
	Region string
	// SpatialOnly leaves out θ.
	SpatialOnly bool
	// Alpha, between 0 and 1, gives a proper CAR prior, of precision τc (D - Alpha A),
	// in place of the intrinsic one. D holds the numbers of neighbours, or 1 for an island.
	Alpha float64
	// These give the gamma priors of τc and τh. The shapes are 1 by default, and the rates 0.02 and 0.01.
	TauCShape, TauCRate, TauHShape, TauHRate float64
	// SlopeSD is the prior standard deviation of each slope, on the data's own scale.
	// By default it is 2.5 over the standard deviation of the covariate.
	SlopeSD float64
	// RawExpansion takes the samplers' normal approximation about log(Y/E), as Haran does,
	// and not about the conditional mode. It changes only their speed, and needs every Y > 0.
	RawExpansion bool
}

// An ArealModel smooths counts over a map: Y ~ Poisson(E exp(x'β + φ + θ)), where φ is
// a conditional autoregression of precision τc and θ is independent noise of precision τh.
//
// Under the intrinsic prior there is no intercept: the level of φ, which is free in each
// connected component, is the log risk at the covariates' means. It records the
// coefficients, "tau_c", "tau_h", "phi[region]" and "theta[region]", and samples by Whitened.
type ArealModel struct {
	// The regions are in the order of graph. row gives the place of each in the data.
	graph *Neighbors
	row   []int
	n, p  int
	// y is NaN-free, and scale is Y, or ½ for no cases, or 0 for a missing count.
	// The Poisson mean is scale exp(μ - ref), which keeps its digits for any count.
	y, scale, ref, offset []float64
	// x holds standardised columns, whose coefficients γ have the precisions ridge.
	data  *regress.Data
	x     [][]float64
	ridge []float64
	// The prior of φ has the diagonal degree, and -alpha between neighbours.
	degree []float64
	alpha  float64
	// For τc and then τh, if there is one: the prior, and the rank of the quadratic form.
	priors []gammaPrior
	ranks  []float64

	pattern   *cholesky.Pattern
	expansion *expansion
	marginal  *exact.TFit
	scratch   *sync.Pool `checkpoint:"-"`

	names, lines []string
	identity     mcmc.Identity
}

// Areal makes the model of a formula such as "observed ~ smoking + offset(log(expected))",
// from a frame with a row for each region. A missing count is predicted.
func Areal(formula string, data *frame.Frame, neighbors *Neighbors, options ...ArealOptions) (*ArealModel, error) {
	opts, err := valid.Single(options)
	if err != nil || data == nil || neighbors == nil {
		return nil, errors.New("spatial: the model needs data, neighbours, and at most one set of options")
	}
	m := new(ArealModel)
	if err := m.setMap(data, neighbors, cmp.Or(opts.Region, "region")); err != nil {
		return nil, err
	}
	if err = m.load(formula, data); err == nil {
		err = m.setPriors(opts)
	}
	if err == nil {
		if err = m.approximate(opts.RawExpansion); err != nil && len(m.data.Warnings) > 0 {
			err = fmt.Errorf("%w. %s", err, strings.Join(m.data.Warnings, " "))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("spatial: %w", err)
	}
	m.describe(formula)
	return m, nil
}

func (m *ArealModel) setMap(data *frame.Frame, neighbors *Neighbors, column string) error {
	regions, err := data.Text(column)
	if err != nil {
		return fmt.Errorf("spatial: set the option Region to the column that names the regions: %w", err)
	}
	own, err := neighbors.Among(regions)
	if err != nil {
		return err
	}
	rows := positions(regions)
	if unknown := slices.DeleteFunc(neighbors.Regions(), func(r string) bool { _, ok := rows[r]; return ok }); len(unknown) > 0 {
		return fmt.Errorf("spatial: the neighbour list has regions that the data lack: %s; add rows with missing counts, or cut the map with Among", someOf(unknown))
	}
	m.graph, m.n = own.Reordered(), len(regions)
	for _, region := range m.graph.regions {
		m.row = append(m.row, rows[region])
	}
	return nil
}

// ordered takes values from the order of the data to that of the graph.
func (m *ArealModel) ordered(values []float64) []float64 {
	out := make([]float64, m.n)
	for i, row := range m.row {
		out[i] = values[row]
	}
	return out
}

func (m *ArealModel) load(formula string, data *frame.Frame) error {
	counted, err := data.Design(formula)
	if err != nil {
		return err
	}
	y, err := counted.Y()
	if err != nil {
		return err
	}
	all, err := counted.Apply(data)
	if err != nil {
		return err
	}
	counts, complete := slices.Repeat([]float64{math.NaN()}, m.n), all.Rows()
	for k, row := range counted.Rows() {
		counts[row] = y[k]
	}
	for i, row := range m.row {
		region := m.graph.regions[i]
		if _, found := slices.BinarySearch(complete, row); !found {
			return fmt.Errorf("region %q lacks a covariate or its expected count; only the observed count may be missing", region)
		}
		if v := counts[row]; !math.IsNaN(v) && (v < 0 || v > 1e13 || v != math.Floor(v)) {
			return fmt.Errorf("the count of region %q is %g, but must be a whole number from 0 to 1e13", region, v)
		}
	}
	m.y, m.offset, m.scale, m.ref = m.ordered(counts), m.ordered(all.Offset()), make([]float64, m.n), make([]float64, m.n)
	for i, v := range m.y {
		switch {
		case math.Abs(m.offset[i]) > 100:
			return fmt.Errorf("the offset of region %q is %g, which is no log of an expected count; write offset(log(expected))", m.graph.regions[i], m.offset[i])
		case math.IsNaN(v):
			m.y[i] = 0
		default:
			m.scale[i] = max(v, 0.5)
			m.ref[i] = math.Log(m.scale[i]) - m.offset[i]
		}
	}
	if m.data, err = regress.NewData(all); err != nil {
		return err
	}
	m.warnOfOffset(formula)
	if len(m.data.X) > 0 {
		err = counted.CheckRank()
	}
	return cmp.Or(err, m.data.Reserve("tau_c", "tau_h"))
}

func (m *ArealModel) setPriors(opts ArealOptions) error {
	if !(opts.Alpha >= 0 && opts.Alpha < 1) {
		return fmt.Errorf("the option Alpha is %g, but must lie between 0 and 1; leave it out for the intrinsic prior", opts.Alpha)
	} else if opts.SlopeSD != 0 && !(opts.SlopeSD > 1e-100 && opts.SlopeSD < 1e100) {
		return fmt.Errorf("the option SlopeSD is %g, but must be positive and finite", opts.SlopeSD)
	}
	m.alpha, m.ranks = cmp.Or(opts.Alpha, 1), []float64{float64(m.n), float64(m.n)}
	m.priors = []gammaPrior{{cmp.Or(opts.TauCShape, 1), cmp.Or(opts.TauCRate, 0.02)}, {cmp.Or(opts.TauHShape, 1), cmp.Or(opts.TauHRate, 0.01)}}
	for _, prior := range m.priors {
		if !valid.Positive(prior.Shape) || !valid.Positive(prior.Rate) {
			return fmt.Errorf("the prior %+v needs a positive, finite shape and rate", prior)
		}
	}
	if opts.SpatialOnly {
		m.priors = m.priors[:1]
	}
	for j, column := range m.data.X {
		sd := cmp.Or(opts.SlopeSD*m.data.Scale[j], 2.5)
		if j == 0 && m.data.Intercept {
			if sd = 10; m.intrinsic() {
				continue
			}
		}
		m.x, m.ridge, m.names = append(m.x, m.ordered(column)), append(m.ridge, 1/(sd*sd)), append(m.names, m.data.Names[j])
	}
	m.p = len(m.x)
	m.degree = make([]float64, m.n)
	for i, list := range m.graph.lists {
		if m.degree[i] = float64(len(list)); len(list) == 0 && !m.intrinsic() {
			m.degree[i] = 1
		}
	}
	// Four chains hold two factors each, of 8 bytes an entry, and share the pattern.
	limit := cholesky.Cost{Entries: memory.Available() / 80, Work: math.Inf(1)}
	var err error
	m.pattern, err = cholesky.Analyse(context.Background(), cholesky.Graph{Neighbors: m.graph.lists, Border: m.p}, limit)
	if err != nil {
		return fmt.Errorf("the map is so densely connected that its samplers need more than the %s of memory that there is",
			memory.Size(memory.Available()))
	}
	if !m.intrinsic() {
		return nil
	}
	for _, component := range m.graph.components() {
		m.ranks[0]--
		if !slices.ContainsFunc(component, func(i int) bool { return m.y[i] > 0 }) {
			return fmt.Errorf("the part of the map with region %q (regions: %d) has no cases, so its level has no posterior under the intrinsic prior; join it to a neighbour, or set Alpha, such as 0.99",
				m.graph.regions[component[0]], len(component))
		}
	}
	m.warnOfConfounding()
	return nil
}

// warnOfConfounding names the covariates that say nothing beyond the components' own levels and the earlier covariates.
func (m *ArealModel) warnOfConfounding() {
	var basis [][]float64
	components := m.graph.components()
	for j, column := range m.x {
		within := make([]float64, m.n)
		for _, component := range components {
			counted, mean := slices.DeleteFunc(slices.Clone(component), func(i int) bool { return m.scale[i] == 0 }), 0.0
			for _, i := range counted {
				mean += column[i] / float64(len(counted))
			}
			for _, i := range counted {
				within[i] = column[i] - mean
			}
		}
		for _, unit := range basis {
			floats.AddScaled(within, -floats.Dot(within, unit), unit)
		}
		if left := floats.Norm(within, 2); left > 1e-8*floats.Norm(column, 2) {
			basis = append(basis, floats.ScaleTo(within, 1/left, within))
		} else {
			m.data.Warnings = append(m.data.Warnings, fmt.Sprintf("Each connected part of the map has a free level, from which only the prior tells %s apart: leave it out, or set Alpha.", m.names[j]))
		}
	}
}

func (m *ArealModel) intrinsic() bool     { return m.alpha == 1 }
func (m *ArealModel) heterogeneous() bool { return len(m.priors) == 2 }

func (m *ArealModel) describe(formula string) {
	kind := "an intrinsic CAR effect phi"
	if !m.intrinsic() {
		kind = fmt.Sprintf("a proper CAR effect phi (alpha = %g)", m.alpha)
	}
	if m.heterogeneous() {
		kind += " and an independent effect theta"
	}
	priors := "Priors:"
	for k, prior := range m.priors {
		m.names = append(m.names, []string{"tau_c", "tau_h"}[k])
		priors += fmt.Sprintf(" %s ~ Gamma(%g, rate %g).", m.names[m.p+k], prior.Shape, prior.Rate)
	}
	for j, ridge := range m.ridge {
		priors += fmt.Sprintf(" %s ~ N(0, sd %.3g).", m.names[j], 1/math.Sqrt(ridge)/m.data.Scale[len(m.data.X)-m.p+j])
	}
	for _, effect := range []string{"phi", "theta"}[:len(m.priors)] {
		names := make([]string, m.n)
		for i, row := range m.row {
			names[row] = effect + "[" + m.graph.regions[i] + "]"
		}
		m.names = append(m.names, names...)
	}
	m.lines = []string{fmt.Sprintf("Poisson model %s on %d regions, with %s.", formula, m.n, kind), priors}
	var edges []float64
	for _, edge := range m.graph.Edges() {
		edges = append(edges, float64(edge[0]), float64(edge[1]))
	}
	m.identity = mcmc.Identity{Title: m.lines[0], Response: digest.Of("", m.y),
		Likelihood: digest.Of(strings.Join(m.names, "\n"), m.scale, m.offset, edges, []float64{m.alpha})}
	if parts := len(m.graph.components()); parts > 1 && m.intrinsic() {
		m.lines = append(m.lines, fmt.Sprintf("The map has %d components, each with a level of its own, so an island is not smoothed. Islands: %s.", parts, someOf(m.graph.islands())))
	} else if islands := m.graph.islands(); islands != nil {
		m.lines = append(m.lines, fmt.Sprintf("Islands: %s.", someOf(islands)))
	}
	if counted := len(slices.DeleteFunc(slices.Clone(m.scale), func(v float64) bool { return v == 0 })); counted < m.n {
		m.lines = append(m.lines, fmt.Sprintf("Regions with no count, whose risk is predicted: %d.", m.n-counted))
	}
}

// Names lists the recorded quantities.
func (m *ArealModel) Names() []string { return slices.Clone(m.names) }

// Parameters lists the coefficients and the precisions, for Select.
func (m *ArealModel) Parameters() []string { return slices.Clone(m.names[:m.p+len(m.priors)]) }

// Table shows the model before it is sampled.
func (m *ArealModel) Table() report.Table {
	if m.n == 0 {
		return report.Table{Title: errNoModel.Error()}
	}
	return m.data.Table(m.Parameters(), m.lines)
}

// String gives the table as aligned text.
func (m *ArealModel) String() string { return m.Table().String() }
