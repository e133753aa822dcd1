package moves

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// surveys reports whether the block looks over the target, parameter by parameter,
// before it tunes itself. With very many that would cost more than it saves.
func (b *block) surveys() bool {
	return !b.method.untuned && b.options.Scale == 0 && len(b.indices) <= 500
}

// measureScales finds for each parameter a distance over which the log density
// bends by about 1, so that tuning starts well in any units.
func (b *block) measureScales() {
	p := b.newPoint()
	copy(p.z, b.current.z)
	for k, z := range b.current.z {
		h, flat, steep := 1.0, 0.0, math.Inf(1)
		for range 12 {
			bend := 2 * b.current.logp
			for _, side := range [2]float64{-h, h} {
				p.z[k] = z + side
				b.evaluate(&p)
				bend -= p.logp
			}
			if bend = math.Abs(bend); bend > 0.25 && bend < 4 {
				b.scales[k] = h / math.Sqrt(bend)
				break
			}
			if bend >= 4 {
				steep = h
			} else {
				flat = h
			}
			if h *= min(max(1/math.Sqrt(bend), 1e-2), 1e2); flat > 0 && valid.Finite(steep) {
				h = math.Sqrt(flat * steep)
				b.scales[k] = flat
			}
		}
		p.z[k] = z
	}
}

// climbs reports whether the block may climb at warm-up step i. Along a ridge that takes
// many steps, in which a Hamiltonian move does better to learn its metric.
func (b *block) climbs(i int) bool {
	const hamiltonianClimbs = 8
	return b.surveys() && (!b.method.gradient || i < hamiltonianClimbs)
}

// climb moves uphill each parameter that lies far outside the bulk of its
// conditional law, and reports whether there was one. From a distant start a walk
// would spend its warm-up on the way, and a slice would be flung into the far tail.
func (b *block) climb() bool {
	// Within the bulk a rise so large is rare, so no chain is drawn into a funnel's neck.
	const largeRise = 5
	if b.refresh(); b.err != nil {
		return false
	}
	best, trial := b.newPoint(), b.newPoint()
	for k := range b.current.z {
		for range 40 {
			best.set(&b.current)
			trial.set(&b.current)
			for _, stride := range [2]float64{b.scales[k], -b.scales[k]} {
				for ; math.Abs(best.z[k]) <= runaway; stride *= 2 {
					if trial.z[k] = best.z[k] + stride; !b.evaluate(&trial) || trial.logp <= best.logp {
						break
					}
					best.set(&trial)
				}
			}
			if best.logp-b.current.logp < largeRise {
				break
			}
			b.accept(&best)
		}
	}
	if !b.moved {
		return false
	}
	b.commit()
	b.seen = 0 // The gradient is stale.
	if b.refresh(); b.err == nil {
		b.measureScales()
		b.kernel = b.method.start(b, b.options)
	}
	return true
}
