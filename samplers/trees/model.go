package trees

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Options choose a model. The zero value is BART with the defaults of its authors.
type Options struct {
	// Trees is the number of trees: 200 by default. Fewer, such as 50, select predictors better.
	Trees    int
	Sparsity Sparsity
	// MaxDepth, if it is not 0, limits the number of splits above a leaf.
	MaxDepth int
	// Sigma, if it is not 0, fixes the standard deviation of the noise.
	Sigma float64
	// Probit takes a binary response, whose probability is Φ of the sum of the trees.
	Probit bool
}

// A Model has y = the sum of the trees at x, plus normal noise. It is an [mcmc.Sampler]
// of "sigma" unless that is fixed, "leaves" (the mean number in a tree), "used" (the
// number of predictors that are split on) and, if it has a prior, "alpha".
type Model struct {
	formula string
	design  *frame.Design
	options Options

	predictors []predictor
	// x holds the predictors' ranks in [0, 1], by columns, and y the response in [-1/2, 1/2].
	x             [][]float64
	y             []float64
	centre, scale float64
	// noise is a rough estimate of sigma, on the scale of y.
	noise float64
	// In a probit model y starts the latent response, which is above a row's cut if it has the event.
	events []bool
	cuts   []float64

	remarks, warnings []string
}

// Regression sets up the model of a numeric response. The formula lists the predictors,
// as for [frame.Frame.Design]; the trees find interactions for themselves. Only the order
// of a predictor's values matters, and constant ones are left out. A factor of three levels
// or more gives a predictor for each, the first included.
func Regression(formula string, data *frame.Frame, options ...Options) (*Model, error) {
	m := &Model{formula: formula}
	if err := m.read(data, options); err != nil {
		return nil, fmt.Errorf("trees: %w", err)
	}
	return m, nil
}

func (m *Model) read(data *frame.Frame, options []Options) error {
	o, err := valid.Single(options)
	if err != nil {
		return err
	}
	o.Trees = cmp.Or(o.Trees, 200)
	switch {
	case o.Trees < 0 || o.MaxDepth < 0:
		return fmt.Errorf("the options Trees and MaxDepth are %d and %d, but cannot be negative", o.Trees, o.MaxDepth)
	case o.Sigma != 0 && !valid.Positive(o.Sigma):
		return fmt.Errorf("the option Sigma is %g, but must be positive", o.Sigma)
	}
	if err := o.Sparsity.check(); err != nil {
		return err
	}
	m.options = o
	if m.design, err = data.Design(m.formula); err != nil {
		return err
	}
	m.remarks, m.warnings = regress.Notes(m.design)
	if o.Probit {
		err = m.readBinary()
	} else {
		err = m.readNumeric()
	}
	if err != nil {
		return err
	}
	if need := float64(o.Trees) * (4*float64(len(m.y)) + 1e4); need > memory.Available() {
		return fmt.Errorf("%d trees on %d rows need %s for each chain; take fewer", o.Trees, len(m.y), memory.Size(need))
	}
	m.readPredictors()
	if len(m.predictors) == 0 {
		return errors.New("no predictor varies, so there is nothing to split on")
	}
	return nil
}

// readNumeric scales the response to [-1/2, 1/2].
func (m *Model) readNumeric() (err error) {
	o := m.options
	if m.y, err = m.design.Y(); err != nil {
		return err
	}
	if !slices.ContainsFunc(m.y, func(y float64) bool { return y != 0 && y != 1 }) {
		m.warnings = append(m.warnings, "The response is 0 or 1, but its errors are taken for normal, "+
			"so predictions are not probabilities: set the option Probit.")
	}
	floats.Sub(m.y, m.design.Offset())
	low, high := floats.Min(m.y), floats.Max(m.y)
	if m.centre, m.scale = low/2+high/2, high-low; !valid.Positive(m.scale) {
		return errors.New("the response does not vary, or its range is not finite, so there is nothing to fit")
	}
	if s := o.Sigma / m.scale; o.Sigma != 0 && !(s > 1e-100 && s < 1e100) {
		return fmt.Errorf("the option Sigma is %g, which is out of scale with the response's range of %g", o.Sigma, m.scale)
	}
	for i, y := range m.y {
		m.y[i] = (y - m.centre) / m.scale
	}
	return nil
}

// residualSD is that of least squares, or the sd of y where that has no residuals. It overwrites x.
func residualSD(x [][]float64, y []float64) float64 {
	n, sd := len(y), stat.StdDev(y, nil)
	if len(x) >= n-1 {
		return sd
	}
	var f selection.Factor
	for j, column := range x {
		floats.AddConst(-stat.Mean(column, nil), column)
		floats.Scale(1/floats.Norm(column, 2), column)
		row := f.Next()
		for a, term := range f.Terms {
			row[a] = vec.Dot(column, x[term])
		}
		f.Push(j, 1, vec.Dot(column, y))
	}
	_, fit := f.Totals()
	// A response that is exactly linear would leave the prior of sigma no scale.
	return math.Sqrt(max((sd*sd*float64(n-1)-fit)/float64(n-1-len(f.Terms)), 1e-6*sd*sd))
}

func (m *Model) check() error {
	if m == nil || m.x == nil {
		return errors.New("trees: the model is empty; make it with trees.Regression")
	}
	return nil
}

// Names lists what the chains record.
func (m *Model) Names() []string {
	names := []string{"sigma", "leaves", "used"}
	if m.check() != nil {
		return names
	}
	if m.options.Sparsity.sampled() {
		names = append(names, "alpha")
	}
	if m.options.Sigma != 0 {
		return names[1:]
	}
	return names
}

// NewChain starts the backfitting sampler, from trees of one leaf.
func (m *Model) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	return newChain(m, rng), nil
}

// Describe gives the model and its prior.
func (m *Model) Describe() []string {
	if m.check() != nil {
		return nil
	}
	headline := fmt.Sprintf("A sum of %d trees for %s, on %d rows and %d predictors: %v.", m.options.Trees, m.formula, len(m.y), len(m.x), m.options.Sparsity)
	return append([]string{headline}, m.remarks...)
}

// Table shows the predictors, before the model is sampled.
func (m *Model) Table() report.Table {
	var rows [][]report.Cell
	if m.check() == nil {
		for _, p := range m.predictors {
			rows = append(rows, tabulate.Cells(p.name, fmt.Sprint(len(p.distinct))))
		}
	}
	return report.Table{Columns: tabulate.Columns("predictor", "distinct values"), Rows: rows, Notes: tabulate.Remarks(m.Describe())}
}

// String returns the Table as plain text.
func (m *Model) String() string { return m.Table().String() }
