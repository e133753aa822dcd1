package bayes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// valuesOf returns all the values, given the parameters from which the rest follow. The records are left at 0.
func (l *layout) valuesOf(places []int, x []float64) []float64 {
	values := make([]float64, l.size)
	for i, place := range places {
		values[place] = x[i]
	}
	for _, s := range l.parameters {
		s.complete(values[s.value:][:s.size()])
	}
	return values
}

// rows returns the values at each draw.
func (m *Model) rows(draws *mcmc.Draws) ([][]float64, error) {
	places := m.coordinates()
	rows, err := support.Rows(draws, m.namesAt(places))
	for i, x := range rows {
		rows[i] = m.valuesOf(places, x)
	}
	return rows, err
}

// Joint returns the prior and the likelihood, for package evidence. Its parameters are the model's own, but for those
// that follow from others, such as the last element of a simplex.
func (m *Model) Joint() (evidence.Model, error) {
	places := m.coordinates()
	part := func(which int, observer func(observation)) func([]float64) float64 {
		return m.function(
			func(s *Scope, x []float64) { s.given, s.observer = m.valuesOf(places, x), observer },
			func(s *Scope, _ []float64) float64 {
				// Outside the prior's support a later law may have any parameters, which is then no mistake.
				if s.trace == nil && s.isOutside {
					return math.Inf(-1)
				}
				return s.total(which)
			})
	}
	pick := func(x, values []float64) {
		for i, place := range places {
			x[i] = values[place]
		}
	}
	joint := evidence.Model{
		Names: m.namesAt(places), LogPrior: part(logPrior, ignore), LogLik: part(logLikelihood, nil),
		Improper: m.isWeighted || slices.ContainsFunc(m.parameters, func(s *statement) bool { return s.isImproper }),
		Lower:    map[string]float64{}, Upper: map[string]float64{},
	}
	if !joint.Improper {
		joint.DrawPrior = func(x []float64, rng *variate.Stream) {
			s := m.newScope()
			s.rng, s.observer = rng, ignore
			pick(x, m.run(s).values)
		}
	}
	if z := m.posteriorStart(variate.New(0, 0)); z != nil {
		joint.Init = make([]float64, len(places))
		pick(joint.Init, m.at(z, ignore).values)
	}
	for _, s := range m.parameters {
		for _, i := range s.coordinates() {
			if b := s.boundsOf(i); !m.moving[s] {
				joint.Lower[m.names[s.value+i]], joint.Upper[m.names[s.value+i]] = float64(b.lower), float64(b.upper)
			}
		}
	}
	return joint, nil
}

// boundsOf returns the bounds that an element has whatever the others are.
func (s *statement) boundsOf(i int) interval {
	switch {
	case s.constraint == dist.Simplex:
		return interval{0, 1}
	case s.constraint == dist.Correlation || s.constraint == dist.CorrelationFactor:
		return interval{-1, 1}
	case s.constraint == dist.Covariance && i%s.shape[0] == i/s.shape[0]:
		return interval{0, traced.Inf}
	}
	return s.bounds
}

// Target returns the posterior of the parameters that Joint has, for packages temper and moves.
func (m *Model) Target() mcmc.Target {
	joint, _ := m.Joint()
	target := joint.Target()
	target.Init, target.Start = nil, func(x []float64, rng *variate.Stream) {
		values := m.at(m.start(rng, m.density(true)), ignore).values
		for i, place := range m.coordinates() {
			x[i] = values[place]
		}
	}
	return target
}

// LogLikelihood returns the log likelihood of each observation that is not missing, in a row for each draw.
func (m *Model) LogLikelihood(draws *mcmc.Draws) (_ *mat.Dense, err error) {
	defer fault.In("bayes", &err)
	rows, err := m.rows(draws)
	switch {
	case err != nil:
		return nil, err
	case m.present() == 0:
		return nil, errors.New("the model has no observations: state them with m.Observe")
	case 8*float64(m.present())*float64(len(rows)) > 2e9:
		return nil, fmt.Errorf("%d draws of %d numbers are too many to hold: pass fewer, as in draws.Thin(10)",
			len(rows), m.present())
	}
	all := make([]float64, 0, len(rows)*m.present())
	for i, values := range rows {
		s := m.newScope()
		s.given, s.observer = values, func(o observation) {
			if !o.isMissing() {
				all = append(all, float64(s.weigh(&o)))
			}
		}
		switch m.run(s); {
		case s.flaw != nil && s.flaw.gravity == mistake:
			return nil, m.explain(s.flaw)
		case len(all) != (i+1)*m.present():
			return nil, errUnsteady
		}
	}
	return mat.NewDense(len(rows), m.present(), all), nil
}

// Vectors returns the elements of a vector at each draw, in the order of Draws.Values.
func (m *Model) Vectors(draws *mcmc.Draws, name string) (_ [][]float64, err error) {
	defer fault.In("bayes", &err)
	all := m.Names()
	var names []string
	for _, i := range support.Matching(all, name) {
		names = append(names, all[i])
	}
	if names == nil {
		return nil, fmt.Errorf("the model has nothing called %q", name)
	}
	return support.Rows(draws, names)
}

// Matrices returns a matrix at each draw. A vector that is declared again and again has a row for each time.
func (m *Model) Matrices(draws *mcmc.Draws, name string) ([]*mat.Dense, error) {
	vectors, err := m.Vectors(draws, name)
	if err != nil {
		return nil, err
	}
	columns := 0
	for _, s := range m.parameters {
		if s.name == name && len(s.shape) > 0 {
			if columns != 0 && columns != s.shape[len(s.shape)-1] {
				return nil, fmt.Errorf("bayes: the rows of %s have different lengths: use Vectors", name)
			}
			columns = s.shape[len(s.shape)-1]
		}
	}
	if columns == 0 {
		return nil, fmt.Errorf("bayes: %s is no matrix of parameters: use Vectors", name)
	}
	matrices := make([]*mat.Dense, len(vectors))
	for i, x := range vectors {
		matrices[i] = mat.NewDense(len(x)/columns, columns, x)
	}
	return matrices, nil
}
