package jump

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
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
	*room = slices.Grow((*room)[:0], 2*n)[:2*n]
	clear(*room)
	here, there = (*room)[:n:n], (*room)[n:2*n:2*n]
	if copy(here, x); r.out.Auxiliary > 0 {
		r.out.Draw(here, rng)
	}
	r.out.Map(there, here)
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
				c.consider(r.to, func() float64 { return r.back.logDensity(there) - r.out.logDensity(here) + r.logJacobian(here, there) })
				return
			}
		}
	}}
}

// Check returns what is wrong with the moves, or nil. It tests that each leg undoes
// the other, that each Jacobian matches finite differences, and that with the
// likelihood off the jumps keep the models' prior weights. Each model needs a
// DrawPrior. Correct moves fail less than once in 15,000 times.
func (s *Space) Check(ctx context.Context, given ...Move) error {
	routes, err := s.routes(given)
	if err != nil {
		return err
	}
	rng, weights := variate.New(0, 0), make([]float64, len(s.members))
	for k, m := range s.members {
		if weights[k] = m.Weight; m.joint.DrawPrior == nil && len(m.box) > 0 {
			return fmt.Errorf("model %q has no DrawPrior, which the check needs", m.Name)
		}
		for _, r := range routes[k] {
			for range 10 {
				if err := r.verify(m.rows[rng.IntN(len(m.rows))], rng); err != nil {
					return fmt.Errorf("the move from %q to %q: %w", r.move.From, r.move.To, err)
				}
			}
		}
	}
	// Chains that start at the prior must stay there, however slowly they mix.
	c, counts := s.reversible(routes, nil).blank(rng), make([]float64, len(weights))
	c.priorOnly = true
	for range 5000 {
		c.k = rng.Categorical(weights)
		for range 10 {
			if x := c.x[c.k]; len(x) > 0 {
				c.members[c.k].joint.DrawPrior(x, rng)
			}
			c.jump(c)
		}
		if err := cmp.Or(c.fault, ctx.Err()); err != nil {
			return err
		}
		counts[c.k]++
	}
	if err := check.Try(func() { check.Frequencies("visits to each model", counts, weights) }); err != nil {
		return fmt.Errorf("with the likelihood off, the jumps do not return the prior, so a LogDensity or LogPrior lacks its constant or does not match its draws: %w", err)
	}
	return nil
}

func (r route) verify(x []float64, rng *variate.Stream) error {
	here, there := r.vectors(new([]float64), x, rng)
	n := len(here)
	if n == 0 {
		return nil
	}
	again := make([]float64, n)
	if r.back.Map(again, there); !floats.EqualApprox(again, here, 1e-7) {
		return fmt.Errorf("its legs do not undo each other: %.6g comes back as %.6g", here, again)
	}
	// Steps in proportion to each value suit any units, and stay off a bound at 0.
	jacobian, moved, above := mat.NewDense(n, n, nil), slices.Clone(here), make([]float64, n)
	for i, value := range here {
		h := 1e-6 * cmp.Or(math.Abs(value), 1)
		moved[i] = value + h
		r.out.Map(above, moved)
		moved[i] = value - h
		r.out.Map(again, moved)
		moved[i] = value
		floats.Sub(above, again)
		floats.Scale(0.5/h, above)
		jacobian.SetCol(i, above)
	}
	if numeric, _ := mat.LogDet(jacobian); !(math.Abs(numeric-r.logJacobian(here, there)) < 1e-3) {
		return fmt.Errorf("its log Jacobian is %.6g at %.6g, but finite differences give %.6g", r.logJacobian(here, there), here, numeric)
	}
	return nil
}

// Search is MC³ (Madigan and York 1995) over the subsets of some items, whose
// evidence is known. logPosterior returns a subset's log evidence plus its log prior,
// and is called once for each subset that a chain tries, while memory lasts. The
// chains start with no item. They record "size" and whether each item is in.
func Search(items []string, logPosterior func(included []bool) float64) mcmc.Sampler {
	return search{slices.Clone(items), logPosterior}
}

type search struct {
	items []string
	score func([]bool) float64
}

func (s search) Names() []string    { return append([]string{"size"}, s.items...) }
func (s search) Describe() []string { return []string{"MC³, which adds or drops one item in a step."} }

func (s search) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if len(s.items) == 0 || s.score == nil {
		return nil, errors.New("a search needs items and a log posterior")
	}
	c := &searchChain{search: s, rng: rng, included: make([]bool, len(s.items)), key: make([]byte, (len(s.items)+7)/8), seen: map[string]float64{}}
	c.current = c.evaluate()
	return c, c.err
}

type searchChain struct {
	search
	rng      *variate.Stream
	included []bool
	key      []byte
	seen     map[string]float64
	current  float64
	err      error
}

func (c *searchChain) evaluate() float64 {
	score, ok := c.seen[string(c.key)]
	if !ok {
		if score = c.score(c.included); !(score < math.Inf(1)) {
			c.err = fmt.Errorf("the log posterior is %v for the subset %v", score, c.included)
		}
		if len(c.seen) < 1<<17 {
			c.seen[string(c.key)] = score
		}
	}
	return score
}

func (c *searchChain) flip(i int) {
	c.included[i] = !c.included[i]
	c.key[i/8] ^= 1 << (i % 8)
}

func (c *searchChain) Step() {
	i := c.rng.IntN(len(c.items))
	c.flip(i)
	if score := c.evaluate(); math.IsInf(c.current, -1) || -c.rng.Exponential() < score-c.current {
		c.current = score
	} else {
		c.flip(i)
	}
}

func (c *searchChain) Values(dst []float64) {
	clear(dst)
	for i, in := range c.included {
		if in {
			dst[0]++
			dst[1+i] = 1
		}
	}
	if math.IsInf(c.current, -1) {
		c.err = errors.New("the search found no subset of positive probability in warm-up")
	}
}

func (c *searchChain) Err() error { return c.err }
