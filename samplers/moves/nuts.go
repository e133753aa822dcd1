package moves

import (
	"cmp"
	"math"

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
}

type nuts struct {
	*dynamics
	// tail is the end of the trajectory that is not being extended.
	tail          phase
	trunk, branch tree
	// halves[d] is work space for the second half of a tree of depth d+1.
	halves []tree

	// weight sums exp(-rise in energy) over the branch's points, and pick is drawn by those weights.
	weight   float64
	pick     point
	pickRise float64

	depth     int
	saturated bool
}

func newNUTS(b *block, o Options) kernel {
	s := &nuts{dynamics: newDynamics(b, o, warmup{accept: 0.8, cautious: true}), pick: b.newPoint()}
	newTree := func() tree { return tree{first: b.vector(), last: b.vector(), sum: b.vector()} }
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
	s.trunk.plant(s.head.momentum)
	s.probability, s.leapfrogs, s.energy, s.diverged = 0, 0, s.initial, false
	size, growing := s.nextSize(), true
	trunkWeight := 1.0
	for s.depth = 0; growing && s.depth < len(s.halves) && 2<<s.depth <= s.longest; s.depth++ {
		if s.rng.Float64() < 0.5 {
			size = -size
			s.head, s.tail = s.tail, s.head
			s.trunk.first, s.trunk.last = s.trunk.last, s.trunk.first
		}
		s.weight = 0
		if growing = s.build(&s.branch, s.depth, size); !growing {
			break
		}
		// Favouring the new half moves the draw further, and keeps the target invariant.
		if s.rng.Float64()*trunkWeight < s.weight {
			s.accept(&s.pick)
			s.energy = s.initial + s.pickRise
		}
		trunkWeight += s.weight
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
		s.offer(rise)
		t.plant(s.head.momentum)
		s.diverged = rise > divergence
		return !s.diverged
	}
	second := &s.halves[depth-1]
	return s.build(t, depth-1, size) && s.build(second, depth-1, size) && t.join(second)
}

// offer makes the head the pick, with its share of the branch's weight so far.
func (s *nuts) offer(rise float64) {
	// The limit keeps the sums finite. A chain in equilibrium meets it with probability e^-600 a point.
	const steepestFall = 600
	weight := math.Exp(min(-rise, steepestFall))
	s.probability += min(weight, 1)
	s.weight += weight
	if s.rng.Float64()*s.weight < weight {
		s.pick.set(&s.head.point)
		s.pickRise = rise
	}
}

// plant makes t a tree of one point.
func (t *tree) plant(momentum []float64) {
	copy(t.first, momentum)
	copy(t.last, momentum)
	copy(t.sum, momentum)
}

// join extends t by next, and reports whether the whole has not turned: whether the
// momenta at both its ends point along their sum. Each half is also tested with the
// nearest point of the other, which catches a turn at the seam.
func (t *tree) join(next *tree) bool {
	sum := t.sum
	n := len(sum)
	a, b := t.first[:n], t.last[:n]
	c, d, nextSum := next.first[:n], next.last[:n], next.sum[:n]
	var wholeA, wholeD, leftA, leftC, rightB, rightD float64
	for i := range sum {
		whole, left, right := sum[i]+nextSum[i], sum[i]+c[i], b[i]+nextSum[i]
		wholeA, wholeD = wholeA+whole*a[i], wholeD+whole*d[i]
		leftA, leftC = leftA+left*a[i], leftC+left*c[i]
		rightB, rightD = rightB+right*b[i], rightD+right*d[i]
		sum[i] = whole
	}
	t.last, next.last = next.last, t.last
	return wholeA > 0 && wholeD > 0 && leftA > 0 && leftC > 0 && rightB > 0 && rightD > 0
}

func (s *nuts) stats(dst []float64) {
	copy(dst, []float64{s.probability, s.size, float64(s.depth), float64(s.leapfrogs), indicator(s.diverged), indicator(s.saturated), s.energy})
}
