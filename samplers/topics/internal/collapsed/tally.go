package collapsed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Bin says how many cells of a table hold one count.
type Bin struct{ Count, Cells int32 }

// A Tally lists the positive counts of a table in rising order. It is all that a
// Dirichlet parameter's likelihood needs of the table, and is far smaller.
type Tally []Bin

// LogRising returns the sum over cells of log Γ(u + count)/Γ(u).
func (t Tally) LogRising(u float64) (sum float64) {
	base := special.LogGamma(u)
	for _, b := range t {
		sum += float64(b.Cells) * (special.LogGamma(u+float64(b.Count)) - base)
	}
	return sum
}

// Slope returns the derivative of LogRising.
func (t Tally) Slope(u float64) (sum float64) {
	base := mathext.Digamma(u)
	for _, b := range t {
		sum += float64(b.Cells) * (mathext.Digamma(u+float64(b.Count)) - base)
	}
	return sum
}

// Tables draws the number of tables in Chinese restaurants of concentration u, one for each
// cell: the sum over cells, and over l below the count, of Bernoulli(u/(u+l)).
func (t Tally) Tables(u float64, rng *variate.Stream) float64 {
	open := 0
	for _, b := range t {
		open += int(b.Cells)
	}
	tables, l := float64(open), int32(1)
	for _, b := range t {
		for ; l < b.Count; l++ {
			tables += rng.Binomial(open, u/(u+float64(l)))
		}
		open -= int(b.Cells)
	}
	return tables
}

// LogBetas draws the sum over cells of the log of a Beta(u, count) variate. The variates
// themselves would underflow for a small u.
func (t Tally) LogBetas(u float64, rng *variate.Stream) (sum float64) {
	for _, b := range t {
		for range b.Cells {
			x := rng.LogGamma(u, 1)
			sum += x - weigh.LogAdd(x, rng.LogGamma(float64(b.Count), 1))
		}
	}
	return sum
}

// A histogram holds the number of cells at each count.
type histogram []int32

func (h *histogram) add(count int32) {
	if int(count) >= len(*h) {
		*h = append(*h, make([]int32, int(count)+1-len(*h))...)
	}
	(*h)[count]++
}

// drain empties the histogram into t's storage.
func (h histogram) drain(t Tally) Tally {
	t = t[:0]
	for count, cells := range h {
		if count > 0 && cells > 0 {
			t = append(t, Bin{int32(count), cells})
		}
	}
	clear(h)
	return t
}

// Tallies summarise a state for its hyperparameters.
type Tallies struct {
	// Documents holds the counts n_dk: in one tally, one for each topic, or one for each group and topic.
	Documents []Tally
	// Lengths holds n_d, Words m_kv and Totals m_k.
	Lengths, Words, Totals Tally
}

// Clone returns a copy that later calls of Take leave alone.
func (t Tallies) Clone() Tallies {
	t.Documents, t.Words, t.Totals = slices.Clone(t.Documents), slices.Clone(t.Words), slices.Clone(t.Totals)
	for i := range t.Documents {
		t.Documents[i] = slices.Clone(t.Documents[i])
	}
	return t
}

// LogWords returns log p(w | z) for a vocabulary of the given size.
func (t *Tallies) LogWords(eta float64, vocabulary int) float64 {
	return t.Words.LogRising(eta) - t.Totals.LogRising(float64(vocabulary)*eta)
}

// LogTopics returns log p(z), given a prior weight for each tally of Documents and
// the sum of the weights in one document.
func (t *Tallies) LogTopics(weights []float64, sum float64) float64 {
	total := -t.Lengths.LogRising(sum)
	for i, tally := range t.Documents {
		total += tally.LogRising(weights[i])
	}
	return total
}

// A Census takes the Tallies of a state again and again, in the same storage.
type Census struct {
	Tallies
	state            *State
	byGroup, byTopic int
	documents        []histogram
	words            histogram
	counts           []int32
}

// NewCensus prepares for tallies that are pooled, or kept apart by topic, or by group as well.
func NewCensus(s *State, byTopic, byGroup bool) *Census {
	c, n := &Census{state: s, counts: make([]int32, s.K)}, 1
	if byTopic {
		c.byTopic, n = 1, s.K
	}
	if byGroup {
		c.byGroup, n = n, n*s.Groups
	}
	c.Documents, c.documents = make([]Tally, n), make([]histogram, n)
	for d := range s.Len() {
		c.words.add(int32(s.Starts[d+1] - s.Starts[d]))
	}
	c.Lengths, c.words = c.words.drain(nil), nil
	return c
}

// Take brings the tallies up to date.
func (c *Census) Take() {
	s := c.state
	for d, group := range s.Group {
		s.Count(c.counts, d)
		of := c.documents[int(group)*c.byGroup:]
		for k, n := range c.counts {
			of[k*c.byTopic].add(n)
		}
	}
	for i, h := range c.documents {
		c.Documents[i] = h.drain(c.Documents[i])
	}
	if s.sparse.current {
		for _, l := range s.sparse.lists {
			for _, e := range s.sparse.entries[l.start:][:l.length] {
				c.words.add(e.count)
			}
		}
	} else {
		for _, n := range s.counts {
			c.words.add(n)
		}
	}
	c.Words, c.Totals = c.words.drain(c.Words), c.Totals[:0]
	copy(c.counts, s.Totals)
	slices.Sort(c.counts)
	for _, n := range c.counts {
		if n > 0 {
			c.Totals = append(c.Totals, Bin{n, 1})
		}
	}
}

// A rising tabulates log Γ(u + n)/Γ(u) as far as it is asked.
type rising struct {
	u    float64
	logs []float64
}

func (r *rising) sum(t Tally) (sum float64) {
	for _, b := range t {
		for n := len(r.logs); n <= int(b.Count); n++ {
			r.logs = append(r.logs, r.logs[n-1]+math.Log(r.u+float64(n-1)))
		}
		sum += float64(b.Cells) * r.logs[b.Count]
	}
	return sum
}

// LogJoint returns LogTopics plus LogWords, for use on many tallies from one goroutine.
func LogJoint(weights []float64, sum, eta float64, vocabulary int) func(t *Tallies) float64 {
	lengths, words := rising{sum, []float64{0}}, rising{eta, []float64{0}}
	var documents []rising
	for _, u := range weights {
		documents = append(documents, rising{u, []float64{0}})
	}
	return func(t *Tallies) float64 {
		total := words.sum(t.Words) - lengths.sum(t.Lengths) - t.Totals.LogRising(float64(vocabulary)*eta)
		for i, tally := range t.Documents {
			total += documents[i].sum(tally)
		}
		return total
	}
}
