package mixed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// mostEntries bounds the factor of a precision at 400 MB.
const mostEntries = 50_000_000

// A block is some of the terms with all the coefficients, which a chain draws together given the other terms.
// Its terms are copies, whose places are in the block's own part of θ.
type block struct {
	design
	pattern *cholesky.Pattern
	// gram is W'W, for the block's columns of W.
	gram *cholesky.Sparse
}

// analyse lays out the terms in the given order, and finds the pattern of their factor.
func (m *model) analyse(ctx context.Context, terms []*term, mostWork float64) (b *block, err error) {
	b = &block{design: design{x: m.x}}
	for _, t := range terms {
		own := *t
		own.at = b.fixedAt
		b.terms = append(b.terms, &own)
		b.fixedAt += t.size()
	}
	b.pattern, err = cholesky.Analyse(ctx, b.graph(), cholesky.Cost{Entries: mostEntries, Work: mostWork})
	return b, err
}

// graph joins the effects that share a row of the data, or are correlated under the prior.
func (d *design) graph() cholesky.Graph {
	neighbors := make([][]int, d.fixedAt)
	join := func(s *term, l int, t *term, m int) {
		for i := s.at + l*s.d; i < s.at+(l+1)*s.d; i++ {
			for j := t.at + m*t.d; j < t.at+(m+1)*t.d; j++ {
				if i != j {
					neighbors[i] = append(neighbors[i], j)
					neighbors[j] = append(neighbors[j], i)
				}
			}
		}
	}
	for k, s := range d.terms {
		s.pairs(func(l, m int, _ float64) { join(s, l, s, m) })
		for _, t := range d.terms[:k] {
			last := slices.Repeat([]int{-1}, len(t.Levels))
			for i, level := range t.Index {
				if last[level] != s.Index[i] {
					last[level] = s.Index[i]
					join(s, s.Index[i], t, level)
				}
			}
		}
	}
	for i, list := range neighbors {
		slices.Sort(list)
		neighbors[i] = slices.Compact(list)
	}
	return cholesky.Graph{Neighbors: neighbors, Border: len(d.x)}
}

func (b *block) setGram() {
	b.gram = cholesky.NewSparse(b.pattern)
	var at []int
	var values []float64
	for i := range b.terms[0].Index {
		at, values = b.appendEffects(at[:0], values[:0], i)
		for a, j := range at {
			for c, k := range at[:a+1] {
				b.gram.Add(j, k, values[a]*values[c])
			}
			for k, x := range b.x {
				b.gram.Add(j, b.fixedAt+k, values[a]*x[i])
			}
		}
	}
	for j, x := range b.x {
		for k, other := range b.x[:j+1] {
			b.gram.Add(b.fixedAt+j, b.fixedAt+k, vec.Dot(x, other))
		}
	}
}

// affordableWork bounds the work of a block's factorisation, in proportion to the rows and the groups.
// Nested terms always meet it, as nothing fills in.
func (m *model) affordableWork() float64 {
	effects := 0
	for _, t := range m.terms {
		effects += t.d
	}
	square := func(n int) float64 { return float64(n) * float64(n) }
	work := float64(len(m.x)) * square(len(m.x))
	for _, t := range m.terms {
		length := effects + len(m.x)
		if t.related != nil {
			length += t.size()
		}
		work += float64(t.size()) * square(length)
	}
	return 1e6 + 2*work + 30*float64(effects*len(m.terms[0].Index))
}

// divide sets the blocks of the default sampler: one, if it takes no more work. Otherwise each term that
// is in no block yet starts one, with all the others that it can afford, such as those that it is nested in.
func (m *model) divide(work float64) error {
	ctx := context.Background() // The bound on the work keeps this short.
	m.blocks = nil
	m.joint = new(jointBlock)
	if whole, err := m.analyse(ctx, m.order, work); err == nil {
		whole.setGram()
		m.blocks = []*block{whole}
		m.joint.blocks = m.blocks
		return nil
	}
	covered := make([]bool, len(m.terms))
	for _, first := range m.order {
		if covered[first.index] {
			continue
		}
		members := []*term{first}
		b, err := m.analyse(ctx, members, math.Inf(1))
		if err != nil {
			return fmt.Errorf("the %d effects of %s, with %d coefficients, are more than fits in memory",
				first.size(), first.Name, len(m.x))
		}
		for _, t := range m.order {
			if t == first {
				continue
			}
			if larger, err := m.analyse(ctx, append(members, t), work); err == nil {
				members = append(members, t)
				b = larger
			}
		}
		for _, t := range members {
			covered[t.index] = true
		}
		b.setGram()
		m.blocks = append(m.blocks, b)
	}
	return nil
}

// A jointBlock is the block of all the terms. For crossed terms it is costly, and made when it is first needed.
type jointBlock struct {
	mutex  sync.Mutex
	blocks []*block
}

// wholeBlock returns the joint block alone, whose layout is that of θ, or none for a model in the dual form.
func (m *model) wholeBlock(ctx context.Context) ([]*block, error) {
	if m.wide != nil {
		return nil, nil
	}
	m.joint.mutex.Lock()
	defer m.joint.mutex.Unlock()
	if m.joint.blocks != nil {
		return m.joint.blocks, nil
	}
	b, err := m.analyse(ctx, m.order, math.Inf(1))
	if errors.Is(err, cholesky.ErrTooDense) {
		return nil, fmt.Errorf("this method draws all %d crossed effects together, which takes more than fits in memory; "+
			"sample the model itself, which does not", m.fixedAt)
	}
	if err != nil {
		return nil, err
	}
	b.setGram()
	m.joint.blocks = []*block{b}
	return m.joint.blocks, nil
}
