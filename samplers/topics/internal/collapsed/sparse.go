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
	for d := range s.Len() {
		s.open(&w.lanes[0], d)
		s.sweepDocument(&w.lanes[0], rng)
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

// shift adds n tokens to topic k in the document and the totals, and returns the factors' new sum.
func (s *State) shift(l *lane, k int, n int32, sum float64) float64 {
	l.add(k, n)
	s.Totals[k] += n
	inverse, before := 1/(float64(s.Totals[k])+s.dense.mass), s.sparse.factor[k]
	after := l.weights[k] * inverse
	s.dense.inverse[k], s.sparse.factor[k] = inverse, after
	if sum += after - before; before > 1024*sum { // The subtraction has cost digits.
		return s.sumFactors(l)
	}
	return sum
}

func (s *State) sweepDocument(l *lane, rng *variate.Stream) {
	p, w := &s.sparse, &s.dense
	factor, sum := p.factor, s.sumFactors(l)
	for i := l.i; i < l.end; i++ {
		word, old := int(s.Words[i]), int(s.Z[i])
		list := &p.lists[word]
		entries := p.entries[list.start:][:list.length]
		sums := w.sums[:len(entries)]
		sum = s.shift(l, old, -1, sum)
		mass, from := 0.0, 0
		for n, e := range entries {
			own := int32(0)
			if int(e.topic) == old {
				own, from = 1, n
			}
			mass += float64(e.count-own) * factor[e.topic]
			sums[n] = mass
		}
		k, to := -1, 0
		if u := rng.Float64() * (mass + w.eta*sum); u < mass {
			for sums[to] <= u {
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
		if sum = s.shift(l, k, 1, sum); k == old {
			continue
		}
		s.Z[i] = uint16(k)
		s.counts[word*s.stride+old]--
		s.counts[word*s.stride+k]++
		list.length = move(entries, from, to, int32(k))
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
