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
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Check returns what is wrong with the moves, or nil. It tests that each leg undoes
// the other, that each Jacobian matches the derivatives of its Map, and that with the
// likelihood off the jumps keep the models' prior weights. Each model needs a
// DrawPrior. Correct moves fail less than once in 15,000 times.
func (s *Space) Check(ctx context.Context, given ...Move) (err error) {
	defer fault.In("jump", &err)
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
	if r.back.Map(again, slices.Clone(there)); !floats.EqualApprox(again, here, 1e-7) {
		return fmt.Errorf("its legs do not undo each other: %.6g comes back as %.6g", here, again)
	}
	jacobian, method := r.out.derivatives(here), "its exact derivatives"
	if jacobian == nil {
		jacobian, method = r.out.differences(here), "finite differences"
	}
	given := r.logJacobian(slices.Clone(here), there)
	if numeric, _ := mat.LogDet(jacobian); !(math.Abs(numeric-given) < 1e-3) {
		return fmt.Errorf("its log Jacobian is %.6g at %.6g, but %s give %.6g", given, here, method, numeric)
	}
	return nil
}

// derivatives returns the exact Jacobian matrix of the Map, or nil if that cannot be recorded.
func (l Leg) derivatives(at []float64) *mat.Dense {
	n := len(at)
	jacobian := mat.NewDense(n, n, nil)
	for i := range n {
		plain := func(xu []float64) float64 {
			dst := make([]float64, n)
			l.Map(dst, xu)
			return dst[i]
		}
		row := tape.WithFormula(plain, func(t tape.Trace, xu []float64) float64 {
			dst := t.Copy(make([]float64, n))
			gradient.Follow(t, l.Map)(dst, t.Copy(xu))
			return dst[i]
		})
		if _, err := gradient.At(row, at, jacobian.RawRowView(i)); err != nil {
			return nil
		}
	}
	// A Map that inverts a function by bisection has no slope at any one point.
	if logDet, _ := mat.LogDet(jacobian); math.IsNaN(logDet) || math.IsInf(logDet, 0) {
		return nil
	}
	return jacobian
}

// differences takes steps in proportion to each value, which suit any units, and stay off a bound at 0.
func (l Leg) differences(at []float64) *mat.Dense {
	n := len(at)
	jacobian, moved := mat.NewDense(n, n, nil), slices.Clone(at)
	above, below := make([]float64, n), make([]float64, n)
	for i, value := range at {
		h := 1e-6 * cmp.Or(math.Abs(value), 1)
		moved[i] = value + h
		l.Map(above, slices.Clone(moved))
		moved[i] = value - h
		l.Map(below, slices.Clone(moved))
		moved[i] = value
		floats.Sub(above, below)
		floats.Scale(0.5/h, above)
		jacobian.SetCol(i, above)
	}
	return jacobian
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
	score func([]bool) float64 `checkpoint:"stateless"`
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
		if score = c.score(slices.Clone(c.included)); !(score < math.Inf(1)) {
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
