package moves

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Slice is Neal's (2003) slice sampler, one parameter at a time, with stepping out
// or doubling, and shrinkage. It learns each parameter's width in warm-up, needs no
// gradient, and calls the log density about five times for each parameter.
func Slice(target mcmc.Target, options ...Options) Move {
	return newMove(&method{
		name: "Slice", options: []string{"Scale", "Fixed", "Doubling"}, stats: []string{"evaluations"},
		describe: func(o Options) string {
			if o.Doubling {
				return "Slice sampling by doubling, " + o.tuning("its widths")
			}
			return "Slice sampling by stepping out, " + o.tuning("its widths")
		},
		start: func(b *block, o Options) kernel { return newSlicer(b, o) },
	}, target, options)
}

const (
	mostSteps     = 100
	mostDoublings = 20
	// widthPerJump makes the first interval a little wider than a typical slice.
	widthPerJump = 4
)

type slicer struct {
	*block
	doubling      bool
	widths, jumps []float64
	trial         point
	evaluations   int

	// k is the parameter in hand, and level the log height of its slice.
	k     int
	level float64
}

func newSlicer(b *block, o Options) *slicer {
	widths := floats.ScaleTo(b.vector(), cmp.Or(o.Scale, widthPerJump), b.scales)
	return &slicer{block: b, doubling: o.Doubling, trial: b.newPoint(), widths: widths, jumps: b.vector()}
}

// An end of an interval remembers whether it lies in the slice, once that is known.
type end struct {
	at            float64
	known, inside bool
}

func (s *slicer) inside(e *end) bool {
	if !e.known {
		s.trial.z[s.k] = e.at
		s.evaluate(&s.trial)
		s.evaluations++
		e.known, e.inside = true, s.trial.logp > s.level
	}
	return e.inside
}

func (s *slicer) step() {
	s.evaluations = 0
	s.trial.set(&s.current)
	for k, from := range s.current.z {
		s.k, s.level = k, s.current.logp-s.rng.Exponential()
		left := end{at: from - s.widths[k]*s.rng.Float64()}
		right := end{at: left.at + s.widths[k]}
		if s.doubling {
			s.double(&left, &right)
		} else {
			s.stepOut(&left, &right)
		}
		s.shrink(left, right)
		s.trial.z[k], s.jumps[k] = s.current.z[k], math.Abs(s.current.z[k]-from)
	}
}

// stepOut shares the allowed steps at random between the sides (Neal 2003, figure 3).
func (s *slicer) stepOut(left, right *end) {
	leftSteps := s.rng.IntN(mostSteps)
	for j := leftSteps; j > 0 && s.inside(left); j-- {
		*left = end{at: left.at - s.widths[s.k]}
	}
	for j := mostSteps - 1 - leftSteps; j > 0 && s.inside(right); j-- {
		*right = end{at: right.at + s.widths[s.k]}
	}
}

// double follows Neal (2003, figure 4).
func (s *slicer) double(left, right *end) {
	for j := 0; j < mostDoublings && (s.inside(left) || s.inside(right)); j++ {
		if width := right.at - left.at; s.rng.Float64() < 0.5 {
			*left = end{at: left.at - width}
		} else {
			*right = end{at: right.at + width}
		}
	}
}

// shrink draws from the interval until it hits the slice (Neal 2003, figure 5).
func (s *slicer) shrink(left, right end) {
	from := s.current.z[s.k]
	for lower, upper := left.at, right.at; ; {
		to := end{at: s.rng.Uniform(lower, upper)}
		if !(lower < to.at && to.at < upper) || to.at == from {
			return // Rounding has closed the interval.
		}
		if s.inside(&to) {
			density, logp := s.trial.density, s.trial.logp
			if !s.doubling || s.reversible(from, to.at, left, right) {
				s.current.z[s.k], s.current.density, s.current.logp = to.at, density, logp
				s.moved = true
				return
			}
		}
		if to.at < from {
			lower = to.at
		} else {
			upper = to.at
		}
	}
}

// reversible reports whether doubling from to could have found the same interval
// (Neal 2003, figure 6).
func (s *slicer) reversible(from, to float64, left, right end) bool {
	parted := false
	for j := 0; j < mostDoublings && right.at-left.at > 1.1*s.widths[s.k]; j++ {
		middle := (left.at + right.at) / 2
		parted = parted || (from < middle) != (to < middle)
		if to < middle {
			right = end{at: middle}
		} else {
			left = end{at: middle}
		}
		if parted && !s.inside(&left) && !s.inside(&right) {
			return false
		}
	}
	return true
}

// adapt tracks the mean jump, giving later steps more weight.
func (s *slicer) adapt(i, _ int) {
	for k, jump := range s.jumps {
		s.widths[k] += math.Pow(float64(i+2), -0.6) * (widthPerJump*jump - s.widths[k])
	}
}

func (s *slicer) stats(dst []float64) { dst[0] = float64(s.evaluations) }
