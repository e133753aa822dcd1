package mcmc

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/textfile"
)

// The reserved columns of R's posterior, and Stan's mark of a sampler's statistic.
const (
	chainColumn     = ".chain"
	iterationColumn = ".iteration"
	drawColumn      = ".draw"
	weightColumn    = ".log_weight"
	rowNamesColumn  = "row.names"
	statSuffix      = "__"
)

// stanStats pairs our statistics with Stan's, where the names differ.
var stanStats = [...]struct{ ours, stans string }{
	{StatAccept, "accept_stat"}, {"step_size", "stepsize"}, {"depth", "treedepth"}, {"leapfrogs", "n_leapfrog"},
}

func statHeading(name string) string {
	if name == StatLogWeight {
		return weightColumn
	}
	for _, pair := range stanStats {
		if name == pair.ours {
			name = pair.stans
		}
	}
	return name + statSuffix
}

func statOfHeading(heading string) (name string, ok bool) {
	if heading == weightColumn {
		return StatLogWeight, true
	}
	name, ok = strings.CutSuffix(heading, statSuffix)
	for _, pair := range stanStats {
		if name == pair.stans {
			name = pair.ours
		}
	}
	return name, ok && name != ""
}

// Frame returns a row for each draw, with a column for each quantity and then
// .chain, .iteration and .draw, counted from 1; and .log_weight if there are weights.
func (d *Draws) Frame() (*frame.Frame, error) {
	if d.weighted() {
		return d.frame([]string{StatLogWeight})
	}
	return d.frame(nil)
}

func (d *Draws) frame(stats []string) (*frame.Frame, error) {
	var cols []frame.Column
	for _, name := range d.values.names {
		cols = append(cols, frame.Numbers(name, d.Values(name)))
	}
	for _, name := range stats {
		cols = append(cols, frame.Numbers(statHeading(name), slices.Concat(d.stats.get("statistic", name)...)))
	}
	var chain, iteration, draw []int
	for i := range d.n * len(d.origins) {
		chain, iteration, draw = append(chain, i/d.n+1), append(iteration, i%d.n+1), append(draw, i+1)
	}
	return frame.New(append(cols, frame.Ints(chainColumn, chain), frame.Ints(iterationColumn, iteration), frame.Ints(drawColumn, draw))...)
}

// checkHeadings refuses a quantity that would be read back as something else.
func (d *Draws) checkHeadings() error {
	for _, name := range d.values.names {
		if _, isStat := statOfHeading(name); isStat || slices.Contains([]string{chainColumn, iterationColumn, drawColumn, rowNamesColumn}, strings.ToLower(name)) {
			return fmt.Errorf("mcmc: in CSV the name %q is reserved for the sampler: use Save, or Derive a copy under another name and Select", name)
		}
	}
	return nil
}

// WriteCSV writes the Frame, with the statistics as columns whose names end in
// "__". R reads it with posterior::as_draws_df(read.csv(path, check.names = FALSE)).
// The numbers keep every bit, but only Save keeps the seed and the notes.
func (d *Draws) WriteCSV(path string) error {
	if err := d.checkHeadings(); err != nil {
		return err
	}
	err := textfile.WriteCSV(path, func(w io.Writer) error {
		f, err := d.frame(d.stats.names)
		if err != nil {
			return err
		}
		return f.EncodeCSV(w)
	})
	if err != nil {
		return fmt.Errorf("mcmc: writing %s: %w", path, err)
	}
	return nil
}

// ReadCSV reads draws from CmdStan's output, a file for each chain, or from
// tables as FromFrame takes them. Several files are merged.
func ReadCSV(paths ...string) (*Draws, error) {
	if len(paths) == 0 {
		return nil, errors.New("mcmc: ReadCSV was given no file")
	}
	parts := make([]*Draws, len(paths))
	runs := make([]string, len(paths))
	for i, path := range paths {
		s, err := readCmdStan(path)
		if err == nil {
			runs[i] = s.settings[runSetting]
			parts[i], err = s.draws()
		} else if errors.Is(err, errNotCmdStan) {
			parts[i], err = readTable(path)
		}
		if err != nil {
			return nil, fmt.Errorf("mcmc: reading %s: %w", path, err)
		}
	}
	d, err := Merge(parts...)
	if err != nil {
		return nil, err
	}
	if a, b, found := strayChain(paths, runs); found {
		d.warn(fmt.Sprintf("%s and %s are named as chains of one run, but come from different runs. "+
			"Leave out the one that is stale, unless both are of the same posterior.", a, b))
	}
	return d, nil
}

// strayChain finds two files that have the same stem, but which were not written together.
func strayChain(paths, runs []string) (a, b string, found bool) {
	firstOfStem := make(map[string]int)
	for i, path := range paths {
		stem := path[:strings.LastIndexByte(path, '_')+1]
		first, seen := firstOfStem[stem]
		if !seen {
			firstOfStem[stem] = i
			continue
		}
		number, _, _ := strings.Cut(path[len(stem):], ".")
		if stem != "" && wholeNumbers([]string{number}) && runs[first] != runs[i] {
			return paths[first], path, true
		}
	}
	return "", "", false
}

func readTable(path string) (*Draws, error) {
	f, err := frame.Read(path)
	if err != nil {
		return nil, cmp.Or(errors.Unwrap(err), err)
	}
	d, err := fromFrame(f)
	if err != nil {
		return nil, err
	}
	for _, note := range f.Table().Notes {
		if note.Warning {
			d.warn(note.Text)
		}
	}
	return d, nil
}

// FromFrame makes Draws of a table with a row for each draw. A column .chain tells
// the chains apart and .iteration orders them; without .chain, columns named chain
// and iteration or draw do, and without those the rows are one chain. Columns whose
// names end in "__", and .log_weight, become statistics.
func FromFrame(f *frame.Frame) (*Draws, error) {
	if f == nil {
		return nil, errors.New("mcmc: the frame is nil")
	}
	d, err := fromFrame(f)
	if err != nil {
		return nil, fmt.Errorf("mcmc: %w", err)
	}
	return d, nil
}

func fromFrame(f *frame.Frame) (*Draws, error) {
	headings := f.Names()
	take := func(names ...string) (first string) {
		for _, name := range names {
			if j := slices.IndexFunc(headings, func(h string) bool { return strings.EqualFold(h, name) }); j >= 0 {
				first, headings = cmp.Or(first, headings[j]), slices.Delete(headings, j, j+1)
			}
		}
		return first
	}
	take(rowNamesColumn)
	chain, order := take(chainColumn), take(iterationColumn, drawColumn)
	if chain == "" {
		if chain = take("chain"); chain != "" {
			order = cmp.Or(order, take("iteration", "iter", "draw"))
		}
	}
	rows, err := chainRows(f, chain, order)
	if err != nil {
		return nil, err
	}

	var names, statNames, texts []string
	var values, stats [][][]float64
	for _, heading := range headings {
		numbers, err := f.Numbers(heading)
		if err != nil {
			if cells, _ := f.Text(heading); slices.ContainsFunc(cells, isNumber) {
				return nil, err
			}
			texts = append(texts, heading)
			continue
		}
		chains := make([][]float64, len(rows))
		for c := range rows {
			chains[c] = make([]float64, len(rows[c]))
			for i, row := range rows[c] {
				chains[c][i] = numbers[row]
			}
		}
		if name, ok := statOfHeading(heading); ok {
			statNames, stats = append(statNames, name), append(stats, chains)
		} else {
			names, values = append(names, heading), append(values, chains)
		}
	}
	if err := checkNames(statNames); err != nil {
		return nil, err
	}
	d, err := imported(names, values)
	if err != nil {
		return nil, err
	}
	d.stats = newColumns(statNames, stats)
	if len(texts) > 0 {
		d.warn("Left out, for holding text: " + list(texts, namesShown) + ". If that tells the chains apart, number them in a column " + chainColumn + ".")
	}
	return d, nil
}

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return err == nil
}

// chainRows lists each chain's rows in order. Either heading may be "".
func chainRows(f *frame.Frame, chain, order string) ([][]int, error) {
	counter := func(heading string) ([]float64, error) {
		if heading == "" {
			return make([]float64, f.Len()), nil
		}
		numbers, err := f.Numbers(heading)
		if row := slices.IndexFunc(numbers, func(x float64) bool { return x != math.Floor(x) }); row >= 0 {
			return nil, fmt.Errorf("row %d has %v for %s, which must be a whole number", row+1, numbers[row], heading)
		}
		return numbers, err
	}
	chains, err := counter(chain)
	if err != nil {
		return nil, err
	}
	positions, err := counter(order)
	if err != nil {
		return nil, err
	}
	byChain := make(map[float64][]int)
	for row, id := range chains {
		byChain[id] = append(byChain[id], row)
	}
	var out [][]int
	for _, id := range slices.Sorted(maps.Keys(byChain)) {
		rows := byChain[id]
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(positions[a], positions[b]) })
		for i := 1; i < len(rows) && order != ""; i++ {
			if positions[rows[i]] == positions[rows[i-1]] {
				return nil, fmt.Errorf("rows %d and %d have the same %s, %v, in one chain: a column %s must tell the chains apart",
					rows[i-1]+1, rows[i]+1, order, positions[rows[i]], chainColumn)
			}
		}
		out = append(out, rows)
	}
	return out, nil
}
