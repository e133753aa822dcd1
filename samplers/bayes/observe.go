package bayes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An observation is one term of the likelihood: a number with its law, a vector with its law, or a bare term.
type observation struct {
	name string
	kind kind
	// value is the number, or the bare term.
	value     float64
	law       dist.Law
	values    []float64
	vectorLaw dist.VectorLaw
}

type kind int

const (
	single kind = iota
	several
	bare
)

func isMissing(x float64) bool { return math.IsNaN(x) && number(x).IsKnown() }

func (o *observation) isMissing() bool {
	return o.kind == single && isMissing(o.value) || o.kind == several && len(o.values) > 0 && isMissing(o.values[0])
}

// numbers returns what was observed, which is nothing for a bare term.
func (o *observation) numbers() []float64 {
	if o.kind == single {
		return []float64{o.value}
	}
	return o.values
}

func (o *observation) source() law {
	switch o.kind {
	case single:
		return o.law
	case several:
		return o.vectorLaw
	}
	return nil
}

func (o *observation) logDensity() float64 {
	switch o.kind {
	case single:
		return o.law.LogDensity(o.value)
	case several:
		return o.vectorLaw.LogDensity(o.values)
	}
	return o.value
}

func (o *observation) appendDraw(dst []float64, rng *variate.Stream) []float64 {
	if o.kind == single {
		return append(dst, o.law.Draw(rng))
	}
	return append(dst, o.vectorLaw.Draw(rng)...)
}

// Observe says that x has been drawn from a law. An x of NaN is missing: it is left out of the likelihood, and
// its predictions are among the draws, under the name and its index.
func (m *Scope) Observe(name string, x float64, law dist.Law) {
	m.observe(observation{name: name, kind: single, value: x, law: law})
}

// ObserveVector is Observe for numbers that have a joint law. They count as one observation, and are all missing
// or none.
func (m *Scope) ObserveVector(name string, x []float64, law dist.VectorLaw) {
	isPresent := func(x float64) bool { return !isMissing(x) }
	switch {
	case len(x) != law.Len():
		m.fail(name, "it has %d numbers, but %v is a law of %d", len(x), law, law.Len())
	case slices.ContainsFunc(x, isMissing) && slices.ContainsFunc(x, isPresent):
		m.fail(name, "only some of its numbers are missing: observe the others under their own joint law")
	default:
		m.observe(observation{name: name, kind: several, values: x, vectorLaw: law})
	}
}

// AddLikelihood adds any term to the log likelihood. It counts as one observation, which has no replicates.
func (m *Scope) AddLikelihood(name string, logLikelihood float64) {
	m.observe(observation{name: name, kind: bare, value: logLikelihood})
}

func (m *Scope) observe(o observation) {
	if m.trace == nil {
		m.observed++
	}
	switch {
	case m.observer != nil:
		m.observer(o)
	case !o.isMissing():
		m.weigh(&o)
	}
}

// weigh adds an observation to the log likelihood.
func (m *Scope) weigh(o *observation) number {
	term := number(o.logDensity())
	if term.IsKnown() && !(term > -traced.Inf) && m.trace == nil {
		isFirst := m.flaw == nil
		if term = m.judged(float64(term), o.name, o.source()); m.flaw == nil && o.kind != bare {
			m.note(doubt, o.name, fmt.Errorf("%.6g is outside the support of %v%s", o.shown(), o.source(), o.hint()))
		}
		if isFirst && m.flaw != nil {
			m.flaw.observation = m.observed
		}
	}
	m.add(logLikelihood, term)
	return term
}

func (o *observation) shown() any {
	if o.kind == single {
		return o.value
	}
	return o.values
}

func (o *observation) hint() string {
	if s := o.law.Support(); o.kind == single && s.Discrete {
		return fmt.Sprintf(", which is the whole numbers from %v to %v", s.Lower, s.Upper)
	}
	return ""
}

// A law is a dist.Law or a dist.VectorLaw.
type law interface {
	fmt.Stringer
	Err() error
}

// A flaw is the first reason why a call of a model's function has given no finite density.
type flaw struct {
	gravity gravity
	// name is that of the statement, and observation its place among all observations, from 1, if it is one.
	name        string
	observation int
	err         error
}

type gravity int

const (
	// A doubt may be due to the point, as an overflow is. It makes the density 0 there.
	doubt gravity = iota
	// A mistake is the model's, wherever it shows. It makes the density NaN.
	mistake
)

func (m *Scope) note(g gravity, name string, err error) {
	if m.trace != nil && g == mistake {
		m.trace.Refuse("finds that " + err.Error())
	}
	// What follows a doubt may be due to it.
	if m.trace == nil && m.flaw == nil {
		m.flaw = &flaw{gravity: g, name: name, err: err}
	}
}

func (m *Scope) fail(name, format string, a ...any) { m.note(mistake, name, fmt.Errorf(format, a...)) }

// judged returns a term of the log density. If that is NaN, it notes why.
func (m *Scope) judged(term float64, name string, source law) number {
	if !isMissing(term) || m.trace != nil {
		return number(term)
	}
	err := errors.New("the term is NaN")
	if source != nil && source.Err() != nil {
		err = source.Err()
	}
	// Rounding can put a parameter of a law on the edge of its range, or make it infinite or NaN, but not take it beyond.
	outside, isParameter := errors.AsType[*dist.ParameterError](err)
	switch {
	case isParameter && (outside.Value == 0 || math.IsInf(outside.Value, 0)):
		m.note(doubt, name, err)
	case isParameter && !math.IsNaN(outside.Value):
		m.fail(name, "%w: give the parameters behind it priors that keep it in range, as dist.HalfNormal does a scale", err)
	case isParameter || source == nil || source.Err() == nil:
		m.note(doubt, name, fmt.Errorf("%w: look for a NaN in the data that it is made from", err))
	default:
		m.note(mistake, name, err)
	}
	return -traced.Inf
}
