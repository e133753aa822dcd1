package moves

import (
	"math"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// HMC is Hamiltonian Monte Carlo (Neal 2011). Without Options.Steps, a trajectory's
// time is uniform up to π, which is half a period where the metric fits. With it,
// the step size varies by up to a fifth unless it is Fixed, to avoid closed orbits.
func HMC(target mcmc.Target, options ...Options) Move {
	return newMove(&method{
		name: "HMC", gradient: true, options: []string{"Scale", "Fixed", "Accept", "Dense", "Steps"},
		stats:    []string{mcmc.StatAccept, "step_size", "leapfrogs", mcmc.StatDivergent, mcmc.StatEnergy},
		describe: func(o Options) string { return "Hamiltonian Monte Carlo, " + o.metricName() },
		start: func(b *block, o Options) kernel {
			return &hmc{newDynamics(b, o, warmup{accept: 0.8, cautious: true}), o.Steps}
		},
	}, target, options)
}

// MALA is the Metropolis-adjusted Langevin algorithm (Roberts and Tweedie 1996).
// With step size h it proposes x + h²/2 Σ∇log π(x) + h N(0, Σ), which is one
// leapfrog step, and is accepted as one.
func MALA(target mcmc.Target, options ...Options) Move {
	return newMove(&method{
		name: "MALA", gradient: true, options: []string{"Scale", "Fixed", "Accept", "Dense"},
		stats:    []string{mcmc.StatAccept, "step_size"},
		describe: func(o Options) string { return "Metropolis-adjusted Langevin, " + o.metricName() },
		start: func(b *block, o Options) kernel {
			return mala{newDynamics(b, o, warmup{accept: 0.574})}
		},
	}, target, options)
}

// simulate proposes the end of a trajectory of n steps.
func (h *dynamics) simulate(n int, size float64) {
	h.launch()
	h.probability, h.energy, h.diverged = 0, h.initial, false
	rise := 0.0
	for h.leapfrogs = 0; h.leapfrogs < n; {
		rise = h.leapfrog(&h.head, size)
		h.leapfrogs++
		if h.diverged = rise > divergence; h.diverged {
			return
		}
	}
	if h.probability = h.metropolis(&h.head.point, -rise); h.moved {
		h.energy += rise
	}
}

type hmc struct {
	*dynamics
	steps int
}

func (h *hmc) step() {
	const longest = 1024
	size, n := h.nextSize(), h.steps
	if !h.options.Fixed {
		size *= h.rng.Uniform(0.8, 1.2)
	}
	if n == 0 {
		n = 1 + h.rng.IntN(int(min(math.Ceil(math.Pi/h.size), float64(min(longest, h.longest)))))
	}
	h.simulate(n, size)
}

func (h *hmc) stats(dst []float64) {
	copy(dst, []float64{h.probability, h.size, float64(h.leapfrogs), indicator(h.diverged), h.energy})
}

type mala struct{ *dynamics }

func (m mala) step()               { m.simulate(1, m.size) }
func (m mala) stats(dst []float64) { dst[0], dst[1] = m.probability, m.size }
