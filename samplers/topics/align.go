package topics

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
)

// Align matches topics to as many others, both given as rows of word probabilities. It pairs the
// two that are nearest in L1 distance, strikes them out, and repeats (Xia and Doss 2020, §4.2.2).
// topics[order[k]] goes with reference[k].
func Align(topics, reference [][]float64) (order []int, err error) {
	if len(topics) == 0 {
		return nil, failure("there are no topics to align")
	}
	k := len(topics)
	for _, rows := range [][][]float64{topics, reference} {
		if err := checkTopics(rows, k, len(topics[0])); err != nil {
			return nil, err
		}
	}
	closeness, labels, order := make([]float64, k*k), make([]int, k), make([]int, k)
	for i := range closeness {
		closeness[i] = -floats.Distance(topics[i/k], reference[i%k], 1)
	}
	match(closeness, labels, order)
	return order, nil
}

// match pairs rows with columns greedily, and writes each one's partner. A pair that prefer
// each other to all that are left would be paired in the end, so nothing needs sorting.
func match(closeness []float64, columnOf, rowOf []int) {
	k := len(columnOf)
	for i := range k {
		columnOf[i], rowOf[i] = -1, -1
	}
	best := func(taken []int, first, stride int) int {
		winner := -1
		for i, partner := range taken {
			if partner < 0 && (winner < 0 || closeness[first+i*stride] > closeness[first+winner*stride]) {
				winner = i
			}
		}
		return winner
	}
	for left := k; left > 0; {
		for row := range k {
			if columnOf[row] >= 0 {
				continue
			}
			if column := best(rowOf, row*k, 1); best(columnOf, column, k) == row {
				columnOf[row], rowOf[column] = column, row
				left--
			}
		}
	}
}

type share struct {
	topic int32
	value float32
}

// A labeller follows a chain's topics as they switch labels.
type labeller struct {
	// The chain's topic k is reported as labels[k], and order is the inverse.
	labels, order []int
	// baseline has, for each word, the topics in which it has a share.
	baseline [][]share
	overlap  []float64
}

// relabel matches the state's topics to the reference or, if there is none, to those of its
// first call. The L1 distance of two laws is 2 - 2 Σ min(p, q), in which most terms are zero.
func (l *labeller) relabel(s *collapsed.State, reference [][]float64) {
	if l.baseline == nil {
		l.labels, l.order, l.overlap, l.baseline = make([]int, s.K), make([]int, s.K), make([]float64, s.K*s.K), make([][]share, s.Vocabulary)
		for v := range l.baseline {
			for k, n := range s.Row(v) {
				p := float64(n) / float64(max(s.Totals[k], 1))
				if reference != nil {
					p = reference[k][v]
				}
				if p > 0 {
					l.baseline[v] = append(l.baseline[v], share{int32(k), float32(p)})
				}
			}
		}
	}
	clear(l.overlap)
	for v, shares := range l.baseline {
		for k, n := range s.Row(v) {
			if n == 0 {
				continue
			}
			p, row := math.Float32bits(float32(n)/float32(s.Totals[k])), l.overlap[k*s.K:]
			for _, q := range shares {
				// The bits of positive numbers are in their order, and compare far faster.
				row[q.topic] += float64(math.Float32frombits(min(p, math.Float32bits(q.value))))
			}
		}
	}
	match(l.overlap, l.labels, l.order)
}
