package cholesky

import (
	"context"
	"math"
	"slices"
)

// A quotient is the graph of a matrix under elimination. An eliminated row becomes an element,
// which stands for the clique of its members, so that the graph never grows.
type quotient struct {
	// For a row that is left: the neighbours with which it shares no element, and its elements.
	neighbors, elements [][]int
	// members is nil for an element that another has absorbed.
	members [][]int
	// inClique is the last pivot that had a row in its clique, or was the row.
	inClique []int
	// outside counts an element's members that are not in the clique of the pivot countedFor.
	outside, countedFor []int
	queue               *degreeQueue
}

// minimumDegree orders the leading rows by the approximate degrees of Amestoy, Davis and Duff (1996).
// Rows with very many neighbours would make that slow, and go last.
func minimumDegree(ctx context.Context, g Graph, limit Cost) ([]int, error) {
	n := len(g.Neighbors)
	isFull := func(i int) bool { return float64(len(g.Neighbors[i])) > 10*math.Sqrt(float64(n)) }
	q := quotient{
		neighbors:  make([][]int, n),
		elements:   make([][]int, n),
		members:    make([][]int, n),
		inClique:   slices.Repeat([]int{-1}, n),
		outside:    make([]int, n),
		countedFor: slices.Repeat([]int{-1}, n),
		queue:      newDegreeQueue(n),
	}
	var order, full []int
	for i, list := range slices.Backward(g.Neighbors) {
		if isFull(i) {
			full = append(full, i)
			continue
		}
		q.neighbors[i] = slices.DeleteFunc(slices.Clone(list), isFull)
		q.queue.insert(i, len(q.neighbors[i]))
	}
	var cost Cost
	for left := n - len(full); left > 0; left-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		pivot := q.queue.pop()
		order = append(order, pivot)
		clique := q.eliminate(pivot)
		if cost.addColumn(1 + len(clique) + g.Border); cost.exceeds(limit) {
			return nil, ErrTooDense
		}
		q.updateDegrees(pivot, clique, left-1)
	}
	return append(order, full...), nil
}

// eliminate makes the pivot an element, which absorbs its own elements, and returns its members.
func (q *quotient) eliminate(pivot int) []int {
	var clique []int
	q.inClique[pivot] = pivot
	include := func(rows []int) {
		for _, i := range rows {
			if q.inClique[i] != pivot {
				q.inClique[i] = pivot
				clique = append(clique, i)
			}
		}
	}
	include(q.neighbors[pivot])
	for _, e := range q.elements[pivot] {
		include(q.members[e])
		q.members[e] = nil
	}
	q.neighbors[pivot] = nil
	q.elements[pivot] = nil
	q.members[pivot] = clique
	return clique
}

// updateDegrees bounds the degree of each row of the clique, as if its other elements did not overlap.
func (q *quotient) updateDegrees(pivot int, clique []int, left int) {
	for _, i := range clique {
		for _, e := range q.elements[i] {
			if q.countedFor[e] != pivot {
				q.countedFor[e] = pivot
				q.outside[e] = len(q.members[e])
			}
			q.outside[e]--
		}
	}
	for _, i := range clique {
		q.neighbors[i] = slices.DeleteFunc(q.neighbors[i], func(j int) bool { return q.inClique[j] == pivot })
		q.elements[i] = slices.DeleteFunc(q.elements[i], func(e int) bool { return q.outside[e] <= 0 })
		degree := len(q.neighbors[i]) + len(clique) - 1
		for _, e := range q.elements[i] {
			degree += q.outside[e]
		}
		q.elements[i] = append(q.elements[i], pivot)
		degree = min(degree, left-1, q.queue.degree[i]+len(clique)-2)
		q.queue.remove(i)
		q.queue.insert(i, degree)
	}
}

// A degreeQueue keeps the rows of each degree in a linked list, newest first.
type degreeQueue struct {
	degree, head, next, previous []int
	least                        int
}

func newDegreeQueue(n int) *degreeQueue {
	return &degreeQueue{
		degree:   make([]int, n),
		head:     slices.Repeat([]int{-1}, n),
		next:     make([]int, n),
		previous: make([]int, n),
	}
}

func (q *degreeQueue) insert(i, degree int) {
	q.degree[i] = degree
	q.previous[i] = -1
	q.next[i] = q.head[degree]
	if q.next[i] >= 0 {
		q.previous[q.next[i]] = i
	}
	q.head[degree] = i
	q.least = min(q.least, degree)
}

func (q *degreeQueue) remove(i int) {
	if q.previous[i] >= 0 {
		q.next[q.previous[i]] = q.next[i]
	} else {
		q.head[q.degree[i]] = q.next[i]
	}
	if q.next[i] >= 0 {
		q.previous[q.next[i]] = q.previous[i]
	}
}

func (q *degreeQueue) pop() int {
	for q.head[q.least] < 0 {
		q.least++
	}
	i := q.head[q.least]
	q.remove(i)
	return i
}
