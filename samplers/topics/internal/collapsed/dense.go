package collapsed

import (
	"math"

	"github.com/ergodic/ergodic/samplers/variate"
)

// lanes is the number of documents that the dense sweep visits in turn.
const lanes = 8

// mostTries ends the rejections, for the bound on a topic of one token is too high by a factor of 1/(Vη).
const mostTries = 64

// A lane is a document in progress. Its counts leave out the token at position i.
type lane struct {
	i, end  int
	prior   []float64
	counts  []int32
	weights []float64
	// The kernel reads the token's row of counts, its old topic and u, and writes the rest.
	row        *int32
	old, place int
	u          float64
	levels     [width]float64 //nolint:unused // The assembly uses it.
	sums       []float64
}

type dense struct {
	scale
	lanes [lanes]lane
	// While floor[k] < m_k ≤ floor[k] + slack[k], inverse[k] = 1/(floor[k] + Vη) stands.
	floor, slack []int32
	mass         float64
	// moved holds, for each word modulo its length, the last round in which a count changed.
	moved [1024]uint32
}

func (w *dense) allocate(k, stride int) {
	w.inverse, w.sums, w.blocks = make([]float64, stride), make([]float64, stride), stride/width
	w.floor, w.slack, w.topic = make([]int32, k), make([]int32, k), make([]int32, stride+1)
	for place := range w.topic {
		if w.topic[place] = int32(place%w.blocks*width + place/w.blocks); place == stride || int(w.topic[place]) >= k {
			w.topic[place] = -1
		}
	}
	for l := range w.lanes {
		w.lanes[l].counts, w.lanes[l].weights, w.lanes[l].sums = make([]int32, k), make([]float64, stride), make([]float64, stride)
	}
}

// bound renews topic k's bound, which then holds until its size changes by about 1%.
func (w *dense) bound(k int, total int32) {
	margin := total >> 7
	w.floor[k], w.slack[k] = total-1-margin, 1+2*margin
	w.inverse[k] = 1 / (float64(max(w.floor[k], 0)) + w.mass)
}

func (l *lane) add(k int, n int32) {
	n += l.counts[k]
	l.counts[k], l.weights[k] = n, float64(n)+l.prior[k]
}

// open starts a lane on document d.
func (s *State) open(l *lane, d int) {
	l.i, l.end, l.prior = s.Starts[d], s.Starts[d+1], s.Prior[s.Group[d]]
	s.Count(l.counts, d)
	for k, n := range l.counts {
		l.weights[k] = float64(n) + l.prior[k]
	}
}

// refill gives a lane the first document from d on that has words. It returns the one after.
func (s *State) refill(l *lane, d int) int {
	for ; d < s.Len(); d++ {
		if s.Starts[d] < s.Starts[d+1] {
			s.open(l, d)
			s.advance(l)
			return d + 1
		}
	}
	return d
}

// sweepDense is bound by the wait of each token for the one before, so it takes tokens from
// several documents, whose proposals the processor can work on at once. They share only the
// topics' sizes: a proposal uses a bound on 1/(m_k + Vη), and rejection makes the draw exact.
// A proposal is dropped unseen if its word's counts or the bounds have changed since it was made.
// It is replaced at once, for the order of the tokens must not depend on the state.
func (s *State) sweepDense(rng *variate.Stream) {
	w := &s.dense
	s.sparse.current = false
	w.eta, w.mass = s.Eta, float64(s.Vocabulary)*s.Eta
	for k, total := range s.Totals {
		w.bound(k, total)
	}
	clear(w.moved[:])
	for l := range w.lanes {
		w.lanes[l].i, w.lanes[l].end = 0, 0
	}
	round, next, active := uint32(0), 0, w.lanes[:]
	for {
		rounds := math.MaxInt
		for n := 0; n < len(active); {
			l := &active[n]
			if l.i == l.end {
				next = s.refill(l, next)
			}
			if last := len(active) - 1; l.i == l.end {
				*l, active[last] = active[last], *l
				active = active[:last]
			} else {
				rounds, n = min(rounds, l.end-l.i), n+1
			}
		}
		if len(active) == 0 {
			return
		}
		for range rounds {
			round++
			for n := range active {
				active[n].u = rng.Float64()
			}
			placeAll(&w.scale, active)
			s.settle(active, round, rng)
		}
	}
}

// advance takes the token at i out of the lane's counts.
func (s *State) advance(l *lane) {
	l.old, l.row = int(s.Z[l.i]), &s.counts[int(s.Words[l.i])*s.stride]
	l.add(l.old, -1)
}

// settle accepts or replaces each lane's proposal, and moves the lane on.
func (s *State) settle(active []lane, round uint32, rng *variate.Stream) {
	w, totals, renewed := &s.dense, s.Totals, false
	for n := range active {
		l := &active[n]
		word, old, k := s.Words[l.i], l.old, int(w.topic[l.place])
		row, moved := s.counts[int(word)*s.stride:], &w.moved[uint32(word)%uint32(len(w.moved))]
		if renewed || *moved == round {
			k = -1
		}
		totals[old]--
		for tries := 0; k < 0 || rng.Float64()*w.inverse[k]*(float64(totals[k])+w.mass) > 1; tries++ {
			if tries == mostTries {
				k = s.pickExactly(row, l, rng)
				break
			}
			k = w.pick(row, l.weights, old, rng.Float64())
		}
		totals[k]++
		row[old]--
		row[k]++
		s.Z[l.i], *moved = uint16(k), round
		l.add(k, 1)
		if l.i++; l.i < l.end {
			s.advance(l)
		}
		if totals[old] <= w.floor[old] || totals[k] > w.floor[k]+w.slack[k] {
			w.bound(old, totals[old])
			w.bound(k, totals[k])
			renewed = true
		}
	}
}

// pickExactly draws a lane's topic from the true sizes, which leave its token out, and keeps the bounds.
func (s *State) pickExactly(row []int32, l *lane, rng *variate.Stream) int {
	w, k := &s.dense, -1
	for j, total := range s.Totals {
		w.inverse[j] = 1 / (float64(total) + w.mass)
	}
	for k < 0 {
		k = w.pick(row, l.weights, l.old, rng.Float64())
	}
	for j, floor := range w.floor {
		w.inverse[j] = 1 / (float64(max(floor, 0)) + w.mass)
	}
	return k
}

// Transition sweeps the tokens in their order and returns the log probability of the move
// (Chen and Doss 2019, §4). It moves to the given assignment, or if that is nil draws one.
func (s *State) Transition(to []uint16, rng *variate.Stream) float64 {
	w, l, totals := &s.dense, &s.dense.lanes[0], s.Totals
	s.sparse.current = false
	w.eta, w.mass = s.Eta, float64(s.Vocabulary)*s.Eta
	for k, total := range totals {
		w.inverse[k] = 1 / (float64(total) + w.mass)
	}
	probability := logProduct{product: 1}
	for d := range s.Len() {
		for s.open(l, d); l.i < l.end; l.i++ {
			old, row := int(s.Z[l.i]), s.counts[int(s.Words[l.i])*s.stride:][:s.stride]
			l.add(old, -1)
			totals[old]--
			w.inverse[old] = 1 / (float64(totals[old]) + w.mass)
			k := -1
			if to != nil {
				w.pick(row, l.weights, old, 0)
				k = int(to[l.i])
			}
			for k < 0 {
				k = w.pick(row, l.weights, old, rng.Float64())
			}
			row[old]--
			probability.times((float64(row[k]) + w.eta) * l.weights[k] * w.inverse[k] / w.total)
			row[k]++
			l.add(k, 1)
			totals[k]++
			w.inverse[k], s.Z[l.i] = 1/(float64(totals[k])+w.mass), uint16(k)
		}
	}
	return probability.value()
}
