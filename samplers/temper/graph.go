package temper

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// Line returns the neighbours of n states in a row.
func Line(n int) [][]int { return Grid(1, n) }

// Grid returns the neighbours of states on a grid, numbered by rows from 0.
// Neighbours differ in one coordinate: the diagonals of Tan (2014, §7.3) are a misprint.
func Grid(rows, columns int) [][]int {
	var neighbours [][]int
	for r := range rows {
		for c := range columns {
			var near []int
			for _, to := range [][2]int{{r - 1, c}, {r, c - 1}, {r, c + 1}, {r + 1, c}} {
				if to[0] >= 0 && to[0] < rows && to[1] >= 0 && to[1] < columns {
					near = append(near, to[0]*columns+to[1])
				}
			}
			neighbours = append(neighbours, near)
		}
	}
	return neighbours
}

// checkedNeighbours returns a copy of a symmetric, connected graph, or a line for nil.
func checkedNeighbours(neighbours [][]int, states int) ([][]int, error) {
	if neighbours == nil {
		return Line(states), nil
	}
	if len(neighbours) != states {
		return nil, fmt.Errorf("there are %d States but Neighbors for %d", states, len(neighbours))
	}
	graph, parts := make([][]int, states), newForest(states)
	for j, near := range neighbours {
		for i, k := range near {
			switch {
			case k < 0 || k >= states || k == j || slices.Contains(near[:i], k):
				return nil, fmt.Errorf("the neighbours of state %d, %v, must be other states from 0 to %d, each once", j, near, states-1)
			case !slices.Contains(neighbours[k], j):
				return nil, fmt.Errorf("state %d has the neighbour %d, but not the other way round", j, k)
			}
			parts.join(j, k)
		}
		graph[j] = slices.Clone(near)
	}
	for j := range graph {
		if parts.root(j) != 0 {
			return nil, fmt.Errorf("the graph of Neighbors is disconnected: no path joins states 0 and %d", j)
		}
	}
	return graph, nil
}

// A forest holds disjoint sets, each rooted at its lowest member.
type forest []int

func newForest(n int) forest { return count(n) }

func count(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

func (f forest) root(i int) int {
	for f[i] != i {
		f[i] = f[f[i]]
		i = f[i]
	}
	return i
}

func (f forest) join(a, b int) bool {
	a, b = f.root(a), f.root(b)
	f[max(a, b)] = min(a, b)
	return a != b
}

// An edge joins two states. Its rise is a guess at ζ[b] - ζ[a].
type edge struct {
	a, b         int
	weight, rise float64
}

// heaviestTree returns a maximum spanning forest, its heaviest edge first.
func heaviestTree(states int, edges []edge) []edge {
	edges = slices.Clone(edges)
	slices.SortStableFunc(edges, func(x, y edge) int { return cmp.Compare(y.weight, x.weight) })
	parts := newForest(states)
	return slices.DeleteFunc(edges, func(e edge) bool { return !parts.join(e.a, e.b) })
}

// heights adds up the rises along the heaviest tree. States that it does not reach are NaN.
func heights(states, root int, edges []edge) []float64 {
	from := make([][]edge, states)
	for _, e := range heaviestTree(states, edges) {
		from[e.a], from[e.b] = append(from[e.a], e), append(from[e.b], edge{e.b, e.a, e.weight, -e.rise})
	}
	height := slices.Repeat([]float64{math.NaN()}, states)
	height[root] = 0
	for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
		for _, e := range from[queue[0]] {
			if math.IsNaN(height[e.b]) {
				height[e.b], queue = height[e.a]+e.rise, append(queue, e.b)
			}
		}
	}
	return height
}

// weakestCut returns the lightest edge of the heaviest tree, weighing all that cross the same divide.
func weakestCut(states int, edges []edge) edge {
	tree := heaviestTree(states, edges)
	if len(tree) == 0 {
		return edge{weight: math.Inf(1)}
	}
	parts, cut := newForest(states), tree[len(tree)-1]
	for _, e := range tree[:len(tree)-1] {
		parts.join(e.a, e.b)
	}
	cut.weight = 0
	for _, e := range edges {
		if parts.root(e.a) != parts.root(e.b) {
			cut.weight += e.weight
		}
	}
	return cut
}

// A laplacian is the Cholesky factor of a graph's Laplacian with one state held at
// zero. A row starts at its lowest neighbour, so a line or a grid costs only its band.
type laplacian struct {
	rows   [][]float64
	ground int
}

// factorise needs a < b in every edge.
func factorise(states, ground int, edges []edge) laplacian {
	first := count(states)
	for _, e := range edges {
		first[e.b] = min(first[e.b], e.a)
	}
	rows := make([][]float64, states)
	for j := range rows {
		rows[j] = make([]float64, j-first[j]+1)
	}
	for _, e := range edges {
		rows[e.a][e.a-first[e.a]] += e.weight
		rows[e.b][e.b-first[e.b]] += e.weight
		if e.a != ground && e.b != ground {
			rows[e.b][e.a-first[e.b]] -= e.weight
		}
	}
	for j, row := range rows {
		last := len(row) - 1
		for k := first[j]; k < j; k++ {
			from := max(first[j], first[k])
			row[k-first[j]] = (row[k-first[j]] - vec.Dot(row[from-first[j]:k-first[j]], rows[k][from-first[k]:])) / rows[k][k-first[k]]
		}
		// The floor keeps a step finite where states have drifted out of overlap.
		row[last] = math.Sqrt(max(row[last]-vec.Dot(row[:last], row), 1e-14*row[last], 1e-30))
	}
	return laplacian{rows, ground}
}

func (l laplacian) solve(x []float64) {
	x[l.ground] = 0
	for j, row := range l.rows {
		last := len(row) - 1
		x[j] = (x[j] - vec.Dot(row[:last], x[j-last:])) / row[last]
	}
	for j, row := range slices.Backward(l.rows) {
		last := len(row) - 1
		x[j] /= row[last]
		vec.AddScaled(x[j-last:], -x[j], row[:last])
	}
}
