package varsel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Basis gives the K candidate columns of a predictor u, scaled to [0, 1].
type Basis int

const (
	// RadialBasis has the columns |u - k/(K+1)|³, for k from 1 to K.
	RadialBasis Basis = iota
	// TruncatedBasis has the positive parts of (u - k/K)³, for k from 0 to K-1.
	TruncatedBasis
	// LinearBasis has u alone. All the predictors then share one w and one block of the prior.
	LinearBasis
)

// AdditiveOptions adjust Additive. The zero value is the model of Doss and Linero (2021, §3.1).
type AdditiveOptions struct {
	Basis Basis
	// Knots is K: 50 by default. A predictor with two values has just one column.
	Knots int
	// JointPrior gives the included columns X Zellner's prior, of precision X'X/g. By
	// default that matrix is cut to a block for each predictor.
	JointPrior bool
	// G and W, unless they are 0, fix g and every w. Smith and Kohn (1996) take 100 and 1/2.
	G, W float64
	// ChooseG makes g a hyperparameter of the Surface, beside the w.
	ChooseG bool
}

// An AdditiveModel has y = an intercept, plus a spline in each predictor, plus normal noise.
// Each of predictor j's columns is included with probability w[j], which is uniform, and g
// has the density (1 + g)^(-3/2) / 2. It is an [mcmc.Sampler] of "size[name]", the number of
// columns included, and of "w[name]" and "log g" unless they are fixed.
type AdditiveModel struct {
	formula string
	design  *frame.Design
	options AdditiveOptions

	smooths []smooth
	columns []candidate
	// Group j holds columns[edges[j]:edges[j+1]], which share a w.
	groups []string
	edges  []int
	// The columns and the response are centred and of length 1. gram is X'X, and cross X'y.
	gram           [][]float64
	cross          []float64
	origin, spread float64
	rows           int

	remarks, warnings []string
}

// A smooth is a column of the design, with its range.
type smooth struct {
	name      string
	column    int
	low, high float64
}

// A candidate is a function of one smooth.
type candidate struct {
	smooth, group        int
	basis                Basis
	knot, centre, length float64
}

func (m *AdditiveModel) value(c candidate, x float64) float64 {
	s := m.smooths[c.smooth]
	u := (x-s.low)/(s.high-s.low) - c.knot
	switch c.basis {
	case RadialBasis:
		u = math.Abs(u * u * u)
	case TruncatedBasis:
		u = max(u*u*u, 0)
	}
	return (u - c.centre) / c.length
}

// mostCandidates bounds X'X at 200 MB.
const mostCandidates = 5000

// Additive sets up the selection of knots, and through them of predictors. The formula
// lists the predictors, as for [frame.Frame.Design]. Constant ones are left out.
func Additive(formula string, data *frame.Frame, options ...AdditiveOptions) (*AdditiveModel, error) {
	m := &AdditiveModel{formula: formula}
	if err := m.read(data, options); err != nil {
		return nil, fmt.Errorf("varsel: %w", err)
	}
	return m, nil
}

func (m *AdditiveModel) read(data *frame.Frame, options []AdditiveOptions) error {
	o, err := valid.Single(options)
	switch {
	case err != nil:
		return err
	case o.Basis < RadialBasis || o.Basis > LinearBasis:
		return fmt.Errorf("there is no Basis %d", o.Basis)
	case o.Knots < 0 || o.Knots > mostCandidates || o.Knots > 0 && o.Basis == LinearBasis:
		return fmt.Errorf("the option Knots is %d, but must be from 1 to %d, and does not apply to LinearBasis", o.Knots, mostCandidates)
	case o.G != 0 && (!(o.G > 1/mostG && o.G < mostG) || o.ChooseG):
		return fmt.Errorf("the option G is %g, but must be from %g to %g, and cannot go with ChooseG", o.G, 1/mostG, mostG)
	case !(o.W >= 0 && o.W < 1):
		return fmt.Errorf("the option W is %g, but must lie between 0 and 1", o.W)
	}
	o.Knots = cmp.Or(o.Knots, 50)
	m.options = o
	if m.design, err = data.Design(m.formula); err != nil {
		return err
	}
	if !slices.Contains(m.design.Names(), "(Intercept)") {
		return errors.New("an additive model needs its intercept")
	}
	y, err := m.design.Y()
	if err != nil {
		return err
	}
	floats.Sub(y, m.design.Offset())
	if m.rows = len(y); m.rows < 3 || floats.Min(y) == floats.Max(y) {
		return errors.New("an additive model needs 3 rows or more, and a response that varies")
	}
	m.origin, m.spread = toUnitLength(y)
	m.remarks, m.warnings = regress.Notes(m.design)
	x := m.design.X()
	if m.listCandidates(x); len(m.columns) == 0 || len(m.columns) > mostCandidates {
		return fmt.Errorf("the predictors that vary give %d columns, but there must be from 1 to %d", len(m.columns), mostCandidates)
	}
	values := make([][]float64, len(m.columns))
	for k := range m.columns {
		c := &m.columns[k]
		for i := range m.rows {
			values[k] = append(values[k], m.value(*c, x.At(i, m.smooths[c.smooth].column)))
		}
		c.centre, c.length = toUnitLength(values[k])
		m.cross = append(m.cross, vec.Dot(values[k], y))
	}
	if !valid.Finite(floats.Sum(m.cross)) || !valid.Positive(m.spread) {
		return errors.New("the values are too large or too small to compute with; change their units")
	}
	m.gram = selection.Gram(values)
	return nil
}

func toUnitLength(v []float64) (centre, length float64) {
	centre = stat.Mean(v, nil)
	floats.AddConst(-centre, v)
	length = floats.Norm(v, 2)
	floats.Scale(1/length, v)
	return centre, length
}

func (m *AdditiveModel) listCandidates(x *mat.Dense) {
	o := m.options
	for j, name := range m.design.Names() {
		distinct := regress.Distinct(name, mat.Col(nil, j, x), &m.remarks)
		if distinct == nil {
			continue
		}
		if o.Basis != LinearBasis {
			m.groups, m.edges = append(m.groups, name), append(m.edges, len(m.columns))
		} else if m.groups == nil {
			m.groups, m.edges = []string{"all"}, []int{0}
		}
		c, count := candidate{smooth: len(m.smooths), group: len(m.groups) - 1, basis: o.Basis, length: 1}, o.Knots
		if len(distinct) == 2 || o.Basis == LinearBasis {
			c.basis, count = LinearBasis, 1
		}
		for k := range count {
			if c.knot = float64(k) / float64(count); c.basis == RadialBasis {
				c.knot = float64(k+1) / float64(count+1)
			}
			m.columns = append(m.columns, c)
		}
		m.smooths = append(m.smooths, smooth{name, j, distinct[0], distinct[len(distinct)-1]})
	}
	m.edges = append(m.edges, len(m.columns))
}

func (m *AdditiveModel) check() error {
	if m == nil || m.gram == nil {
		return errors.New("varsel: the model is empty; make it with varsel.Additive")
	}
	return nil
}

// width is the number of a group's columns.
func (m *AdditiveModel) width(j int) float64 { return float64(m.edges[j+1] - m.edges[j]) }

// byGroup returns prefix[name] for each group.
func (m *AdditiveModel) byGroup(prefix string) (names []string) {
	for _, name := range m.groups {
		names = append(names, prefix+"["+name+"]")
	}
	return names
}

// Names lists what the chains record.
func (m *AdditiveModel) Names() []string {
	if m.check() != nil {
		return []string{"size"}
	}
	names := m.byGroup("size")
	if m.options.W == 0 {
		names = append(names, m.byGroup("w")...)
	}
	if m.options.G == 0 {
		names = append(names, "log g")
	}
	return names
}

// NewChain starts the sampler of Doss and Linero (2021, §3.1), with no column included.
// A step flips one column or swaps one in each predictor, so thin by 10 or so.
func (m *AdditiveModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	return newKnotChain(m, rng), nil
}

// Describe gives the model and its prior.
func (m *AdditiveModel) Describe() []string {
	if m.check() != nil {
		return nil
	}
	o, prior, g, w := m.options, "a g-prior for each predictor", "hyper-g", "uniform"
	if o.JointPrior || o.Basis == LinearBasis {
		prior = "one g-prior"
	}
	if o.G != 0 {
		g = fmt.Sprint(o.G)
	}
	if o.W != 0 {
		w = fmt.Sprint(o.W)
	}
	headline := fmt.Sprintf("Additive regression %s, on %d rows and %d candidate columns.", m.formula, m.rows, len(m.columns))
	return append([]string{headline, fmt.Sprintf("Prior: %s; g is %s, and w is %s.", prior, g, w)}, m.remarks...)
}

// Table shows the groups of columns, before the model is sampled.
func (m *AdditiveModel) Table() report.Table {
	t := report.Table{Columns: tabulate.Columns("predictor", "columns")}
	if m.check() != nil {
		return t
	}
	for j, name := range m.groups {
		t.Rows = append(t.Rows, tabulate.Cells(name, fmt.Sprint(m.width(j))))
	}
	t.Notes = tabulate.Remarks(m.Describe())
	return t
}

// String returns the Table as plain text.
func (m *AdditiveModel) String() string { return m.Table().String() }

// Identity tells the posterior apart from others.
func (m *AdditiveModel) Identity() mcmc.Identity {
	if m.check() != nil {
		return mcmc.Identity{}
	}
	o := m.options
	y, _ := m.design.Y() // The model has read it.
	law := fmt.Sprintf("splines %d %d", int(o.Basis), o.Knots)
	id := regress.Identify("the additive model "+m.formula, law, m.design, y)
	id.Prior = digest.Of(strconv.FormatBool(o.JointPrior), []float64{o.G, o.W})
	return id
}
