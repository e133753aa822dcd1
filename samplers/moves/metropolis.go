package moves

import (
	"cmp"
	"math"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Metropolis is the random walk with normal proposals. In warm-up it learns their
// covariance (Haario, Saksman and Tamminen 2001; only the variances, past 50
// parameters) and their size. It calls the log density once a step.
func Metropolis(target mcmc.Target, options ...Options) Move {
	return newMove(&method{
		name: "Metropolis", options: []string{"Scale", "Fixed", "Accept"}, stats: []string{mcmc.StatAccept},
		describe: func(o Options) string { return "Random-walk Metropolis, " + o.tuning("its proposal") },
		start:    func(b *block, o Options) kernel { return newWalk(b, o) },
	}, target, options)
}

type walk struct {
	*block
	metric *metric
	tuner  robbinsMonro
	// optimal is the best size for a normal target of covariance metric (Gelman, Roberts and Gilks 1996).
	size, optimal float64
	proposal      point
	noise         []float64
	probability   float64
}

func newWalk(b *block, o Options) *walk {
	d := float64(len(b.indices))
	w := &walk{block: b, metric: newMetric(b.scales, d <= 50 && !o.Fixed), proposal: b.newPoint(), noise: b.vector()}
	w.optimal = 2.38 / math.Sqrt(d)
	w.size = cmp.Or(o.Scale, w.optimal)
	w.tuner.target = cmp.Or(o.Accept, 0.234+0.206/d)
	w.tuner.restart(w.size)
	return w
}

func (w *walk) step() {
	for k := range w.noise {
		w.noise[k] = w.rng.Normal()
	}
	copy(w.proposal.z, w.current.z)
	w.metric.displace(w.proposal.z, w.size, w.noise)
	w.evaluate(&w.proposal)
	w.probability = w.metropolis(&w.proposal, w.proposal.logp-w.current.logp)
}

func (w *walk) adapt(i, n int) {
	w.size = w.tuner.update(w.probability)
	inside, last := window(i, n)
	if inside {
		w.metric.observe(w.current.z)
	}
	if last {
		// A walk needs about d steps for an independent draw, and a covariance about d draws.
		d := float64(len(w.noise))
		w.metric.revise(5+d*min(2*d, 50), w.tuner.settled()/w.optimal)
		w.size = w.optimal
		w.tuner.restart(w.size)
	}
	if i == n-1 {
		w.size = w.tuner.settled()
	}
}

func (w *walk) stats(dst []float64) { dst[0] = w.probability }
