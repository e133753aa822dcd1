package moves

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// A point is a value of a block's parameters, on the unconstrained scale.
type point struct {
	z []float64
	// density is the target's own log density, and logp adds the log Jacobian.
	density, logp float64
	// grad is the gradient of logp, for the methods that use it.
	grad []float64
}

func (p *point) set(q *point) {
	copy(p.z, q.z)
	copy(p.grad, q.grad)
	p.density, p.logp = q.density, q.logp
}

// A block is the target as one move sees it: a density of its own parameters on
// the real line, given the rest of the state.
type block struct {
	*state
	target  mcmc.Target
	method  *method
	kernel  kernel
	indices []int
	// limited lists the positions in the block of the parameters that have a bound.
	limited []int
	options Options
	// own identifies the target's functions.
	own source `checkpoint:"stateless"`
	// traced gives exact gradients if the target has no Gradient. It is nil if the density cannot be recorded.
	traced *gradient.Evaluator
	// hasGradient is set if the latest evaluation has filled fullGrad.
	hasGradient bool

	current point
	// moved is set by a kernel that has changed the current point.
	moved bool
	// seen is the version of the state for which the current point was evaluated.
	seen int
	// scales are the parameters' rough standard deviations on the unconstrained scale.
	scales []float64

	// The user's functions get copies, so that they cannot harm the state.
	argument, fullGrad []float64
	// whole is the full point of the latest evaluation.
	whole []float64
	// images hold the limited parameters' transforms at that point, for the methods that use a gradient.
	images []support.Image
}

// newBlock starts a move. isWary says that other code of the user's runs between its steps.
func newBlock(m Move, s *state, isWary bool) (*block, error) {
	if err := m.checkOptions(); err != nil {
		return nil, err
	}
	indices, err := m.indices()
	if err != nil {
		return nil, err
	}
	if !m.method.exact && m.target.LogDensity == nil && m.target.Gradient == nil {
		return nil, errors.New("the target has no LogDensity")
	}
	if m.options.Dense && len(indices) > largestDense {
		return nil, fmt.Errorf("a dense metric is limited to %d parameters, and there are %d: leave out Dense", largestDense, len(indices))
	}
	b := &block{state: s, target: m.target, method: m.method, indices: indices, options: m.options, own: sourceOf(m.target)}
	b.argument, b.fullGrad, b.whole = slices.Clone(s.x), slices.Clone(s.x), slices.Clone(s.x)
	b.scales = slices.Repeat([]float64{1}, len(indices))
	for k, i := range indices {
		if below, above := s.bounds[i].Sides(); below || above {
			b.limited = append(b.limited, k)
		}
	}
	b.images = make([]support.Image, len(b.limited))
	b.traced = m.traced.NewEvaluator(indices, isWary)
	b.current = b.newPoint()
	return b, nil
}

func (b *block) vector() []float64 { return make([]float64, len(b.indices)) }

func (b *block) newPoint() point {
	if b.method.gradient {
		return point{z: b.vector(), grad: b.vector()}
	}
	return point{z: b.vector()}
}

// prepare measures the scales and checks a supplied gradient, at the start.
func (b *block) prepare() error {
	if b.method.exact {
		return nil
	}
	b.refresh()
	if b.surveys() {
		b.measureScales()
	}
	if b.method.gradient && b.target.Gradient != nil && b.err == nil {
		return b.checkGradient()
	}
	if !b.takesDifferences() && b.traced != nil && b.err == nil {
		b.checkTape()
	}
	return b.err
}

// conditional reports whether the block's target depends on parameters outside it.
func (b *block) conditional() bool { return len(b.indices) < len(b.x) }

// place sets whole to the state with the block at z. It fails if rounding or
// overflow puts a parameter on its bound.
func (b *block) place(z []float64) bool {
	if b.conditional() {
		copy(b.whole, b.x)
		for k, i := range b.indices {
			b.whole[i] = z[k]
		}
	} else {
		copy(b.whole, z)
	}
	inside := allFinite(z)
	for j, k := range b.limited {
		i := b.indices[k]
		if b.method.gradient {
			b.images[j] = b.bounds[i].Map(z[k])
			b.whole[i] = b.images[j].X
		} else {
			b.whole[i] = b.bounds[i].Constrain(z[k])
		}
		inside = inside && b.bounds[i].Holds(b.whole[i])
	}
	return inside
}

// allFinite looks at single elements only if their sum of squares is not finite.
func allFinite(x []float64) bool {
	return valid.Finite(vec.Dot(x, x)) || !slices.ContainsFunc(x, func(v float64) bool { return !valid.Finite(v) })
}

// logJacobian is that of z, which must be the point last placed.
func (b *block) logJacobian(z []float64) float64 {
	sum := 0.0
	for j, k := range b.limited {
		if b.method.gradient {
			sum += b.images[j].LogJacobian
		} else {
			sum += b.bounds[b.indices[k]].LogJacobian(z[k])
		}
	}
	return sum
}

// call returns the user's log density at whole. If asked, it also sets fullGrad, where that needs no differences.
func (b *block) call(withGradient bool) (density float64) {
	b.hasGradient = false
	switch {
	case b.traced != nil && withGradient:
		density, b.hasGradient = b.traced.At(b.whole, b.fullGrad)
		return density
	case b.traced != nil:
		return b.traced.Value(b.whole)
	}
	copy(b.argument, b.whole)
	if b.target.Gradient == nil || !withGradient && b.target.LogDensity != nil {
		return b.target.LogDensity(b.argument)
	}
	clear(b.fullGrad)
	b.hasGradient = true
	return b.target.Gradient(b.argument, b.fullGrad)
}

func (b *block) invalidDensity(value float64) error {
	return pointError{fmt.Errorf("the log density is %v at %s", value, b.show(b.whole)), slices.Clone(b.whole)}
}

// A pointError lets the maker of a target look into what is wrong at a point.
type pointError struct {
	error
	x []float64
}

func (e pointError) Point() []float64 { return e.x }

// evaluate sets p's densities from p.z, and reports whether they are finite.
func (b *block) evaluate(p *point) bool { return b.evaluateBy(p, false) }

func (b *block) evaluateBy(p *point, withGradient bool) bool {
	p.density, p.logp = math.Inf(-1), math.Inf(-1)
	if !b.place(p.z) {
		return false
	}
	density := b.call(withGradient)
	if !valid.Finite(density) {
		if !math.IsInf(density, -1) && b.fault == nil {
			b.fault = b.invalidDensity(density)
		}
		return false
	}
	p.density, p.logp = density, density+b.logJacobian(p.z)
	return true
}

// evaluateState sets the current point from the state, unless it is up to date.
func (b *block) evaluateState() error {
	if b.seen == b.version {
		return nil
	}
	p := &b.current
	for k, i := range b.indices {
		p.z[k] = b.bounds[i].Unconstrain(b.x[i])
	}
	if b.method.gradient {
		b.place(p.z) // For the images.
	}
	copy(b.whole, b.x)
	b.hasGradient = false
	if isExact := b.method.gradient && !b.takesDifferences(); isExact || b.source != b.own {
		b.density, b.source = b.call(isExact), b.own
	}
	if !valid.Finite(b.density) {
		return b.invalidDensity(b.density)
	}
	p.density, p.logp = b.density, b.density+b.logJacobian(p.z)
	if b.method.gradient {
		if err := b.differentiate(p); err != nil {
			return err
		}
	}
	b.seen = b.version
	return nil
}

// refresh catches up with the other blocks' moves.
func (b *block) refresh() {
	if b.traced != nil && b.traced.Refresh() {
		b.changed()
	}
	if err := b.evaluateState(); err != nil {
		b.err = fmt.Errorf("%w, where another move of the cycle left the chain", err)
	}
}

// accept makes p the current point, and leaves p free for other use.
func (b *block) accept(p *point) {
	b.current, *p = *p, b.current
	b.moved = true
}

// metropolis accepts p with probability min(1, exp(logRatio)), which it returns.
func (b *block) metropolis(p *point, logRatio float64) float64 {
	if math.IsNaN(logRatio) {
		return 0
	}
	probability := math.Exp(min(logRatio, 0))
	if b.rng.Float64() < probability {
		b.accept(p)
	}
	return probability
}

// commit writes the current point to the state.
func (b *block) commit() {
	if !b.moved {
		return
	}
	z := b.current.z
	for k, i := range b.indices {
		b.x[i] = z[k]
	}
	for _, k := range b.limited {
		i := b.indices[k]
		b.x[i] = b.bounds[i].Constrain(z[k])
	}
	b.version++
	b.density, b.source = b.current.density, b.own
	b.seen, b.moved = b.version, false
	if vec.Dot(z, z) > runaway && floats.Norm(z, math.Inf(1)) > runaway {
		b.err = fmt.Errorf("the chain ran off to %s: the posterior seems improper, so give it a proper prior or bounds", b.show(b.x))
	}
}

// runaway is near where squares overflow.
const runaway = 1e150

// audit computes the current density again. A different value means that the
// function is not one of its argument alone, as when chains share a buffer.
func (b *block) audit() {
	copy(b.whole, b.x)
	if b.traced != nil && !b.takesDifferences() {
		b.auditTape()
	} else if again := b.call(false); !agree(again, b.current.density) {
		b.warning = "The log density gave two values at the same point, so the draws may be wrong. " +
			"If it writes to a variable declared outside it, the chains overwrite each other: declare that inside, or set Serial in mcmc.Options."
	}
}

func agree(a, b float64) bool { return math.Abs(a-b) <= 1e-6+1e-9*math.Abs(b) }
