package moves

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// evaluateGradient sets p's densities and gradient, and reports whether all are finite.
func (b *block) evaluateGradient(p *point) bool {
	if !b.evaluateBy(p, true) {
		return false
	}
	err := b.differentiate(p)
	if err != nil {
		p.density, p.logp = math.Inf(-1), math.Inf(-1)
		if b.fault == nil {
			b.fault = err
		}
	}
	return err == nil
}

// differentiate sets the gradient of the point that has just been evaluated.
func (b *block) differentiate(p *point) error {
	switch {
	case !b.hasGradient:
		for k := range p.grad {
			p.grad[k] = b.difference(p, k)
		}
	case b.conditional():
		for k, i := range b.indices {
			p.grad[k] = b.fullGrad[i]
		}
		b.chainRule(p.grad)
	default:
		copy(p.grad, b.fullGrad)
		b.chainRule(p.grad)
	}
	if allFinite(p.grad) {
		return nil
	}
	k := slices.IndexFunc(p.grad, func(g float64) bool { return !valid.Finite(g) })
	return fmt.Errorf("the gradient in %s is %v at %s", b.names[b.indices[k]], p.grad[k], b.show(b.whole))
}

// chainRule turns a gradient in the parameters into one on the unconstrained scale.
func (b *block) chainRule(grad []float64) {
	for j, k := range b.limited {
		grad[k] = grad[k]*b.images[j].Slope + b.images[j].Drift
	}
}

// difference is one-sided, at half the calls of a central one. Its error does not
// bias the draws: the leapfrog is reversible and keeps volume under any fixed
// force, and the accept step uses the true density.
func (b *block) difference(p *point, k int) float64 {
	i, z := b.indices[k], p.z[k]
	bounds, x := b.bounds[i], b.whole[i]
	h := max(b.scales[k]*max(1e-6, 1e-8*math.Sqrt(math.Abs(p.density))), 1e-13*math.Abs(z))
	derivative := 0.0 // Stands if the density ends at once on both sides.
	for _, to := range [2]float64{z + h, z - h} {
		if b.whole[i] = bounds.Constrain(to); !bounds.Holds(b.whole[i]) {
			continue
		}
		if slope := (b.call(false) - p.density) / (to - z); valid.Finite(slope) {
			derivative = slope
			break
		}
	}
	b.whole[i] = x
	return derivative + bounds.ChainRule(z, 0)
}

// beside returns a point near the current one, since at 0 or at a mode many mistakes vanish, and a direction there
// that tests all parameters at once.
func (b *block) beside() (at point, direction []float64) {
	// The checks have a stream of their own, so that they can change without changing the draws.
	rng := b.rng.Split()
	at, direction = b.newPoint(), b.vector()
	found := false
	for reach := 1.0; !found && reach > 1e-6; reach /= 4 {
		for k, z := range b.current.z {
			at.z[k] = z + reach*b.scales[k]*rng.Uniform(-1, 1)
		}
		found = b.evaluateGradient(&at)
	}
	if !found {
		at.set(&b.current)
	}
	for k := range direction {
		direction[k] = b.scales[k] * math.Copysign(rng.Uniform(0.5, 1), rng.Normal())
	}
	return at, direction
}

// checkGradient compares a supplied gradient with central differences.
func (b *block) checkGradient() error {
	at, direction := b.beside()
	b.place(at.z)
	where := b.show(b.whole)
	if b.target.LogDensity != nil {
		if density := b.call(false); !agree(at.density, density) {
			return fmt.Errorf("at %s, Gradient returns %.10g but LogDensity %.10g: Gradient must return the same log density", where, at.density, density)
		}
	}

	// Only if the direction fails are the parameters tried singly.
	if _, ok := b.slopeMatches(&at, direction); ok {
		return nil
	}
	for k, i := range b.indices {
		clear(direction)
		direction[k] = b.scales[k]
		if slope, ok := b.slopeMatches(&at, direction); !ok {
			own := func(inZ float64) float64 {
				return (inZ - b.bounds[i].ChainRule(at.z[k], 0)) / math.Exp(b.bounds[i].LogJacobian(at.z[k]))
			}
			return fmt.Errorf("the gradient in %s is %.6g, but differences give %.6g, at %s: mend Target.Gradient, or leave it out",
				b.names[i], own(at.grad[k]), own(slope/direction[k]), where)
		}
	}
	return nil
}

// slopeMatches reports whether a central difference along direction agrees with
// the gradient. Several spans are tried, since a kink or rounding can spoil one.
func (b *block) slopeMatches(at *point, direction []float64) (slope float64, ok bool) {
	claimed := floats.Dot(at.grad, direction)
	p := b.newPoint()
	slope = math.NaN()
	for _, h := range [...]float64{1e-4, 1e-2, 1e-6, 1e-8, 1e-10} {
		floats.AddScaledTo(p.z, at.z, h, direction)
		b.evaluate(&p)
		ahead := p.logp
		floats.AddScaledTo(p.z, at.z, -h, direction)
		b.evaluate(&p)
		measured := (ahead - p.logp) / (2 * h)
		if !valid.Finite(measured) {
			continue
		}
		rounding := 1e-14 * math.Abs(at.logp) / max(h, 1e-4)
		if math.Abs(measured-claimed) <= 1e-4*(1+math.Abs(claimed))+rounding {
			return measured, true
		}
		if math.IsNaN(slope) {
			slope = measured
		}
	}
	return slope, math.IsNaN(slope)
}
