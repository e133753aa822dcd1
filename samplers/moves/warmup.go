package moves

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A warmup is what the Hamiltonian moves keep while they tune themselves.
type warmup struct {
	history
	// accept is the acceptance probability to aim for.
	accept float64
	// cautious is set for a move whose trajectories can diverge.
	cautious bool
	// A checkpoint must know the types that tuner may come to have.
	_     [0]*robbinsMonro
	_     [0]*dualAveraging
	tuner tuner
	// settled is set once only the step size is left to tune, and settledAt is the log density then.
	settled   bool
	settledAt float64
	// rank is the number of axes in the present metric.
	rank int
	// recent describes the steps since the metric was revised.
	recent tally
}

// A tally counts steps, their leapfrogs, and the steps on which the integrator was unstable.
type tally struct{ steps, leapfrogs, unstable int }

// settling returns the number of steps, of n, after which the metric stays as it is.
func settling(n int) int {
	if n < 20 {
		return 0
	}
	return n - n/4
}

// revises reports whether the metric is revised after so many steps. The gaps grow geometrically.
func revises(steps, n int) bool {
	const earliest, growth = 8, 1.6
	at := settling(n)
	for at > steps {
		at = int(float64(at) / growth)
	}
	return at == steps && steps >= earliest
}

// longestEarly limits the leapfrogs of the step that follows so many. A poor metric
// makes trajectories long, but short ones reveal as much of a better one.
func longestEarly(steps, n int) int {
	const firstDepth, lastDepth = 4, 10
	ramp := settling(n) / 2
	if steps >= ramp {
		return math.MaxInt
	}
	return 1 << (firstDepth + (lastDepth+1-firstDepth)*steps/ramp)
}

func (h *dynamics) adapt(i, n int) {
	steps, w := i+1, &h.warmup
	h.longest = longestEarly(steps, n)
	if settling(n) == 0 && !w.settled {
		h.settle()
		w.tuner.restart(h.size)
	}
	if h.size = w.tuner.update(h.probability); steps == n {
		h.finish(n)
	}
	if steps > settling(n) {
		return
	}
	h.count()
	h.observe(i)
	if !revises(steps, n) {
		return
	}
	w.forgetBefore(steps * 2 / 5)
	w.forgetApproach()
	h.reviseMetric()
	h.size = w.tuner.settled()
	if h.refresh(); h.err == nil {
		h.findSize()
	}
	if steps == settling(n) {
		h.settle()
	}
	w.tuner.restart(h.size)
	w.recent = tally{}
}

func (h *dynamics) count() {
	const (
		// unsettled is the number of steps after a revision in which the step size may be far out.
		unsettled = 10
		// unstable is a rise in energy that a tuned trajectory on a normal target does not reach.
		unstable = 20
	)
	t := &h.warmup.recent
	t.steps++
	t.leapfrogs += h.leapfrogs
	if t.steps > unsettled && h.highest > unstable {
		t.unstable++
	}
}

// settle plans the last part of warm-up, which tunes the step size alone. Robbins-Monro
// meets the acceptance probability, which is best if no trajectory was unstable.
// Otherwise the curvature varies, and dual averaging is safer, since it errs towards
// short steps. Its aim rises with the trouble seen, unless the user has set one.
func (h *dynamics) settle() {
	const (
		fewestToTrust = 100
		// tolerable is the share of unstable steps at which the aim goes halfway to the highest.
		tolerable  = 0.05
		highestAim = 0.95
		// With axes, instability weighs more, and some trajectories take short steps.
		warier, mostShort = 7, 0.15
	)
	w := &h.warmup
	w.history, w.settled = history{}, true
	w.settledAt = h.current.logp
	if !w.cautious || w.recent.steps >= fewestToTrust && w.recent.unstable == 0 {
		return
	}
	odds := float64(w.recent.unstable) / float64(max(w.recent.steps, 1)) / tolerable
	if w.rank > 0 {
		// Axes that suit the bulk can be far too long in a tail, where the chain would stick.
		odds *= warier
		h.shortShare = mostShort * odds / (1 + odds)
	}
	aim := w.accept
	if h.options.Accept == 0 {
		aim += (highestAim - aim) * odds / (1 + odds)
	}
	w.tuner = &dualAveraging{target: aim}
}

// finish fixes the step size. If a short warm-up ends with the density still rising,
// the chain has yet to reach the bulk, which is apt to be narrower, so it leaves a margin.
func (h *dynamics) finish(n int) {
	const short, margin = 100, 3
	h.size = h.warmup.tuner.settled()
	chance := 10 + 3*math.Sqrt(float64(len(h.scales)))
	if n < short && h.current.logp-h.warmup.settledAt > chance {
		h.size /= margin
	}
}

// observe records step i, unless it stayed where it was.
func (h *dynamics) observe(i int) {
	w := &h.warmup
	if !w.due(i) || slices.Equal(h.current.z, h.origin.z) {
		return
	}
	o := observation{step: i, logp: h.current.logp, draw: slices.Clone(h.current.z), g: slices.Clone(h.current.grad)}
	if o.x = o.draw; h.conditional() {
		o.x = floats.SubTo(h.vector(), o.draw, h.origin.z)
		floats.Sub(o.g, h.origin.grad)
	}
	w.add(o, capacity(len(o.draw), h.options.Dense))
}

// reviseMetric fits the scales, and adds axes if they are asked for or seem to pay.
func (h *dynamics) reviseMetric() {
	const fewestForScales, fewestForAxes = 3, 9
	w := &h.warmup
	d, n := len(h.scales), len(w.observations)
	if n < fewestForScales {
		return
	}
	fit := newFisherFit(&w.history, h.conditional())
	fit.rescale(h.scales)
	var axes []axis
	rest := 1.0
	switch {
	case d == 1 || n < fewestForAxes:
	case h.options.Dense && n >= 2*d+fewestForAxes:
		axes = fit.allAxes()
	case h.options.Dense:
		axes, rest = fit.strongAxes(d)
	default:
		axes, rest = fit.strongAxes(w.affordableRank())
		if len(axes) > 0 && !(fit.gain(axes) > h.costOfAxes(len(axes))) {
			axes = nil
		}
	}
	h.metric, w.rank = diagonal(h.scales), len(axes)
	if len(axes) > 0 {
		h.metric = newLowRank(floats.ScaleTo(h.vector(), math.Sqrt(rest), h.scales), axes).fastest()
	}
}

// affordableRank is the number of axes to look for. The search costs about as much as
// that many leapfrogs at each step, so it is wider where trajectories are long.
func (w *warmup) affordableRank() int {
	const least, most = 32, 128
	return min(max(least, w.recent.leapfrogs/w.recent.steps, w.rank*3/2), most)
}

// costOfAxes is the factor by which they would slow a leapfrog under a very cheap gradient.
func (h *dynamics) costOfAxes(rank int) float64 {
	const axesPerCall = 100
	calls := 1
	if h.takesDifferences() {
		calls += len(h.indices)
	}
	return 1 + float64(rank)/float64(axesPerCall*calls)
}
