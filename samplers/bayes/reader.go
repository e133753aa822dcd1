package bayes

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A reader turns free coordinates into a draw. Calling the model's function for that can cost far more than a step of
// NUTS on a tape, so it does that only if it must.
type reader struct {
	model *Model `checkpoint:"-"`
	rng   *variate.Stream
	// taped is nil unless the values need the function, and it can be recorded.
	taped *gradient.Evaluator
	// inputs holds free coordinates and then weights, and slopes the gradient in those.
	inputs, slopes []float64
	hasMissing     bool
	err            error
}

// outputs returns the sum of the model's values times weights, as a function of the free coordinates and the weights.
// Its gradient in the weights is the values, so one tape gives them all.
func (m *Model) outputs() func([]float64) float64 {
	return m.function(
		func(s *Scope, x []float64) { s.free, s.observer = x[:m.freeSize], ignore },
		func(s *Scope, x []float64) float64 { return float64(traced.Dot(s.values, x[m.freeSize:])) })
}

func (s *sampler) newReader(rng *variate.Stream) *reader {
	m := s.model
	r := &reader{model: m, rng: rng, slopes: make([]float64, m.freeSize+m.size), hasMissing: m.present() < len(m.terms)}
	r.inputs = make([]float64, m.freeSize)
	var weights []int
	for i := range m.size {
		// They are unequal, so that two errors do not cancel in the checks of the tape.
		r.inputs, weights = append(r.inputs, math.Sin(float64(i+1))), append(weights, m.freeSize+i)
	}
	if len(m.records) > 0 || len(m.moving) > 0 {
		r.taped = s.outputs.NewEvaluator(weights, false)
	}
	return r
}

func (r *reader) read(dst, z []float64) {
	m, values := r.model, r.slopes[r.model.freeSize:]
	isRead := false
	switch {
	case r.hasMissing:
	case r.taped != nil:
		copy(r.inputs, z)
		r.taped.Refresh()
		_, isRead = r.taped.At(r.inputs, r.slopes)
	case len(m.records) == 0 && !m.hasMovingBounds.Load():
		m.transform(values, z)
		isRead = true
	}
	if isRead {
		m.arrange(dst, values)
		return
	}
	s := m.newScope()
	s.free = slices.Clone(z)
	all, err := m.quantities(s, r.rng)
	if copy(dst, all); r.err == nil {
		r.err = err
	}
}

// transform sets the parameters from their free coordinates, under the bounds of the first call.
func (l *layout) transform(values, z []float64) {
	for _, s := range l.parameters {
		own := z[s.free:][:s.freeSize()]
		if s.isJoint {
			x, _ := s.constrain(own)
			copy(values[s.value:], x)
			continue
		}
		for i, v := range own {
			x, _ := s.bounds.constrain(number(v))
			values[s.value+i] = float64(x)
		}
	}
}
