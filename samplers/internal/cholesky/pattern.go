package cholesky

import (
	"context"
	"errors"
	"slices"
	"sort"
)

// ErrTooDense says that a factor would pass its limits.
var ErrTooDense = errors.New("the Cholesky factor would be too dense")

// A Graph tells where a symmetric matrix is not zero.
type Graph struct {
	// Neighbors lists, for each of the leading rows, the other leading rows with which it shares an entry.
	// Each pair stands once in both lists.
	Neighbors [][]int
	// Border is the number of full rows that follow them.
	Border int
}

// A Cost is the size of a factor.
type Cost struct {
	Entries float64
	// Work is the sum of the squared lengths of the columns, which is about the flops of one factorisation.
	Work float64
}

func (c *Cost) addColumn(length int) {
	c.Entries += float64(length)
	c.Work += float64(length) * float64(length)
}

func (c Cost) exceeds(limit Cost) bool { return c.Entries > limit.Entries || c.Work > limit.Work }

// A Pattern is an order of elimination, with the places of its factor's entries. Nothing changes it.
type Pattern struct {
	Cost
	border int
	// order lists the rows as they are eliminated, and rank is its inverse.
	order, rank []int
	// Column k of the factor has the rows rows[start[k]:start[k+1]], by rank, so its diagonal is first.
	start []int
	rows  []int32
	// Column k takes updates[firstUpdate[k]:firstUpdate[k+1]].
	firstUpdate []int
	updates     []update
}

// An update comes from the columns [from, to) of one supernode, whose last entries, length in each, have the same rows.
type update struct{ from, to, length int32 }

// Analyse orders the rows by approximate minimum degree, unless the given order is nearly as good.
// It gives up early, with ErrTooDense, on a factor that passes the limit.
func Analyse(ctx context.Context, g Graph, limit Cost) (*Pattern, error) {
	given := make([]int, len(g.Neighbors))
	edges := 0
	for i, list := range g.Neighbors {
		given[i] = i
		edges += len(list)
	}
	best, err := g.count(ctx, given, limit)
	if err == nil && best.below == edges/2 { // Nothing fills in.
		return best.pattern(ctx)
	}
	if err == nil {
		limit.Work = 0.75 * best.Work
	}
	var other *elimination
	order, err := minimumDegree(ctx, g, limit)
	if err == nil {
		other, err = g.count(ctx, order, limit)
	}
	switch {
	case err == nil:
		return other.pattern(ctx)
	case best != nil && errors.Is(err, ErrTooDense):
		return best.pattern(ctx)
	}
	return nil, err
}

// An elimination is an order of the leading rows, with its cost.
type elimination struct {
	Graph
	Cost
	order, rank []int
	// lengths are those of the columns, the border's included.
	lengths []int
	// below counts the entries that are neither on the diagonal nor in the border.
	below int
}

func (g Graph) count(ctx context.Context, order []int, limit Cost) (*elimination, error) {
	n := len(order) + g.Border
	e := &elimination{Graph: g, order: order, rank: make([]int, n), lengths: make([]int, n)}
	for i := len(order); i < n; i++ {
		e.order = append(e.order, i)
	}
	for k, i := range e.order {
		e.rank[i] = k
		e.lengths[k] = min(1+g.Border, n-k)
		e.addColumn(e.lengths[k])
	}
	err := e.walk(ctx, func(_, column int) bool {
		e.below++
		e.Entries++
		e.Work += float64(2*e.lengths[column] + 1)
		e.lengths[column]++
		return !e.exceeds(limit)
	})
	if err != nil {
		return nil, err
	}
	if e.exceeds(limit) {
		return nil, ErrTooDense
	}
	return e, nil
}

// walk visits the entries that below counts, row after row, while visit allows.
// Those of a row lie on paths up the elimination tree (Liu 1990).
func (e *elimination) walk(ctx context.Context, visit func(row, column int) bool) error {
	parent := slices.Repeat([]int{-1}, len(e.Neighbors))
	seenIn := slices.Clone(parent)
	for row, i := range e.order[:len(e.Neighbors)] {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, j := range e.Neighbors[i] {
			for column := e.rank[j]; column < row && seenIn[column] != row; column = parent[column] {
				seenIn[column] = row
				if parent[column] < 0 {
					parent[column] = row
				}
				if !visit(row, column) {
					return ErrTooDense
				}
			}
		}
	}
	return nil
}

func (e *elimination) pattern(ctx context.Context) (*Pattern, error) {
	n := len(e.order)
	p := &Pattern{Cost: e.Cost, border: e.Border, order: e.order, rank: e.rank, start: make([]int, n+1)}
	p.rows = make([]int32, int(e.Entries))
	next := make([]int, n)
	for k, i := range e.order {
		p.start[k+1] = p.start[k] + e.lengths[k]
		p.rows[p.start[k]] = int32(i)
		next[k] = p.start[k] + 1
		for b := max(k+1, n-e.Border); b < n; b++ {
			p.rows[p.start[k+1]-(n-b)] = int32(b)
		}
	}
	err := e.walk(ctx, func(row, column int) bool {
		p.rows[next[column]] = int32(e.order[row])
		next[column]++
		return true
	})
	if err != nil {
		return nil, err
	}
	p.listUpdates()
	return p, nil
}

func (p *Pattern) column(k int) []int32 { return p.rows[p.start[k]:p.start[k+1]] }

func (p *Pattern) listUpdates() {
	n := len(p.order)
	p.firstUpdate = make([]int, n+1)
	p.eachUpdate(func(k int, _ update) { p.firstUpdate[k+1]++ })
	for k := range n {
		p.firstUpdate[k+1] += p.firstUpdate[k]
	}
	p.updates = make([]update, p.firstUpdate[n])
	next := slices.Clone(p.firstUpdate)
	p.eachUpdate(func(k int, u update) {
		p.updates[next[k]] = u
		next[k]++
	})
}

// eachUpdate finds the supernodes: the runs of columns in which each has the rows of the last, less its diagonal.
func (p *Pattern) eachUpdate(visit func(column int, u update)) {
	for from, to := 0, 0; from < len(p.order); from = to {
		to++
		for to < len(p.order) && slices.Equal(p.column(to - 1)[1:], p.column(to)) {
			to++
		}
		below := p.column(from)[1:]
		for q, i := range below {
			k := p.rank[i]
			visit(k, update{from: int32(from), to: int32(min(to, k)), length: int32(len(below) - q)})
		}
	}
}

// position returns the place of the entry in row i and column j, which the graph must have.
func (p *Pattern) position(i, j int) int {
	n := len(p.order)
	column := min(p.rank[i], p.rank[j])
	row := max(p.rank[i], p.rank[j])
	switch {
	case row == column:
		return p.start[column]
	case row >= n-p.border:
		return p.start[column+1] - (n - row)
	}
	rows := p.column(column)
	q := sort.Search(len(rows), func(q int) bool { return p.rank[rows[q]] >= row })
	if q == len(rows) || p.rank[rows[q]] != row {
		panic("cholesky: the graph lacks an entry of the matrix")
	}
	return p.start[column] + q
}
