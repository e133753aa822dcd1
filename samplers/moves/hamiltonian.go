package moves

import (
	"cmp"
	"math"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

const (
	// divergence is the rise in energy at which a trajectory is given up.
	divergence = 1000
	// wild is the rise in energy past which an invalid density is put down to the trajectory.
	wild = 100
)

// A phase is a point with its momentum and force, both in the coordinates where
// the metric is the identity.
type phase struct {
	point
	momentum, force []float64
}

func (p *phase) kinetic() float64 { return vec.Dot(p.momentum, p.momentum) / 2 }
func (p *phase) energy() float64  { return p.kinetic() - p.logp }

func (p *phase) copyFrom(q *phase) {
	p.set(&q.point)
	copy(p.momentum, q.momentum)
	copy(p.force, q.force)
}

// dynamics holds what MALA, HMC and NUTS share: the integrator and its tuning.
type dynamics struct {
	// A checkpoint must know the types that metric may come to have.
	_ [0]diagonal
	_ [0]*lowRank
	_ [0]*dense

	*block
	metric transformation
	size   float64
	// shortShare is the share of trajectories that take shorter steps.
	shortShare float64
	// longest limits the leapfrogs of a step, early in warm-up.
	longest int
	warmup  warmup

	// origin is where the trajectory started, and head is the end that moves.
	origin point
	head   phase
	// initial is the energy at the start of the trajectory.
	initial float64

	// The last step's statistics.
	probability, energy float64
	leapfrogs           int
	diverged            bool
	// highest is the largest rise in energy. Running into a hard wall does not count.
	highest float64
}

func newDynamics(b *block, o Options, w warmup) *dynamics {
	h := &dynamics{block: b, metric: diagonal(b.scales), size: cmp.Or(o.Scale, 1), longest: math.MaxInt}
	h.origin, h.head = h.newPoint(), h.newPhase()
	if o.Scale == 0 {
		h.findSize()
	}
	w.accept = cmp.Or(o.Accept, w.accept)
	w.tuner = &robbinsMonro{target: w.accept}
	w.tuner.restart(h.size)
	h.warmup = w
	return h
}

func (h *dynamics) newPhase() phase { return phase{h.newPoint(), h.vector(), h.vector()} }

// nextSize draws the step size of a trajectory. It does not depend on the point, so the target stays invariant.
func (h *dynamics) nextSize() float64 {
	if h.shortShare > 0 && h.rng.Float64() < h.shortShare {
		return h.size / 3
	}
	return h.size
}

// launch puts the head at the current point, with a fresh momentum.
func (h *dynamics) launch() {
	h.highest = 0
	h.origin.set(&h.current)
	h.head.set(&h.current)
	for k := range h.head.momentum {
		h.head.momentum[k] = h.rng.Normal()
	}
	h.metric.force(h.head.force, h.head.grad)
	h.initial = h.head.energy()
}

// leapfrog moves p one step, and returns the energy's rise since the launch.
func (h *dynamics) leapfrog(p *phase, size float64) float64 {
	vec.AddScaled(p.momentum, size/2, p.force)
	logp, fault := p.logp, h.fault
	h.metric.displace(p.z, size, p.momentum)
	if !h.evaluateGradient(&p.point) {
		if midway := p.kinetic() - logp - h.initial; !(midway < wild) {
			h.fault, h.highest = fault, math.Inf(1)
		}
		return math.Inf(1)
	}
	h.metric.force(p.force, p.grad)
	vec.AddScaled(p.momentum, size/2, p.force)
	rise := p.energy() - h.initial
	if math.IsNaN(rise) {
		rise = math.Inf(1)
	}
	h.highest = max(h.highest, rise)
	return rise
}

// findSize doubles or halves the step size until one step's acceptance crosses a
// half (Hoffman and Gelman 2014, algorithm 4).
func (h *dynamics) findSize() {
	small := func() bool {
		h.launch()
		return h.leapfrog(&h.head, h.size) < math.Ln2
	}
	if small() {
		for j := 0; j < 50 && small(); j++ {
			h.size *= 2
		}
	}
	for j := 0; j < 100 && !small(); j++ {
		h.size /= 2
	}
}

// metricName describes what a Hamiltonian move tunes.
func (o Options) metricName() string {
	if o.Dense {
		return o.tuning("its step size and a dense metric")
	}
	return o.tuning("its step size and " + defaultMetric)
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

const defaultMetric = "a diagonal or low-rank metric"
