package moves

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Retry is the second stage of DelayedRejection.
type Retry struct {
	// Factor is its standard deviation over that of the first stage: 0.25 by default.
	Factor float64
	// FromRejected centres it on the rejected point, not the current one.
	FromRejected bool
}

// DelayedRejection is Metropolis with a second proposal after a rejection (Tierney
// and Mira 1999). Tuning aims at the acceptance of the first.
func DelayedRejection(target mcmc.Target, retry Retry, options ...Options) Move {
	retry.Factor = cmp.Or(retry.Factor, 0.25)
	move := newMove(&method{
		name: "DelayedRejection", options: []string{"Scale", "Fixed", "Accept"}, stats: []string{mcmc.StatAccept},
		describe: func(o Options) string { return "Delayed rejection, " + o.tuning("its first proposal") },
		start: func(b *block, o Options) kernel {
			return &delayed{walk: newWalk(b, o), retry: retry, second: b.newPoint()}
		},
	}, target, options)
	if !valid.Positive(retry.Factor) {
		move.err = errors.New("the retry's Factor must be positive")
	}
	return move
}

type delayed struct {
	*walk
	retry  Retry
	second point
}

func (d *delayed) step() {
	if d.walk.step(); d.moved {
		return
	}
	// In units of the first proposal, with the current point at 0, the rejected one
	// is at u and the second at v. logQ is the log ratio of the reverse path to the forward.
	f, logQ := d.retry.Factor, 0.0
	for k, u := range d.noise {
		e := d.rng.Normal()
		v := f * e
		if d.retry.FromRejected {
			v += u
			logQ += (e*e - u*u/(f*f)) / 2
		}
		logQ += (u*u - (u-v)*(u-v)) / 2
		d.noise[k] = v
	}
	copy(d.second.z, d.current.z)
	d.metric.displace(d.second.z, d.size, d.noise)
	if d.evaluate(&d.second) {
		back := -math.Expm1(min(0, d.proposal.logp-d.second.logp))
		d.metropolis(&d.second, d.second.logp-d.current.logp+logQ+math.Log(back/(1-d.probability)))
	}
}

// Tries set up MultipleTry.
type Tries struct {
	// N is the number of proposals in a step: 5 by default.
	N int
	// Importance weighs a proposal y from x by π(y)/q(x, y). The default weight is
	// 2π(y) q(y, x)/(q(x, y) + q(y, x)), which for a random walk is π(y).
	Importance bool
	// Draw and LogDensity replace the random walk by any q(from, to), on the own
	// scale of the parameters that the move changes.
	Draw       func(to, from []float64, rng *variate.Stream) `checkpoint:"stateless"`
	LogDensity func(to, from []float64) float64              `checkpoint:"stateless"`
}

// MultipleTry picks one of several proposals, and weighs them against a reference
// set (Liu, Liang and Wong 2000). It calls the log density 2N-1 times a step.
func MultipleTry(target mcmc.Target, tries Tries, options ...Options) Move {
	tries.N = cmp.Or(tries.N, 5)
	m := &method{name: "MultipleTry", stats: []string{mcmc.StatAccept}, untuned: tries.Draw != nil}
	m.describe = func(Options) string { return fmt.Sprintf("Multiple-try Metropolis, with %d tries", tries.N) }
	if !m.untuned {
		m.options = []string{"Scale", "Fixed", "Accept"}
	}
	m.start = func(b *block, o Options) kernel {
		o.Accept = cmp.Or(o.Accept, 0.45)
		return &trier{walk: newWalk(b, o), tries: tries, spare: b.newPoint(), from: b.vector(), to: b.vector()}
	}
	move := newMove(m, target, options)
	if tries.N < 1 || (tries.Draw == nil) != (tries.LogDensity == nil) {
		move.err = errors.New("the tries need a positive N, and both Draw and LogDensity or neither")
	}
	return move
}

type trier struct {
	*walk
	tries    Tries
	spare    point
	from, to []float64
}

func (t *trier) own(x []float64, p *point) []float64 {
	for k, i := range t.indices {
		x[k] = t.bounds[i].Constrain(p.z[k])
	}
	return x
}

// try draws p from q(origin, ·), and returns its log weight and the squared length of its noise.
func (t *trier) try(p, origin *point) (logW, length float64) {
	if t.tries.Draw != nil {
		t.tries.Draw(t.to, t.own(t.from, origin), t.rng)
		if floats.HasNaN(t.to) {
			t.err = errors.New("the tries' Draw gave NaN")
		}
		for k, i := range t.indices {
			p.z[k] = t.bounds[i].Unconstrain(t.to[k])
		}
	} else {
		for k := range t.noise {
			t.noise[k] = t.rng.Normal()
		}
		copy(p.z, origin.z)
		t.metric.displace(p.z, t.size, t.noise)
		length = floats.Dot(t.noise, t.noise)
	}
	if !t.evaluate(p) {
		return math.Inf(-1), 0
	}
	return t.weight(p, origin, length), length
}

func (t *trier) weight(p, origin *point, length float64) float64 {
	switch {
	case t.tries.Draw == nil && t.tries.Importance:
		return p.logp + length/2
	case t.tries.Draw == nil:
		return p.logp
	}
	there, back := t.tries.LogDensity(t.own(t.to, p), t.own(t.from, origin)), t.tries.LogDensity(t.from, t.to)
	switch {
	case math.IsNaN(there + back):
		t.err = fmt.Errorf("the tries' LogDensity is NaN between %.6g and %.6g", t.from, t.to)
		return math.Inf(-1)
	case math.IsInf(back, -1):
		return back
	case t.tries.Importance:
		return p.density - there
	}
	return p.density + back - weigh.LogAdd(there, back)
}

func (t *trier) step() {
	// One pass picks a try in proportion to its weight.
	forward, length := math.Inf(-1), 0.0
	for range t.tries.N {
		w, l := t.try(&t.spare, &t.current)
		if forward = weigh.LogAdd(forward, w); -t.rng.Exponential() < w-forward {
			t.proposal.set(&t.spare)
			length = l
		}
	}
	if t.probability = 0; math.IsInf(forward, -1) {
		return
	}
	// The reference set ends with the current point, which Gamerman and Lopes misprint.
	backward := t.weight(&t.current, &t.proposal, length)
	for range t.tries.N - 1 {
		w, _ := t.try(&t.spare, &t.proposal)
		backward = weigh.LogAdd(backward, w)
	}
	t.probability = t.metropolis(&t.proposal, forward-backward)
}

// ProductSlice samples a density q(x) Π bᵢ(x) with a uniform variable under each
// factor (Edwards and Sokal 1988). base draws from q, and each of logFactors returns
// log bᵢ. A step draws from q until all slices are met, and stays put after 1000 misses.
func ProductSlice(target mcmc.Target, base func(x []float64, rng *variate.Stream), logFactors ...func(x []float64) float64) Move {
	move := Gibbs(target, func(x []float64, rng *variate.Stream) {
		levels, y := make([]float64, len(logFactors)), slices.Clone(x)
		for i, f := range logFactors {
			if levels[i] = f(x) - rng.Exponential(); math.IsNaN(levels[i]) {
				x[0] = math.NaN() // Gibbs reports it, with the point.
				return
			}
		}
	draws:
		for range 1000 {
			base(y, rng)
			for i, f := range logFactors {
				if !(f(y) > levels[i]) {
					continue draws
				}
			}
			copy(x, y)
			return
		}
	})
	move.method.describe = func(Options) string { return "Product slice sampling" }
	if base == nil || slices.ContainsFunc(logFactors, func(f func([]float64) float64) bool { return f == nil }) {
		move.err = errors.New("the base or a factor is nil")
	}
	return move
}
