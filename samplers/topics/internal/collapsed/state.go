// Package collapsed holds the topic of every token and the sweeps that redraw them,
// with the documents' mixtures and the topics' word distributions integrated out.
package collapsed

import (
	"math"

	"github.com/ergodic/ergodic/samplers/variate"
)

// MostTopics is the limit that 16-bit labels set.
const MostTopics = math.MaxUint16

// Least is the floor under a prior weight, so that no product of two underflows.
const Least = 1e-100

// sparseFrom is the number of topics from which lists beat whole rows. It is the same on
// every processor, so that the draws are too.
const sparseFrom = 70

// Documents are word numbers laid end to end. They are never changed.
type Documents struct {
	Words []int32
	// Document d is Words[Starts[d]:Starts[d+1]], and belongs to Group[d].
	Starts             []int
	Group              []int32
	Groups, Vocabulary int
}

// Len returns the number of documents.
func (c *Documents) Len() int { return len(c.Group) }

// At returns the words of a document.
func (c *Documents) At(d int) []int32 { return c.Words[c.Starts[d]:c.Starts[d+1]] }

// Append adds a document.
func (c *Documents) Append(words []int32, group int32) {
	if c.Starts == nil {
		c.Starts = []int{0}
	}
	c.Words = append(c.Words, words...)
	c.Starts, c.Group = append(c.Starts, len(c.Words)), append(c.Group, group)
}

// A State is an assignment of tokens to topics, with its counts. A document's own
// counts are not stored: they cost less to rebuild than to sweep.
type State struct {
	*Documents
	K int
	Z []uint16
	// Totals holds the number of tokens in each topic.
	Totals []int32
	// Prior holds, for each group, the Dirichlet parameters of its documents' mixtures.
	Prior [][]float64
	Eta   float64

	// counts has a row of stride entries for each word; those past K are zero.
	counts []int32
	stride int
	dense  dense
	sparse sparse
	group  grouped
}

// New returns a state with no assignment yet: call Scatter, or fill Z and call Recount.
func New(docs *Documents, k int) *State {
	stride := (k + width - 1) / width * width
	s := &State{Documents: docs, K: k, Z: make([]uint16, len(docs.Words)), Totals: make([]int32, k),
		Prior: make([][]float64, docs.Groups), counts: make([]int32, docs.Vocabulary*stride), stride: stride}
	for j := range s.Prior {
		s.Prior[j] = make([]float64, k)
	}
	s.dense.allocate(k, stride)
	return s
}

// SetSymmetric gives every topic of every group the prior weight alpha.
func (s *State) SetSymmetric(alpha, eta float64) {
	for _, prior := range s.Prior {
		for k := range prior {
			prior[k] = alpha
		}
	}
	s.Eta = eta
}

// Row returns how many tokens of a word each topic has.
func (s *State) Row(word int) []int32 { return s.counts[word*s.stride:][:s.K] }

// Scatter gives each token a uniformly random topic.
func (s *State) Scatter(rng *variate.Stream) {
	for i := range s.Z {
		s.Z[i] = uint16(rng.IntN(s.K))
	}
	s.Recount()
}

// Recount rebuilds the counts from Z.
func (s *State) Recount() {
	clear(s.counts)
	clear(s.Totals)
	for i, k := range s.Z {
		s.counts[int(s.Words[i])*s.stride+int(k)]++
		s.Totals[k]++
	}
	s.sparse.current = false
}

// Count writes to dst how many tokens of a document each topic has.
func (s *State) Count(dst []int32, d int) {
	clear(dst)
	for _, k := range s.Z[s.Starts[d]:s.Starts[d+1]] {
		dst[k]++
	}
}

// Sweep draws each token's topic once from its exact conditional, with weights
// (n_dk + α_k)(m_kv + η)/(m_k + Vη) (Griffiths and Steyvers 2004).
func (s *State) Sweep(rng *variate.Stream) {
	if s.K >= sparseFrom {
		s.sweepSparse(rng)
	} else {
		s.sweepDense(rng)
	}
}

// A logProduct multiplies probabilities, and takes a logarithm only near underflow.
type logProduct struct{ log, product float64 }

func (p *logProduct) times(x float64) {
	if p.product *= x; p.product < 1e-60 {
		p.log, p.product = p.log+math.Log(p.product), 1
	}
}

func (p *logProduct) value() float64 { return p.log + math.Log(p.product) }
