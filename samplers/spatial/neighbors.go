package spatial

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/report"
)

// Neighbors tells which regions of a map adjoin. It never changes.
type Neighbors struct {
	regions []string
	// lists holds each region's neighbours, as rising positions.
	lists [][]int
	// complete is set if the islands are listed too, which a table of edges cannot do.
	complete bool
}

// EdgeList reads the pairs of neighbours in the columns from and to, or in a frame's
// only two columns. Either every pair stands once, or every pair stands both ways.
func EdgeList(edges *frame.Frame) (*Neighbors, error) {
	if edges == nil {
		return nil, errors.New("spatial: the table of edges is nil")
	}
	columns := edges.Names()
	if len(columns) != 2 {
		columns = []string{"from", "to"}
	}
	from, errFrom := edges.Text(columns[0])
	to, errTo := edges.Text(columns[1])
	if err := cmp.Or(errFrom, errTo); err != nil {
		return nil, fmt.Errorf("spatial: the edges need two columns, or the columns from and to: %w", err)
	}
	regions := slices.Concat(from, to)
	slices.SortFunc(regions, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	regions = slices.Compact(regions)
	index, lists, seen, bothWays := positions(regions), make([][]int, len(regions)), map[[2]int]bool{}, ""
	for row := range from {
		i, j := index[from[row]], index[to[row]]
		if from[row] == "" || to[row] == "" {
			return nil, fmt.Errorf("spatial: row %d of the edges lacks a region; an island needs no row", row+1)
		}
		if seen[[2]int{j, i}] {
			bothWays = cmp.Or(bothWays, fmt.Sprintf("; row %d gives a pair both ways, so all must be", row+1))
		}
		lists[i], seen[[2]int{i, j}] = append(lists[i], j), true
	}
	for row := range from {
		if j := index[to[row]]; bothWays == "" {
			lists[j] = append(lists[j], index[from[row]])
		}
	}
	n := &Neighbors{regions: regions, lists: lists}
	if err := n.settle(); err != nil {
		return nil, fmt.Errorf("spatial: %w%s", err, bothWays)
	}
	return n, nil
}

func positions(regions []string) map[string]int {
	index := make(map[string]int, len(regions))
	for i, region := range regions {
		index[region] = i
	}
	return index
}

// settle sorts the lists, drops repeats, and checks the rest.
func (n *Neighbors) settle() error {
	for i, list := range n.lists {
		slices.Sort(list)
		n.lists[i] = slices.Compact(list)
	}
	for i, list := range n.lists {
		for _, j := range list {
			if i == j {
				return fmt.Errorf("region %.40q is listed as its own neighbour", n.regions[i])
			}
			if _, found := slices.BinarySearch(n.lists[j], i); !found {
				return fmt.Errorf("the neighbours are not symmetric: region %.40q lists %.40q, which does not list it", n.regions[i], n.regions[j])
			}
		}
	}
	return nil
}

// Regions lists the regions, in the order by which Edges counts them.
func (n *Neighbors) Regions() []string { return slices.Clone(n.regions) }

// Edges lists each pair of neighbours once, as positions from 0.
func (n *Neighbors) Edges() (edges [][2]int) {
	for i, list := range n.lists {
		for _, j := range list {
			if i < j {
				edges = append(edges, [2]int{i, j})
			}
		}
	}
	return edges
}

// Among returns the part of the map that has the given regions, in their order.
// One that a table of edges does not mention is an island.
func (n *Neighbors) Among(regions []string) (*Neighbors, error) {
	old, index := positions(n.regions), positions(regions)
	part := &Neighbors{regions: slices.Clone(regions), lists: make([][]int, len(regions)), complete: true}
	unmatched := make(map[string]string)
	for _, region := range n.regions {
		if _, found := index[region]; !found {
			unmatched[strings.TrimLeft(region, "0")] = region
		}
	}
	for i, region := range regions {
		twin := unmatched[strings.TrimLeft(region, "0")]
		at, known := old[region]
		switch {
		case index[region] != i:
			return nil, fmt.Errorf("spatial: region %q stands twice, in rows %d and %d", region, i+1, index[region]+1)
		case region == "":
			return nil, fmt.Errorf("spatial: row %d has no region", i+1)
		case !known && twin != "":
			return nil, fmt.Errorf("spatial: region %q is %q in the neighbour list; to keep leading zeros, read each table with its columns of codes in frame.Options{Text: ...}", region, twin)
		case !known && n.complete:
			return nil, fmt.Errorf("spatial: region %q is unknown to the neighbour list, which has %s", region, someOf(n.regions))
		case known:
			for _, j := range n.lists[at] {
				if k, kept := index[n.regions[j]]; kept {
					part.lists[i] = append(part.lists[i], k)
				}
			}
			slices.Sort(part.lists[i])
		}
	}
	return part, nil
}

func someOf(regions []string) string {
	text := strings.Trim(fmt.Sprintf("%.40q", regions[:min(len(regions), 5)]), "[]")
	if len(regions) > 5 {
		text += fmt.Sprintf(" and %d more", len(regions)-5)
	}
	return cmp.Or(text, "none")
}

// Bandwidth is the greatest distance in Regions between two neighbours.
func (n *Neighbors) Bandwidth() (width int) {
	for i, list := range n.lists {
		if len(list) > 0 {
			width = max(width, i-list[0])
		}
	}
	return width
}

// Reordered puts the regions in reverse Cuthill-McKee (1969) order, from the best of
// several starts, so that the Bandwidth is small.
func (n *Neighbors) Reordered() *Neighbors {
	// A search costs about as much as the component's size, so a small one tries every start.
	const budget = 400_000
	var regions []string
	place := make([]int, len(n.regions))
	for _, component := range n.components() {
		far, _ := n.search(component[len(component)-1], component, place)
		best, least := far, len(far)
		slices.Reverse(far)
		for _, start := range far[:min(len(far), max(budget/len(far), 4))] {
			if order, width := n.search(start, component, place); width < least {
				best, least = order, width
			}
		}
		for _, i := range slices.Backward(best) {
			regions = append(regions, n.regions[i])
		}
	}
	reordered, _ := n.Among(regions) // they are its own regions
	reordered.complete = n.complete
	return reordered
}

// search orders a component breadth first, with the neighbours of least degree first.
func (n *Neighbors) search(start int, component, place []int) (order []int, width int) {
	for _, i := range component {
		place[i] = -1
	}
	order, place[start] = append(make([]int, 0, len(component)), start), 0
	for k := 0; k < len(order); k++ {
		from := len(order)
		for _, j := range n.lists[order[k]] {
			if place[j] < 0 {
				order, place[j] = append(order, j), 0
			}
		}
		slices.SortStableFunc(order[from:], func(a, b int) int { return len(n.lists[a]) - len(n.lists[b]) })
		width = max(width, len(order)-1-k)
	}
	return order, width
}

func (n *Neighbors) components() [][]int { return n.clusters(len(n.regions)) }

// clusters parts the map into connected pieces of at most the given size.
func (n *Neighbors) clusters(size int) (pieces [][]int) {
	taken := make([]bool, len(n.regions))
	for start := range n.regions {
		if taken[start] {
			continue
		}
		piece := []int{start}
		taken[start] = true
		for k := 0; k < len(piece); k++ {
			for _, j := range n.lists[piece[k]] {
				if !taken[j] && len(piece) < size {
					piece, taken[j] = append(piece, j), true
				}
			}
		}
		pieces = append(pieces, piece)
	}
	return pieces
}

func (n *Neighbors) islands() (regions []string) {
	for i, list := range n.lists {
		if len(list) == 0 {
			regions = append(regions, n.regions[i])
		}
	}
	return regions
}

// Table counts the parts of the map.
func (n *Neighbors) Table() report.Table {
	return report.Table{
		Columns: tabulate.Columns("islands", "regions", "edges", "components", "bandwidth"),
		Rows: [][]report.Cell{
			tabulate.Cells(
				someOf(n.islands()),
				fmt.Sprint(len(n.regions)),
				fmt.Sprint(len(n.Edges())),
				fmt.Sprint(len(n.components())),
				fmt.Sprint(n.Bandwidth()),
			)},
	}
}

// String gives the table as aligned text.
func (n *Neighbors) String() string { return n.Table().String() }
