package moves

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// NUTS is the No-U-Turn sampler (Hoffman and Gelman 2014), with multinomial draws
// from the trajectory and the generalised turning criterion (Betancourt 2017,
// appendix A). It is the first choice for a smooth density.
func NUTS(target mcmc.Target, options ...Options) Move {
	return newMove(&method{
		name: "NUTS", gradient: true, options: []string{"Scale", "Fixed", "Accept", "Dense", "MaxDepth"},
		stats:    []string{mcmc.StatAccept, "step_size", "depth", "leapfrogs", mcmc.StatDivergent, mcmc.StatSaturated, mcmc.StatEnergy},
		describe: func(o Options) string { return "NUTS, " + o.metricName() },
		start:    newNUTS,
	}, target, options)
}

// A tree is a stretch of trajectory, of which only a summary is kept.
type tree struct {
	// first and last are the momenta at its ends, in the order of building; sum is over all.
	first, last, sum []float64
	// logWeight sums exp(-rise in energy) over its points, and pick is drawn by those weights.
	logWeight  float64
	pick       point
	pickEnergy float64
}

type nuts struct {
	*dynamics
	// tail is the end of the trajectory that is not being extended.
	tail          phase
	trunk, branch tree
	// halves[d] is work space for the second half of a tree of depth d+1.
	halves []tree

	depth     int
	saturated bool
}

func newNUTS(b *block, o Options) kernel {
	s := &nuts{dynamics: newDynamics(b, o, &dualAveraging{target: cmp.Or(o.Accept, 0.8)})}
	newTree := func() tree { return tree{first: b.vector(), last: b.vector(), sum: b.vector(), pick: b.newPoint()} }
	s.tail, s.trunk, s.branch = s.newPhase(), newTree(), newTree()
	for range cmp.Or(o.MaxDepth, 10) {
		s.halves = append(s.halves, newTree())
	}
	return s
}

// step doubles the trajectory, forwards or backwards in time, until it turns back.
func (s *nuts) step() {
	s.launch()
	s.tail.copyFrom(&s.head)
	s.trunk.plant(&s.head, 0)
	s.probability, s.leapfrogs, s.energy, s.diverged = 0, 0, s.initial, false
	size, growing := s.size, true
	for s.depth = 0; growing && s.depth < len(s.halves); s.depth++ {
		if s.rng.Float64() < 0.5 {
			size = -size
			s.head, s.tail = s.tail, s.head
			s.trunk.first, s.trunk.last = s.trunk.last, s.trunk.first
		}
		if growing = s.build(&s.branch, s.depth, size); !growing {
			break
		}
		// Favouring the new half moves the draw further, and keeps the target invariant.
		if s.branch.logWeight-s.trunk.logWeight > -s.rng.Exponential() {
			s.accept(&s.branch.pick)
			s.energy = s.initial + s.branch.pickEnergy
		}
		growing = s.trunk.join(&s.branch)
	}
	s.saturated = growing
	s.probability /= float64(s.leapfrogs)
}

// build makes t of the next 2^depth steps, and reports whether it neither turned nor diverged.
func (s *nuts) build(t *tree, depth int, size float64) bool {
	if depth == 0 {
		rise := s.leapfrog(&s.head, size)
		s.leapfrogs++
		s.probability += math.Exp(min(-rise, 0))
		t.plant(&s.head, rise)
		s.diverged = rise > divergence
		return !s.diverged
	}
	second := &s.halves[depth-1]
	if !s.build(t, depth-1, size) || !s.build(second, depth-1, size) {
		return false
	}
	straight := t.join(second)
	if second.logWeight-t.logWeight > -s.rng.Exponential() {
		t.pick, second.pick, t.pickEnergy = second.pick, t.pick, second.pickEnergy
	}
	return straight
}

// plant makes t a tree of one point.
func (t *tree) plant(p *phase, rise float64) {
	copy(t.first, p.momentum)
	copy(t.last, p.momentum)
	copy(t.sum, p.momentum)
	t.pick.set(&p.point)
	t.logWeight, t.pickEnergy = -rise, rise
}

// join extends t by next, and reports whether the whole has not turned. Each half
// is also tested with the nearest point of the other, which catches a turn at the seam.
func (t *tree) join(next *tree) bool {
	straight := onward(t.first, next.last, t.sum, next.sum) &&
		onward(t.first, next.first, t.sum, next.first) &&
		onward(t.last, next.last, t.last, next.sum)
	floats.Add(t.sum, next.sum)
	t.last, next.last = next.last, t.last
	t.logWeight = max(t.logWeight, next.logWeight) + math.Log1p(math.Exp(-math.Abs(t.logWeight-next.logWeight)))
	return straight
}

// onward reports whether the momenta at both ends point along a+b.
func onward(first, last, a, b []float64) bool {
	return floats.Dot(first, a)+floats.Dot(first, b) > 0 && floats.Dot(last, a)+floats.Dot(last, b) > 0
}

func (s *nuts) stats(dst []float64) {
	copy(dst, []float64{s.probability, s.size, float64(s.depth), float64(s.leapfrogs), indicator(s.diverged), indicator(s.saturated), s.energy})
}
