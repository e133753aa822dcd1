package moves

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Directions say along which lines hit-and-run moves.
type Directions int

const (
	// Random takes one uniform direction in each step (Schmeiser and Chen 1991).
	Random Directions = iota
	// Orthogonal takes a random orthogonal basis in each step (Phillips and Smith 1993).
	Orthogonal
	// Principal takes the principal axes of the covariance that warm-up has learned.
	Principal
)

// HitAndRun slice-samples along lines through the current point. Unless a Scale is
// given, the directions are in units of each parameter's spread.
func HitAndRun(target mcmc.Target, directions Directions, options ...Options) Move {
	return hitAndRun(target, directions, false, options)
}

// HitAndRunMetropolis is HitAndRun with one normal proposal along each line.
func HitAndRunMetropolis(target mcmc.Target, directions Directions, options ...Options) Move {
	return hitAndRun(target, directions, true, options)
}

func hitAndRun(target mcmc.Target, directions Directions, propose bool, options []Options) Move {
	m, how := &method{name: "HitAndRun", options: []string{"Scale", "Fixed"}}, "slice sampling"
	if propose {
		m.stats, how = []string{mcmc.StatAccept}, "Metropolis steps"
	}
	m.describe = func(o Options) string { return "Hit-and-run by " + how + ", " + o.tuning("its lines") }
	m.start = func(b *block, o Options) kernel {
		d := len(b.indices)
		r := &runner{line: line{b, b.newPoint()}, directions: directions, propose: propose, size: cmp.Or(o.Scale, 2.4), direction: b.vector()}
		r.metric, r.tuner.target = newMetric(b.scales, directions == Principal), 0.44
		r.tuner.restart(r.size)
		if directions == Random {
			d = 1
		}
		for k := range d {
			r.basis = append(r.basis, b.vector())
			r.basis[k][k] = 1
		}
		return r
	}
	move := newMove(m, target, options)
	if directions < Random || directions > Principal {
		move.err = errors.New("the directions must be Random, Orthogonal or Principal")
	}
	return move
}

// A line evaluates a block along a direction.
type line struct {
	*block
	trial point
}

func (l *line) at(from *point, direction []float64, t float64) float64 {
	floats.AddScaledTo(l.trial.z, from.z, t, direction)
	l.evaluate(&l.trial)
	return l.trial.logp
}

// slide moves p by slice sampling from the density along the line times exp(tilt).
func (l *line) slide(p *point, direction []float64, width float64, tilt func(t float64) float64) {
	t := latent.Shift(func(t float64) float64 {
		if t == 0 {
			return p.logp
		}
		return l.at(p, direction, t) + tilt(t)
	}, width, l.rng)
	if t != 0 { // The last point tried is the one accepted.
		p.set(&l.trial)
	}
}

type runner struct {
	line
	directions        Directions
	propose           bool
	metric            *metric
	tuner             robbinsMonro
	basis             [][]float64
	direction         []float64
	size, probability float64
}

func (r *runner) step() {
	r.probability = 0
	for k, e := range r.basis {
		if r.directions != Principal {
			drawDirection(e, r.basis[:k], r.rng)
		}
		clear(r.direction)
		r.metric.displace(r.direction, 1, e)
		if r.propose {
			ratio := r.at(&r.current, r.direction, r.size*r.rng.Normal()) - r.current.logp
			r.probability += r.metropolis(&r.trial, ratio) / float64(len(r.basis))
		} else {
			r.slide(&r.current, r.direction, r.size, func(float64) float64 { return 0 })
			r.moved = true
		}
	}
}

// drawDirection draws a uniform unit vector orthogonal to the earlier ones.
func drawDirection(e []float64, earlier [][]float64, rng *variate.Stream) {
	for i := range e {
		e[i] = rng.Normal()
	}
	for _, other := range earlier {
		floats.AddScaled(e, -floats.Dot(e, other), other)
	}
	floats.Scale(1/floats.Norm(e, 2), e)
}

func (r *runner) adapt(i, n int) {
	if r.propose {
		if r.size = r.tuner.update(r.probability); i == n-1 {
			r.size = r.tuner.settled()
		}
	}
	inside, last := window(i, n)
	if inside {
		r.metric.observe(r.current.z)
	}
	if !last {
		return
	}
	r.metric.revise(5, 1)
	// With U = PSV', the principal axes VS of U'U are U' times the columns of P.
	var svd mat.SVD
	if d := len(r.direction); r.metric.u != nil && svd.Factorize(mat.NewDense(d, d, r.metric.u), mat.SVDThinU) {
		var p mat.Dense
		svd.UTo(&p)
		for k, e := range r.basis {
			mat.Col(e, k, &p)
		}
	}
}

func (r *runner) stats(dst []float64) {
	if r.propose {
		dst[0] = r.probability
	}
}

// HitAndRunExact is hit-and-run on the parameters' own scale, with a user's exact
// draw along the line: distance returns c with density in proportion to π(x + c e).
func HitAndRunExact(target mcmc.Target, distance func(x, e []float64, rng *variate.Stream) float64) Move {
	move := Gibbs(target, func(x []float64, rng *variate.Stream) {
		e := make([]float64, len(x))
		drawDirection(e, nil, rng)
		floats.AddScaled(x, distance(x, e, rng), e)
	})
	move.method.describe = func(Options) string { return "Hit-and-run with the given draw along each line" }
	if distance == nil {
		move.err = errors.New("the distance function is nil")
	}
	return move
}

// Snooker is adaptive direction sampling (Gilks, Roberts and George 1994). Each
// chain holds a population, larger than the number of parameters plus one, whose
// members move along the lines to each other. The first member is recorded. They
// start from Target.Start, or else scattered about the first.
func Snooker(target mcmc.Target, population int) mcmc.Sampler {
	move := newMove(&method{
		name:     "Snooker",
		describe: func(Options) string { return fmt.Sprintf("Snooker sampling on a population of %d", population) },
		start:    func(b *block, _ Options) kernel { return newSnooker(b, population) },
	}, target, nil)
	if least := len(target.Names) + 2; population < least {
		move.err = fmt.Errorf("a population of %d cannot explore %d parameters: give %d or more", population, least-2, least)
	}
	return cycle{move}
}

type snooker struct {
	line
	members   []*point
	direction []float64
}

func newSnooker(b *block, population int) *snooker {
	s := &snooker{line{b, b.newPoint()}, []*point{&b.current}, b.vector()}
	x := b.vector()
	for range population - 1 {
		p, found := b.newPoint(), false
		for attempt := 0; attempt < 200 && !found; attempt++ {
			if b.target.Start != nil {
				b.target.Start(x, b.rng)
			}
			for k := range p.z {
				p.z[k] = b.current.z[k] + b.scales[k]*b.rng.Normal()*math.Pow(0.95, float64(attempt))
				if b.target.Start != nil {
					p.z[k] = b.bounds[k].Unconstrain(x[k])
				}
			}
			found = b.evaluate(&p) && !slices.Equal(p.z, b.current.z)
		}
		if !found {
			b.err = errors.New("no distinct starting points of positive density were found for the population: give a random Target.Start")
		}
		s.members = append(s.members, &p)
	}
	return s
}

func (s *snooker) step() {
	n, power := len(s.members), float64(len(s.direction)-1)
	for a, p := range s.members {
		floats.SubTo(s.direction, s.members[(a+1+s.rng.IntN(n-1))%n].z, p.z)
		// The slice's width must not depend on the place along the line, so the
		// direction is given unit length in the fixed scales.
		gap := 0.0
		for k, step := range s.direction {
			gap = math.Hypot(gap, step/s.scales[k])
		}
		floats.Scale(1/gap, s.direction)
		// Lines converge on the other member, hence this Jacobian, which Gamerman and Lopes omit.
		s.slide(p, s.direction, 4, func(t float64) float64 { return power * math.Log(math.Abs(1-t/gap)) })
	}
	s.moved = true
}

func (s *snooker) adapt(_, _ int)  {}
func (s *snooker) stats([]float64) {}
