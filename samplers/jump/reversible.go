package jump

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Move is a reversible jump between two named models (Green 1995).
type Move struct {
	From, To      string
	Forward, Back Leg
	// LogJacobian is log |det| of Forward's Map at its argument.
	LogJacobian func(xu []float64) float64
}

// A Leg is one direction of a Move. Its functions get the vector xu: the parameters
// of the model that it leaves, and then its auxiliary variables.
type Leg struct {
	// Probability is the chance of trying this leg from its model. What a model's
	// legs leave over is the chance of no move. By default all legs have the same.
	Probability float64
	// Auxiliary is the number of auxiliary variables. Draw fills them in, and
	// LogDensity is their normalised log density given the parameters.
	Auxiliary  int
	Draw       func(xu []float64, rng *variate.Stream)
	LogDensity func(xu []float64) float64
	// Map writes the other leg's vector to dst.
	Map func(dst, xu []float64)
}

func (l *Leg) logDensity(xu []float64) float64 {
	if l.Auxiliary == 0 {
		return math.Log(l.Probability)
	}
	return math.Log(l.Probability) + l.LogDensity(xu)
}

// A route is a leg as its own model sees it.
type route struct {
	move      *Move
	out, back *Leg
	to        int
}

// vectors returns both ends of a jump from x, in room, which it grows if need be.
func (r route) vectors(room *[]float64, x []float64, rng *variate.Stream) (here, there []float64) {
	n := len(x) + r.out.Auxiliary
	*room = slices.Grow((*room)[:0], 3*n)[:3*n]
	clear(*room)
	here, there = (*room)[:n:n], (*room)[n:2*n:2*n]
	if copy(here, x); r.out.Auxiliary > 0 {
		r.out.Draw(here, rng)
	}
	r.out.Map(there, append((*room)[2*n:2*n], here...))
	return here, there
}

func (r route) logJacobian(here, there []float64) float64 {
	if r.out == &r.move.Forward {
		return r.move.LogJacobian(here)
	}
	return -r.move.LogJacobian(there)
}

func (s *Space) routes(given []Move) ([][]route, error) {
	routes, most := make([][]route, len(s.members)), 0
	for _, m := range given {
		from, to := s.find(m.From), s.find(m.To)
		unfit := func(l Leg) bool {
			return l.Map == nil || l.Auxiliary < 0 || l.Auxiliary > 0 && (l.Draw == nil || l.LogDensity == nil) || !(l.Probability >= 0)
		}
		switch {
		case from < 0 || to < 0 || from == to:
			return nil, fmt.Errorf("the move from %q to %q must name two of the models", m.From, m.To)
		case m.LogJacobian == nil || unfit(m.Forward) || unfit(m.Back):
			return nil, fmt.Errorf("the move from %q to %q needs a LogJacobian, and in each leg a Map, no negative number, and a Draw and LogDensity for any Auxiliary", m.From, m.To)
		}
		if a, b := len(s.members[from].box)+m.Forward.Auxiliary, len(s.members[to].box)+m.Back.Auxiliary; a != b {
			return nil, fmt.Errorf("the move from %q to %q maps %d numbers to %d: parameters and auxiliary variables must match in number", m.From, m.To, a, b)
		}
		routes[from] = append(routes[from], route{&m, &m.Forward, &m.Back, to})
		routes[to] = append(routes[to], route{&m, &m.Back, &m.Forward, from})
		most = max(most, len(routes[from]), len(routes[to]))
	}
	reached := []int{0}
	for i := 0; i < len(reached); i++ {
		total := 0.0
		for _, r := range routes[reached[i]] {
			r.out.Probability = cmp.Or(r.out.Probability, 1/float64(most))
			if total += r.out.Probability; !slices.Contains(reached, r.to) {
				reached = append(reached, r.to)
			}
		}
		if total > 1+1e-9 {
			return nil, fmt.Errorf("the probabilities of the legs from %q add up to %.3g, which is over 1", s.members[reached[i]].Name, total)
		}
	}
	for k, m := range s.members {
		if !slices.Contains(reached, k) {
			return nil, fmt.Errorf("no moves lead from %q to %q", s.members[0].Name, m.Name)
		}
	}
	return routes, nil
}

// Reversible is reversible jump with the given moves. Check them first.
func (s *Space) Reversible(given ...Move) mcmc.Sampler {
	routes, err := s.routes(given)
	return s.reversible(routes, err)
}

func (s *Space) reversible(routes [][]route, err error) hopper {
	return hopper{Space: s, name: "Reversible jump with the given moves", err: err, jump: func(c *chain) {
		u := c.rng.Float64()
		for _, r := range routes[c.k] {
			if u -= r.out.Probability; u < 0 {
				here, there := r.vectors(&c.ends, c.x[c.k], c.rng)
				copy(c.x[r.to], there)
				// The Jacobian comes last, so it may write to its vector.
				c.consider(r.to, func() float64 {
					return c.call(r.back.logDensity, there) - c.call(r.out.logDensity, here) + r.logJacobian(here, there)
				})
				return
			}
		}
	}}
}
