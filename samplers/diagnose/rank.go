package diagnose

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// An entry is a draw and its place in the split chains: -1 for a dropped middle draw.
type entry struct {
	value float64
	place int
}

// sorted returns all draws in rising order.
func (s *sample) sorted() []entry {
	if len(s.order) > 0 {
		return s.order
	}
	s.order, s.spare = slices.Grow(s.order, s.size), resize(s.spare, s.size)
	place := 0
	for _, chain := range s.chains {
		for i, x := range chain {
			if s.n%2 == 1 && i == s.n/2 {
				s.order = append(s.order, entry{x, -1})
				continue
			}
			s.order = append(s.order, entry{x, place})
			place++
		}
	}
	sortEntries(s.order, s.spare)
	return s.order
}

// sortEntries is a radix sort on the leading 33 bits of each value. The few
// values that share those are then compared in full.
func sortEntries(x, spare []entry) {
	const width, passes, mask = 11, 3, 1<<11 - 1
	key := func(e entry) uint64 {
		b := math.Float64bits(e.value)
		return (b ^ (uint64(int64(b)>>63) | 1<<63)) >> (64 - width*passes)
	}
	var counts [passes][1 << width]int
	for _, e := range x {
		k := key(e)
		counts[0][k&mask]++
		counts[1][k>>width&mask]++
		counts[2][k>>(2*width)&mask]++
	}
	from, to := x, spare
	for pass := range passes {
		next, start := &counts[pass], 0
		for digit, count := range next {
			next[digit], start = start, start+count
		}
		for _, e := range from {
			digit := key(e) >> (width * pass) & mask
			to[next[digit]] = e
			next[digit]++
		}
		from, to = to, from
	}
	copy(x, from)
	for i := 0; i < len(x); {
		j := i + 1
		for j < len(x) && key(x[j]) == key(x[i]) {
			j++
		}
		if j > i+1 {
			slices.SortFunc(x[i:j], func(a, b entry) int { return cmp.Compare(a.value, b.value) })
		}
		i = j
	}
}

// folded returns the distances from the median in rising order, by merging the
// two sides of the sorted draws.
func (s *sample) folded() []entry {
	x, median := s.sorted(), s.quantile(0.5)
	right := len(x) / 2
	left := right - 1
	for i := range s.spare {
		if right == len(x) || left >= 0 && median-x[left].value <= x[right].value-median {
			s.spare[i] = entry{median - x[left].value, x[left].place}
			left--
		} else {
			s.spare[i] = entry{x[right].value - median, x[right].place}
			right++
		}
	}
	return s.spare
}

// normalScores returns the split chains with each draw replaced by Blom's
// normal score of its rank in order. Ties share their mean rank.
func (s *sample) normalScores(order []entry) *halves {
	h := &s.halves
	score := func(rank float64) float64 {
		return mathext.NormalQuantile((rank - 0.375) / (float64(len(h.x)) + 0.25))
	}
	if len(s.scores) != len(h.x) {
		s.scores = resize(s.scores, len(h.x))
		for r := range s.scores {
			s.scores[r] = score(float64(r + 1))
		}
	}
	below := 0
	for i := 0; i < len(order); {
		j, tied := i, 0
		for ; j < len(order) && order[j].value == order[i].value; j++ {
			if order[j].place >= 0 {
				tied++
			}
		}
		var z float64
		if tied%2 == 1 {
			z = s.scores[below+tied/2]
		} else if tied > 0 {
			z = score(float64(below) + float64(tied+1)/2)
		}
		for _, e := range order[i:j] {
			if e.place >= 0 {
				h.x[e.place] = z
			}
		}
		i, below = j, below+tied
	}
	return h
}
