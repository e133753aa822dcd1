package bayes

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

type number = traced.Number

// A Scope is what a model's function is given. The function is called many times, and must declare the same parameters
// in the same order each time. A name that is declared again and again is indexed: theta[1], theta[2] and so on.
type Scope struct {
	// layout is that of the model. It grows while isFirst is set.
	layout  *layout
	isFirst bool
	// trace is set while the function is being recorded.
	trace *tape.Trace
	data  *frame.Frame
	// forecast is set in a prediction.
	forecast *forecast

	// A parameter takes its value from given, or from its free coordinates, or if both are nil, by a draw from its law.
	// With both, a NaN in given defers to free, and elsewhere free is set to match.
	given, free []float64
	rng         *variate.Stream

	// values holds the model's quantities, and sums the parts of its log density.
	values, sums []float64
	// declared and recorded count the statements so far.
	declared, recorded int

	// observer, if it is set, takes the observations, which then add nothing to the density.
	observer func(observation)
	// witness, if it is set, is shown the law of each parameter.
	witness func(*statement, fmt.Stringer)
	// observed counts the observations so far, except in a recording.
	observed int
	// isWeighted is set by AddPrior, and isOutside by a parameter that is outside its prior's support.
	isWeighted, isOutside bool
	flaw                  *flaw
}

// The parts of a log density.
const (
	logPrior = iota
	logJacobian
	logLikelihood
	parts
)

func (m *Scope) add(part int, x number) {
	sum := float64(number(m.sums[part]).Add(x))
	if m.trace != nil {
		// The statement may be in an arm of a branch.
		m.trace.Store(&m.sums[part], sum)
	} else {
		m.sums[part] = sum
	}
}

// own returns a copy of x for the user's function.
func (m *Scope) own(x []float64) []float64 {
	if m.trace != nil {
		return m.trace.Copy(x)
	}
	return slices.Clone(x)
}

// Param declares a parameter with a prior, and returns its value. The prior's support gives its bounds,
// which may depend on other parameters.
func (m *Scope) Param(name string, prior dist.Law) float64 {
	return m.scalars(statement{name: name}, prior)[0]
}

// Params declares n parameters with the same prior, name[1] to name[n].
func (m *Scope) Params(name string, n int, prior dist.Law) []float64 {
	return m.own(m.scalars(statement{name: name, shape: []int{n}}, prior))
}

// ParamsBy declares a parameter for each distinct text among levels, such as name[Aitkin]. A whole column will do.
// In a prediction for new data, a level that was not fitted is drawn from the prior.
func (m *Scope) ParamsBy(name string, levels []string, prior dist.Law) map[string]float64 {
	var fitted []string
	if known := m.layout.parameters; m.data != m.layout.data && m.declared < len(known) {
		fitted = known[m.declared].levels
	} else {
		fitted = distinct(levels)
	}
	values := make(map[string]float64, len(fitted))
	for i, x := range m.scalars(statement{name: name, shape: []int{len(fitted)}, levels: fitted}, prior) {
		values[fitted[i]] = x
	}
	if m.forecast != nil {
		m.forecast.regroup(values, fmt.Sprint(name, m.declared), levels, prior)
	}
	return values
}

func distinct(texts []string) (levels []string) {
	seen := map[string]bool{}
	for _, text := range texts {
		if !seen[text] {
			seen[text], levels = true, append(levels, text)
		}
	}
	return levels
}

// Matrix declares a matrix whose elements have the same prior, name[1,1] to name[rows,columns].
func (m *Scope) Matrix(name string, rows, columns int, prior dist.Law) *mat.Dense {
	if rows < 1 || columns < 1 {
		m.fail(name, "a matrix cannot be %d × %d", rows, columns)
		return mat.NewDense(1, 1, nil)
	}
	return mat.NewDense(rows, columns, m.own(m.scalars(statement{name: name, shape: []int{rows, columns}}, prior)))
}

// Vector declares a vector with a joint prior, such as dist.Dirichlet, Ordered, ZeroSumNormal or MultiNormal.
func (m *Scope) Vector(name string, prior dist.VectorLaw) []float64 {
	if prior.Support().Columns > 1 {
		m.fail(name, "%v is a law of matrices: declare it with Symmetric, or a Cholesky factor with Triangular", prior)
	}
	return m.own(m.joint(name, prior))
}

// Symmetric declares a matrix whose prior is dist.LKJ or dist.Wishart.
func (m *Scope) Symmetric(name string, prior dist.VectorLaw) *mat.SymDense {
	x, s := m.joint(name, prior), prior.Support()
	if s.Constraint != dist.Correlation && s.Constraint != dist.Covariance || len(x) == 0 {
		m.fail(name, "%v is not a law of symmetric matrices, as dist.LKJ and dist.Wishart are", prior)
		return mat.NewSymDense(max(s.Rows, 1), nil)
	}
	return mat.NewSymDense(s.Rows, m.own(x))
}

// Triangular declares the lower Cholesky factor of a correlation matrix, whose prior is dist.LKJCholesky.
func (m *Scope) Triangular(name string, prior dist.VectorLaw) *mat.TriDense {
	x, s := m.joint(name, prior), prior.Support()
	if s.Constraint != dist.CorrelationFactor || len(x) == 0 {
		m.fail(name, "%v is not a law of Cholesky factors, as dist.LKJCholesky is", prior)
		return mat.NewTriDense(max(s.Rows, 1), mat.Lower, nil)
	}
	return mat.NewTriDense(s.Rows, mat.Lower, m.own(x))
}

// scalars declares independent parameters, and returns them in the scope's own memory.
func (m *Scope) scalars(declared statement, prior dist.Law) []float64 {
	support := prior.Support()
	switch {
	case slices.ContainsFunc(declared.shape, func(n int) bool { return n < 0 }):
		m.fail(declared.name, "there cannot be %v of them", declared.shape)
		return nil
	case support.Discrete || support.Mixed:
		m.fail(declared.name, "%v is discrete, in whole or in part, and NUTS cannot move such a parameter: "+
			"sum it out, as dist.Mixture and bayes.HiddenMarkov do, or draw it with moves.Gibbs in a moves.Cycle", prior)
	}
	declared.bounds, declared.isImproper = interval{number(support.Lower), number(support.Upper)}, support.Improper
	s := m.declare(declared, prior)
	if s == nil {
		return make([]float64, declared.size())
	}
	x, sum := m.values[s.value:][:s.size()], number(0)
	for i := range x {
		switch {
		case m.given != nil && (m.free == nil || !math.IsNaN(m.given[s.value+i])):
			if x[i] = m.given[s.value+i]; m.free != nil {
				m.free[s.free+i] = declared.bounds.unconstrain(x[i])
			}
		case m.free != nil:
			value, logSlope := declared.bounds.constrain(number(m.free[s.free+i]))
			x[i] = float64(value)
			m.add(logJacobian, logSlope)
		default:
			x[i] = prior.Draw(m.rng)
		}
		sum = sum.Add(m.judged(prior.LogDensity(x[i]), s.name, prior))
	}
	m.weighPrior(sum)
	return x
}

func (m *Scope) weighPrior(logDensity number) {
	if logDensity == -traced.Inf && m.trace == nil && m.flaw == nil {
		m.isOutside = true
	}
	m.add(logPrior, logDensity)
}

// joint is scalars for a joint prior.
func (m *Scope) joint(name string, prior dist.VectorLaw) []float64 {
	support := prior.Support()
	declared := statement{name: name, shape: []int{support.Rows}, constraint: support.Constraint, isJoint: true}
	if declared.bounds = wholeLine; support.Constraint == dist.Increasing {
		declared.bounds = interval{number(support.Lower), number(support.Upper)}
	}
	if support.Columns > 1 {
		declared.shape = append(declared.shape, support.Columns)
	}
	if support.Constraint == dist.Counts {
		m.fail(name, "%v is discrete, and NUTS cannot move such a parameter: sum it out", prior)
	}
	if declared.freeSize() < 1 {
		m.judged(math.NaN(), name, prior)
		return make([]float64, max(prior.Len(), 0))
	}
	s := m.declare(declared, prior)
	if s == nil {
		return make([]float64, declared.size())
	}
	x := m.values[s.value:][:s.size()]
	switch {
	case m.given != nil && (m.free == nil || !math.IsNaN(m.given[s.value])):
		if copy(x, m.given[s.value:]); m.free != nil {
			copy(m.free[s.free:], declared.unconstrain(x))
		}
	case m.free != nil:
		value, logSlope := declared.constrain(m.free[s.free:][:s.freeSize()])
		copy(x, value)
		m.add(logJacobian, logSlope)
	default:
		copy(x, prior.Draw(m.rng))
	}
	m.weighPrior(m.judged(prior.LogDensity(x), name, prior))
	return x
}

// declare returns the model's statement of the next parameter, or nil if that is not the one declared.
func (m *Scope) declare(declared statement, prior fmt.Stringer) *statement {
	if m.trace != nil {
		m.trace.Settle()
	}
	l := m.layout
	if m.isFirst {
		l.parameters = append(l.parameters, m.place(declared))
		for len(m.free) < l.freeSize {
			m.free = append(m.free, m.rng.Uniform(-1, 1)*l.reach)
		}
	}
	if m.declared >= len(l.parameters) || !l.parameters[m.declared].matches(&declared) {
		m.failToMatch(declared.name)
		return nil
	}
	s := l.parameters[m.declared]
	m.declared++
	if s.bounds != declared.bounds {
		l.hasMovingBounds.Store(true)
	}
	if m.witness != nil {
		m.witness(s, prior)
	}
	return s
}

// place gives a statement of the first call its room among the values.
func (m *Scope) place(s statement) *statement {
	s.value, s.free = m.layout.size, m.layout.freeSize
	m.layout.size += s.size()
	if !s.isRecord {
		m.layout.freeSize += s.freeSize()
	}
	m.values = append(m.values, make([]float64, s.size())...)
	return &s
}

func (m *Scope) failToMatch(name string) {
	m.fail(name, "the statements change from call to call: a model must declare and record the same names, "+
		"of the same sizes and in the same order, whatever the parameters' values")
}

// Record keeps a function of the parameters among the draws, and returns it.
func (m *Scope) Record(name string, x float64) float64 {
	// Records that no one will read need not be in order, so they may stand in the arms of a branch.
	if m.trace != nil && m.observer == nil || m.data != m.layout.data {
		return x
	}
	if m.trace != nil {
		m.trace.Settle()
	}
	l := m.layout
	if m.isFirst {
		l.records = append(l.records, m.place(statement{name: name, isRecord: true}))
	}
	if m.recorded >= len(l.records) || l.records[m.recorded].name != name {
		m.failToMatch(name)
		return x
	}
	m.values[l.records[m.recorded].value] = x
	m.recorded++
	return x
}

// AddPrior adds any term to the log density, as a part of the prior. That then has no known constant, and so no
// evidence. To rule out some values of the parameters, add -Inf and return.
func (m *Scope) AddPrior(logDensity float64) {
	if m.trace == nil {
		m.isWeighted = true
	}
	m.add(logPrior, m.judged(logDensity, "AddPrior", nil))
}

// Numbers returns a column of the model's data, or of the new data in a prediction.
// If new data lack the column, it is all NaN, as befits a response that is to be predicted.
func (m *Scope) Numbers(column string) []float64 {
	if m.data == nil {
		m.fail(column, "the model has no data: give bayes.New a frame after the function")
		return nil
	}
	if m.isFirst {
		m.layout.columns = append(m.layout.columns, column)
	}
	x, err := m.data.Numbers(column)
	if err != nil {
		if m.data == m.layout.data || slices.Contains(m.data.Names(), column) {
			m.fail(column, "%w", err)
		}
		return slices.Repeat([]float64{math.NaN()}, m.data.Len())
	}
	return m.own(x)
}

// Text is Numbers for a column of text, such as a factor.
func (m *Scope) Text(column string) []string {
	if m.data == nil {
		m.Numbers(column)
		return nil
	}
	if m.isFirst {
		m.layout.columns, m.layout.factors = append(m.layout.columns, column), append(m.layout.factors, column)
	}
	texts, err := m.data.Text(column)
	if err != nil {
		m.fail(column, "%w", err)
		return make([]string, m.data.Len())
	}
	return texts
}
