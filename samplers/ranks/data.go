package ranks

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// mostCells bounds a table of categories, or of observed orderings, by all orderings.
const mostCells = 100_000_000

// Data count the complete rankings of some items in each category of judges.
type Data struct {
	items, categories []string
	orders            []Permutation
	counts            [][]float64 // by category and ordering
}

// ReadOptions say how a frame's rows are grouped and counted.
type ReadOptions struct {
	// By names the columns whose combinations of values make the categories.
	// A category is named by its values, joined with colons. With none it is "all".
	By []string
	// Count names a column with the number of judges in each row: 1 by default.
	Count string
}

// FromOrderings reads rankings whose columns are positions, from best to worst,
// and whose cells name items. The items are put in alphabetical or numeric order.
func FromOrderings(data *frame.Frame, positions []string, options ...ReadOptions) (*Data, error) {
	if err := checkColumns(data, positions); err != nil {
		return nil, err
	}
	cells, all := make([][]string, len(positions)), []string(nil)
	var numbers []float64
	for k, name := range positions {
		cells[k], _ = data.Text(name)
		values, _ := data.Numbers(name)
		all, numbers = append(all, cells[k]...), append(numbers, values...)
	}
	items := frame.Text("", all).Levels()
	if len(numbers) == len(all) {
		items = frame.Numbers("", numbers).Levels()
	}
	if len(items) != len(positions) {
		return nil, fmt.Errorf("ranks: the %d position columns name %d items, such as %q; every row must order the same items, with none left out", len(positions), len(items), items[:min(len(items), 12)])
	}
	return read(data, items, options, func(row int, order Permutation) error {
		for k, column := range cells {
			if order[k] = slices.Index(items, column[row]); order[k] < 0 {
				return fmt.Errorf("has no item in column %q; partial rankings are not part of the model", positions[k])
			}
			if slices.Contains(order[:k], order[k]) {
				return fmt.Errorf("names %q twice", column[row])
			}
		}
		return nil
	})
}

// FromRanks reads rankings whose columns are items, and whose cells are ranks, with 1 the best.
func FromRanks(data *frame.Frame, items []string, options ...ReadOptions) (*Data, error) {
	if err := checkColumns(data, items); err != nil {
		return nil, err
	}
	cells := make([][]float64, len(items))
	for k, name := range items {
		var err error
		if cells[k], err = data.Numbers(name); err != nil {
			return nil, fmt.Errorf("ranks: %w; if the cells name items, use ranks.FromOrderings", err)
		}
	}
	return read(data, items, options, func(row int, order Permutation) error {
		for k := range order {
			order[k] = -1
		}
		for item, column := range cells {
			switch rank := column[row]; {
			case math.IsNaN(rank):
				return fmt.Errorf("has no rank for %q; partial rankings are not part of the model", items[item])
			case rank != math.Trunc(rank) || rank < 1 || rank > float64(len(items)):
				return fmt.Errorf("gives %q the rank %g; ranks are whole numbers from 1 to %d, with no ties", items[item], rank, len(items))
			case order[int(rank)-1] >= 0:
				return fmt.Errorf("ties %q with %q; ties are not part of the model", items[item], items[order[int(rank)-1]])
			default:
				order[int(rank)-1] = item
			}
		}
		return nil
	})
}

func checkColumns(data *frame.Frame, names []string) error {
	if data == nil || data.Len() == 0 {
		return errors.New("ranks: the frame has no rows")
	}
	if len(names) < 2 {
		return fmt.Errorf("ranks: a ranking needs at least 2 columns, not %d", len(names))
	}
	if _, err := data.Select(names...); err != nil {
		return fmt.Errorf("ranks: %w", err)
	}
	return nil
}

func read(data *frame.Frame, items []string, options []ReadOptions, parse func(row int, order Permutation) error) (*Data, error) {
	opts, err := valid.Single(options)
	if err != nil {
		return nil, fmt.Errorf("ranks: %w", err)
	}
	orders, err := Permutations(len(items))
	if err != nil {
		return nil, err
	}
	weights := slices.Repeat([]float64{1}, data.Len())
	if opts.Count != "" {
		if weights, err = data.Numbers(opts.Count); err != nil {
			return nil, fmt.Errorf("ranks: %w", err)
		}
	}
	categories, category, err := categorise(data, opts.By)
	if err != nil {
		return nil, fmt.Errorf("ranks: %w", err)
	}
	if len(categories)*len(orders) > mostCells {
		return nil, fmt.Errorf("ranks: %d categories of %d orderings are too many to hold", len(categories), len(orders))
	}
	counts, order := make([][]float64, len(categories)), make(Permutation, len(items))
	for j := range counts {
		counts[j] = make([]float64, len(orders))
	}
	for row, weight := range weights {
		if err := parse(row, order); err != nil {
			return nil, fmt.Errorf("ranks: row %d %w", row+1, err)
		}
		if !isCount(weight) {
			return nil, fmt.Errorf("ranks: row %d has the count %g, which must be a whole number from 0 to 1e12", row+1, weight)
		}
		counts[category[row]][order.index()] += weight
	}
	return FromCounts(items, categories, counts)
}

func isCount(n float64) bool { return n >= 0 && n <= 1e12 && n == math.Trunc(n) }

// categorise returns the names of the combinations that occur, in the order of the columns' levels, and each row's.
func categorise(data *frame.Frame, by []string) (names []string, category []int, err error) {
	codes, labels := make([][]int, data.Len()), make([][]string, data.Len())
	for _, name := range by {
		column, err := data.Column(name)
		if err != nil {
			return nil, nil, err
		}
		code := make(map[string]int)
		for k, level := range column.Levels() {
			code[level] = k
		}
		values, _ := data.Text(name)
		for row, v := range values {
			if v == "" {
				return nil, nil, fmt.Errorf("row %d has no value in column %q; filter it out, or give it a category", row+1, name)
			}
			codes[row], labels[row] = append(codes[row], code[v]), append(labels[row], v)
		}
	}
	distinct := slices.CompactFunc(slices.SortedFunc(slices.Values(codes), slices.Compare), slices.Equal)
	names, category = make([]string, len(distinct)), make([]int, len(codes))
	for row, code := range codes {
		category[row], _ = slices.BinarySearchFunc(distinct, code, slices.Compare)
		names[category[row]] = cmp.Or(strings.Join(labels[row], ":"), "all")
	}
	return names, category, nil
}

// FromCounts takes, for each category, the count of each ordering in the order of [Permutations].
func FromCounts(items, categories []string, counts [][]float64) (*Data, error) {
	orders, err := Permutations(len(items))
	if err != nil {
		return nil, err
	}
	for _, names := range [][]string{items, categories} {
		if sorted := slices.Compact(slices.Sorted(slices.Values(names))); len(sorted) < len(names) || slices.Contains(names, "") {
			return nil, fmt.Errorf("ranks: the names %q must differ, and none may be empty", names)
		}
	}
	if len(counts) == 0 || len(counts) != len(categories) {
		return nil, fmt.Errorf("ranks: there are %d categories and %d rows of counts; give a row for each, and at least one", len(categories), len(counts))
	}
	d := &Data{items: slices.Clone(items), categories: slices.Clone(categories), orders: orders}
	for j, row := range counts {
		if len(row) != len(orders) || slices.ContainsFunc(row, func(n float64) bool { return !isCount(n) }) {
			return nil, fmt.Errorf("ranks: category %q needs %d counts, each a whole number from 0 to 1e12", categories[j], len(orders))
		}
		d.counts = append(d.counts, slices.Clone(row))
	}
	return d, nil
}

// Simulate draws sizes[j] rankings σ∘centres[j] for each category j, named from "1" on.
// The error σ is ordering k with probability proportional to theta[k-1].
func Simulate(items []string, centres []Permutation, sizes []int, theta []float64, rng *variate.Stream) (*Data, error) {
	orders, err := Permutations(len(items))
	if err != nil {
		return nil, err
	}
	if rng == nil || len(sizes) != len(centres) || len(theta) != len(orders) || !(floats.Min(theta) >= 0) || !valid.Positive(floats.Sum(theta)) {
		return nil, fmt.Errorf("ranks: Simulate needs a stream, a size for each of the %d centres, and %d probabilities in theta", len(centres), len(orders))
	}
	categories, counts, drawn := make([]string, len(sizes)), make([][]float64, len(sizes)), make([]float64, len(orders))
	for j, centre := range centres {
		if _, err := NewPermutation(centre...); err != nil || len(centre) != len(items) || sizes[j] < 0 {
			return nil, fmt.Errorf("ranks: category %d needs an ordering of 0 to %d and a size of at least 0, not %v and %d", j+1, len(items)-1, centre, sizes[j])
		}
		categories[j], counts[j] = fmt.Sprint(j+1), make([]float64, len(orders))
		rng.Multinomial(drawn, sizes[j], theta)
		for k, n := range drawn {
			counts[j][orders[k].composedIndex(centre)] = n
		}
	}
	return FromCounts(items, categories, counts)
}

// Items lists the items, in the order in which a [Permutation] numbers them.
func (d *Data) Items() []string { return slices.Clone(d.items) }

// Categories lists the categories.
func (d *Data) Categories() []string { return slices.Clone(d.categories) }

// Counts returns the counts, as [FromCounts] takes them.
func (d *Data) Counts() [][]float64 {
	counts := make([][]float64, len(d.counts))
	for j, row := range d.counts {
		counts[j] = slices.Clone(row)
	}
	return counts
}

func (d *Data) named(order int) []string {
	names := make([]string, len(d.items))
	for position, item := range d.orders[order] {
		names[position] = d.items[item]
	}
	return names
}

func (d *Data) label(order int) string { return strings.Join(d.named(order), " > ") }

// Table gives each category's size and commonest ordering.
func (d *Data) Table() report.Table {
	t := report.Table{Title: "Rankings of " + strings.Join(d.items, ", "),
		Columns: []report.Column{{Name: "category"}, {Name: "judges", Numeric: true}, {Name: "commonest ordering"}, {Name: "its count", Numeric: true}}}
	for j, row := range d.counts {
		best := floats.MaxIdx(row)
		t.Rows = append(t.Rows, []report.Cell{{Text: d.categories[j]}, {Text: fmt.Sprintf("%.0f", floats.Sum(row))}, {Text: d.label(best)}, {Text: fmt.Sprintf("%.0f", row[best])}})
	}
	return t
}

// String gives the table as aligned text.
func (d *Data) String() string { return d.Table().String() }
