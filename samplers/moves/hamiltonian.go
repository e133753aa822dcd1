package moves

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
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

func (p *phase) energy() float64 { return floats.Dot(p.momentum, p.momentum)/2 - p.logp }

func (p *phase) copyFrom(q *phase) {
	p.set(&q.point)
	copy(p.momentum, q.momentum)
	copy(p.force, q.force)
}

// dynamics holds what MALA, HMC and NUTS share: the integrator and its tuning.
type dynamics struct {
	*block
	metric *metric
	tuner  tuner
	size   float64
	// prior is the number of draws that the old metric counts for.
	prior float64

	head phase
	// initial is the energy at the start of the trajectory.
	initial float64

	// The last step's statistics.
	probability, energy float64
	leapfrogs           int
	diverged            bool
}

func newDynamics(b *block, o Options, t tuner) *dynamics {
	h := &dynamics{block: b, metric: newMetric(b.scales, o.Dense), tuner: t, size: cmp.Or(o.Scale, 1), prior: 2}
	if o.Dense {
		h.prior += float64(len(b.indices)) / 4
	}
	h.head = h.newPhase()
	if o.Scale == 0 {
		h.findSize()
	}
	t.restart(h.size)
	return h
}

func (h *dynamics) newPhase() phase { return phase{h.newPoint(), h.vector(), h.vector()} }

// launch puts the head at the current point, with a fresh momentum.
func (h *dynamics) launch() {
	h.head.set(&h.current)
	for k := range h.head.momentum {
		h.head.momentum[k] = h.rng.Normal()
	}
	h.metric.force(h.head.force, h.head.grad)
	h.initial = h.head.energy()
}

// leapfrog moves p one step, and returns the energy's rise since the launch.
func (h *dynamics) leapfrog(p *phase, size float64) float64 {
	floats.AddScaled(p.momentum, size/2, p.force)
	midway, fault := p.energy()-h.initial, h.fault
	h.metric.displace(p.z, size, p.momentum)
	if !h.evaluateGradient(&p.point) {
		if !(midway < wild) {
			h.fault = fault
		}
		return math.Inf(1)
	}
	h.metric.force(p.force, p.grad)
	floats.AddScaled(p.momentum, size/2, p.force)
	if rise := p.energy() - h.initial; !math.IsNaN(rise) {
		return rise
	}
	return math.Inf(1)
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

func (h *dynamics) adapt(i, n int) {
	h.size = h.tuner.update(h.probability)
	inside, last := window(i, n)
	if inside {
		h.metric.observe(h.current.z)
	}
	if last {
		h.metric.revise(h.prior, 1)
		h.size = h.tuner.settled()
		if h.refresh(); h.err == nil {
			h.findSize()
		}
		h.tuner.restart(h.size)
	}
	if i == n-1 {
		h.size = h.tuner.settled()
	}
}

// metricName describes what a Hamiltonian move tunes.
func (o Options) metricName() string {
	if o.Dense {
		return o.tuning("its step size and a dense metric")
	}
	return o.tuning("its step size and a diagonal metric")
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
