package topics

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Tree is a hierarchical clustering of topics or documents.
type Tree struct {
	// distances holds the lower triangle, by rows.
	distances []float32
	merges    [][2]int
	heights   []float64
}

func pair(a, b int) int { return max(a, b)*(max(a, b)-1)/2 + min(a, b) }

// Cluster joins rows, such as the Topics or Documents of [Parameters], by complete linkage
// under the Manhattan distance (George, Xia and Michailidis 2019, §4.2.4).
func Cluster(ctx context.Context, rows [][]float64) (*Tree, error) {
	n := len(rows)
	if n < 2 {
		return nil, failure("clustering needs 2 or more rows")
	}
	for i, row := range rows {
		if len(row) != len(rows[0]) || !valid.Finite(float64(float32(2*floats.Norm(row, 1)))) {
			return nil, failure("row %d needs %d finite numbers", i+1, len(rows[0]))
		}
	}
	if err := checkMemory(4 * float64(n) * float64(n)); err != nil {
		return nil, err
	}
	t := &Tree{distances: make([]float32, n*(n-1)/2)}
	err := parallel.Each(ctx, n, false, func(a int) error {
		for b := range a {
			t.distances[pair(a, b)] = float32(floats.Distance(rows[a], rows[b], 1))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return t, t.link(ctx, n)
}

// link follows nearest neighbours until two are each other's, and joins those.
func (t *Tree) link(ctx context.Context, n int) error {
	type join struct {
		a, b   int
		height float32
	}
	var (
		joins []join
		path  []int
	)
	between, active := slices.Clone(t.distances), make([]int, n)
	for i := range active {
		active[i] = i
	}
	node := slices.Clone(active)
	for len(active) > 1 && ctx.Err() == nil {
		if len(path) == 0 {
			path = append(path, active[0])
		}
		a, previous := path[len(path)-1], -1
		if len(path) > 1 {
			previous = path[len(path)-2]
		}
		b := previous
		for _, c := range active {
			if c != a && (b < 0 || between[pair(a, c)] < between[pair(a, b)]) {
				b = c
			}
		}
		if b != previous {
			path = append(path, b)
			continue
		}
		joins, path = append(joins, join{a, b, between[pair(a, b)]}), path[:len(path)-2]
		active = slices.DeleteFunc(active, func(c int) bool { return c == a })
		for _, c := range active {
			if c != b {
				between[pair(b, c)] = max(between[pair(b, c)], between[pair(a, c)])
			}
		}
	}
	slices.SortStableFunc(joins, func(x, y join) int { return cmp.Compare(x.height, y.height) })
	for i, j := range joins {
		t.merges, t.heights = append(t.merges, [2]int{min(node[j.a], node[j.b]), max(node[j.a], node[j.b])}), append(t.heights, float64(j.height))
		node[j.b] = n + i
	}
	return ctx.Err()
}

// Merges returns the joins from the lowest up. Of n rows, row i is node i, and join j makes node n + j.
func (t *Tree) Merges() (nodes [][2]int, heights []float64) {
	return slices.Clone(t.merges), slices.Clone(t.heights)
}

// Cut returns the cluster of each row, from 0, when there are k clusters.
func (t *Tree) Cut(k int) ([]int, error) {
	n := len(t.merges) + 1
	if k < 1 || k > n {
		return nil, failure("cannot cut %d rows into %d clusters", n, k)
	}
	root, numbers := make([]int, 2*n-k), map[int]int{}
	for i := range root {
		root[i] = i
	}
	for j, merge := range slices.Backward(t.merges[:n-k]) {
		root[merge[0]], root[merge[1]] = root[n+j], root[n+j]
	}
	for i, r := range root[:n] {
		if _, known := numbers[r]; !known {
			numbers[r] = len(numbers)
		}
		root[i] = numbers[r]
	}
	return root[:n], nil
}

// Silhouettes returns each row's silhouette width among k clusters: near 1 if it lies well inside
// its own, and negative if it is nearer to another. A row alone in its cluster has 0.
func (t *Tree) Silhouettes(k int) ([]float64, error) {
	clusters, err := t.Cut(k)
	if err != nil || k < 2 {
		return nil, cmp.Or(err, failure("silhouettes need 2 or more clusters"))
	}
	widths, sizes, sums := make([]float64, len(clusters)), make([]float64, k), make([]float64, k)
	for _, c := range clusters {
		sizes[c]++
	}
	for a, own := range clusters {
		clear(sums)
		for b, c := range clusters {
			if a != b {
				sums[c] += float64(t.distances[pair(a, b)])
			}
		}
		within := sums[own] / (sizes[own] - 1)
		floats.Div(sums, sizes)
		sums[own] = math.Inf(1)
		if nearest := floats.Min(sums); sizes[own] > 1 && nearest != within {
			widths[a] = (nearest - within) / max(nearest, within)
		}
	}
	return widths, nil
}

// Table gives the height of the cut and the mean silhouette width, for 2 to 10 clusters.
func (t *Tree) Table() report.Table {
	table := report.Table{Columns: tabulate.Columns("clusters", "next join", "mean silhouette")}
	for k := 2; k <= min(10, len(t.merges)+1); k++ {
		widths, _ := t.Silhouettes(k) // k is in range.
		table.Rows = append(table.Rows, tabulate.Cells(strconv.Itoa(k), tabulate.Fixed(t.heights[len(widths)-k], 3), tabulate.Fixed(floats.Sum(widths)/float64(len(widths)), 3)))
	}
	return table
}

// String returns the Table as plain text.
func (t *Tree) String() string { return t.Table().String() }
