package collapsed

import "github.com/ergodic/ergodic/samplers/variate"

type entry struct{ topic, count int32 }

// A list is the part of the entries that holds one word's topics.
type list struct{ start, length int32 }

type sparse struct {
	// current is set while the lists agree with the counts.
	current bool
	lists   []list
	entries []entry
	// factor holds (n_dk + α_k)/(m_k + Vη) for the document in hand.
	factor []float64
	// blank is a row of zeros, with which the kernel draws from the factors alone.
	blank []int32
}

// index lists the topics of each word, with room for as many as it has tokens.
func (s *State) index() {
	p := &s.sparse
	if p.lists == nil {
		p.lists, p.factor, p.blank = make([]list, s.Vocabulary), make([]float64, s.K), make([]int32, s.stride)
		for _, word := range s.Words {
			p.lists[word].length++
		}
		room := int32(0)
		for v := range p.lists {
			p.lists[v].start = room
			room += min(p.lists[v].length, int32(s.K))
		}
		p.entries = make([]entry, room)
	}
	for v := range p.lists {
		l := &p.lists[v]
		l.length = 0
		for k, count := range s.Row(v) {
			if count > 0 {
				p.entries[l.start+l.length] = entry{int32(k), count}
				l.length++
			}
		}
	}
	p.current = true
}

// sweepSparse splits a topic's weight into m_kv f_k, which is zero for most topics, and
// η f_k, whose sum is kept up to date and whose bucket is seldom drawn (Yao, Mimno and McCallum 2009).
func (s *State) sweepSparse(rng *variate.Stream) {
	if !s.sparse.current {
		s.index()
	}
	w := &s.dense
	w.eta, w.mass = s.Eta, float64(s.Vocabulary)*s.Eta
	for k, total := range s.Totals {
		w.inverse[k] = 1 / (float64(total) + w.mass)
	}
	s.copyLists(0)
	for d := range s.Len() {
		s.open(&w.lanes[0], d)
		s.sweepDocument(&w.lanes[0], rng)
	}
	s.copyLists(1)
}

// copyLists writes a multiple of the listed counts to the rows. To wipe the rows before
// a sweep and fill them after it costs fewer cache misses than to keep them up to date.
func (s *State) copyLists(times int32) {
	for v, l := range s.sparse.lists {
		row := s.Row(v)
		for _, e := range s.sparse.entries[l.start:][:l.length] {
			row[e.topic] = times * e.count
		}
	}
}

func (s *State) sumFactors(l *lane) (sum float64) {
	for k := range s.sparse.factor {
		f := l.weights[k] * s.dense.inverse[k]
		s.sparse.factor[k] = f
		sum += f
	}
	return sum
}

// weighList takes a token of the old topic out of a word's list, and writes the running sums of
// the weights. It returns their total, and the old topic's place. Inlined, its loop spills registers.
//
//go:noinline
func weighList(entries []entry, factor, sums []float64, old int32) (mass float64, from int) {
	sums = sums[:len(entries)]
	for n, e := range entries {
		if e.topic == old {
			from = n
			e.count--
		}
		mass += float64(e.count) * factor[e.topic]
		sums[n] = mass
	}
	return mass, from
}

func (s *State) sweepDocument(l *lane, rng *variate.Stream) {
	p, w := &s.sparse, &s.dense
	factor, sum := p.factor, s.sumFactors(l)
	totals, inverse, words, z := s.Totals, w.inverse, s.Words[l.i:l.end], s.Z[l.i:l.end]
	// shift adds n tokens to topic k, and returns the change in its factor.
	shift := func(k int, n int32) float64 {
		l.add(k, n)
		totals[k] += n
		before := factor[k]
		inverse[k] = 1 / (float64(totals[k]) + w.mass)
		factor[k] = l.weights[k] * inverse[k]
		return factor[k] - before
	}
	for i, word := range words {
		old, list := int(z[i]), &p.lists[word]
		entries := p.entries[list.start:][:list.length]
		with, inverseWith, sumWith := factor[old], inverse[old], sum
		if sum += shift(old, -1); with > 1024*sum { // The subtraction has cost digits.
			sum = s.sumFactors(l)
		}
		mass, from := weighList(entries, factor, w.sums, int32(old))
		k, to := -1, 0
		if u := rng.Float64() * (mass + w.eta*sum); u < mass {
			for w.sums[to] <= u {
				to++
			}
			k = int(entries[to].topic)
		} else {
			for k < 0 {
				k = w.pick(p.blank, l.weights, -1, rng.Float64())
			}
			for to < len(entries) && int(entries[to].topic) != k {
				to++
			}
		}
		if k == old {
			l.add(k, 1)
			totals[k]++
			factor[k], inverse[k], sum = with, inverseWith, sumWith
			continue
		}
		without := factor[k]
		if sum += shift(k, 1); without > 1024*sum {
			sum = s.sumFactors(l)
		}
		z[i], list.length = uint16(k), move(entries, from, to, int32(k))
	}
}

// move takes a token from one entry to another, or to a new one just past the end.
// It returns the list's new length.
func move(entries []entry, from, to int, topic int32) int32 {
	n := len(entries)
	entries[from].count--
	switch emptied := entries[from].count == 0; {
	case to < n:
		if entries[to].count++; emptied {
			n--
			entries[from] = entries[n]
		}
	case emptied:
		entries[from] = entry{topic, 1}
	default:
		n++
		entries[:n][to] = entry{topic, 1}
	}
	return int32(n)
}
