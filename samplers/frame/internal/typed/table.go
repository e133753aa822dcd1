// Package typed makes a table from the columns of a file that stores their types, with its labels,
// dates and missing codes.
package typed

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
)

// A Table collects columns under the user's options.
type Table struct {
	tabular.Table
	Options tabular.Options

	cells int
	// remarked lists the columns of which each kind of remark was due.
	remarked map[string][]string
	decoder
}

// New begins a table. The options for text files must not be set; format names the kind of file for the error.
func New(format string, opts tabular.Options) (*Table, error) {
	if opts.Separator != 0 || opts.Decimal != 0 || opts.HeaderLine != 0 || opts.SkipLines != nil || opts.Names != nil ||
		opts.Sheet != "" {
		return nil, fmt.Errorf("this is %s, which takes only the options Table, Missing, Text, Codes and Encoding", format)
	}
	t := &Table{Options: opts, remarked: make(map[string][]string)}
	return t, t.chooseEncoding(opts.Encoding)
}

// Reserve counts the cells that are about to be read against the limit.
func (t *Table) Reserve(rows, columns int) error {
	if columns > tabular.MaxColumns {
		return fmt.Errorf("the table has more than the limit of %d columns", tabular.MaxColumns)
	}
	if rows < 0 || columns > 0 && rows > (tabular.MaxCells-t.cells)/columns {
		return tabular.ErrCells()
	}
	t.cells += rows * columns
	return nil
}

// mostRemarks is the number of columns that get a note of one kind each. The rest share one.
const mostRemarks = 3

// Remark makes a note on a column, whose name is the first argument of the format.
func (t *Table) Remark(warning bool, format, name string, args ...any) {
	t.remarked[format] = append(t.remarked[format], name)
	if len(t.remarked[format]) > mostRemarks {
		return
	}
	if args = append([]any{name}, args...); warning {
		t.Warn(format, args...)
	} else {
		t.Note(format, args...)
	}
}

// LeaveOut warns that a column is not read, because it holds what is described.
func (t *Table) LeaveOut(name, content string) {
	t.Remark(true, "Column %q was left out: it holds %s, which a frame cannot.", name, content)
}

// AddNumbers adds a numeric column, and takes over its values.
func (t *Table) AddNumbers(name string, values []float64) {
	t.blankNumbers(values)
	if !slices.Contains(t.Options.Text, name) {
		t.Columns = append(t.Columns, tabular.Column{Name: name, Numbers: values})
		return
	}
	var texts Texts
	for _, x := range values {
		texts.Add(FormatNumber(x))
	}
	t.AddText(name, texts)
}

func (t *Table) blankNumbers(values []float64) {
	for _, spelling := range t.Options.Missing {
		code, err := strconv.ParseFloat(spelling, 64)
		for i, x := range values {
			if err == nil && x == code {
				values[i] = math.NaN()
			}
		}
	}
}

// FormatNumber writes a number in full, and NaN as "".
func FormatNumber(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	if math.Abs(x) >= 1e21 {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// AddDigits adds a column of numbers that are given as text,
// which it stays if one has more digits than a float64 keeps.
func (t *Table) AddDigits(name string, digits Texts) {
	numbers := make([]float64, len(digits.Labels))
	for code, label := range digits.Labels {
		var ok bool
		if numbers[code], ok = tabular.Number(label); !ok {
			t.Remark(false, "Column %q was read as text, because %.40s has more digits than a number keeps.", name, label)
			t.AddText(name, digits)
			return
		}
	}
	values := make([]float64, len(digits.Codes))
	for i, code := range digits.Codes {
		if values[i] = math.NaN(); code >= 0 {
			values[i] = numbers[code]
		}
	}
	t.AddNumbers(name, values)
}

// AddText adds a column of text.
func (t *Table) AddText(name string, texts Texts) {
	texts = texts.Map(func(label string) string {
		if slices.Contains(t.Options.Missing, label) {
			return ""
		}
		return label
	})
	t.Columns = append(t.Columns, tabular.Column{
		Name: name, IsText: true, Codes: texts.Codes, Labels: texts.Labels, Ordered: texts.Ordered,
	})
}

// Finish returns the table, with a distinct name for each column.
func (t *Table) Finish() (*tabular.Table, error) {
	if len(t.Columns) == 0 {
		return nil, errors.New("the file has no column that a frame can hold")
	}
	uses := make(map[string]int)
	for _, c := range t.Columns {
		uses[c.Name]++
	}
	for _, name := range slices.Concat(t.Options.Text, t.Options.Codes) {
		if uses[name] == 0 {
			return nil, fmt.Errorf("the option Text or Codes names %q, but the columns are %s",
				name, Some(slices.Sorted(maps.Keys(uses))))
		}
	}
	for j := range t.Columns {
		c := &t.Columns[j]
		if c.Name = strings.Clone(c.Name); c.Name != "" && uses[c.Name] == 1 {
			continue
		}
		name := fmt.Sprintf("%s_%d", c.Name, j+1)
		if c.Name == "" {
			name = fmt.Sprint("column", j+1)
		}
		for uses[name] > 0 {
			name += "_"
		}
		t.Remark(true, "Column %q was given that name, because its own is empty or shared with another.", name)
		uses[name]++
		c.Name = name
	}
	for _, format := range slices.Sorted(maps.Keys(t.remarked)) {
		if names := t.remarked[format]; len(names) > mostRemarks {
			t.Note("What is said of column %q holds likewise for %s.", names[0], Some(names[mostRemarks:]))
		}
	}
	if t.guessed != "" {
		t.Warn("The file does not name its encoding, and was read as Windows-1252. "+
			"If %.40q looks wrong, set the option Encoding.",
			t.guessed)
	}
	return &t.Table, nil
}

// Some lists the first few names in quotes, and counts the rest.
func Some(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = fmt.Sprintf("%.60q", name)
	}
	return Few(quoted)
}

// Few lists the first few items, and counts the rest.
func Few(items []string) string {
	const most = 12
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// Choose returns the position of the table that the option Table names among those of a file, or of the only one.
func Choose(names []string, chosen string) (int, error) {
	switch at := slices.Index(names, chosen); {
	case chosen == "" && len(names) == 1:
		return 0, nil
	case chosen == "":
		return 0, fmt.Errorf("the file holds %s; name one in the option Table", Some(names))
	case at >= 0:
		return at, nil
	}
	return 0, fmt.Errorf("the option Table is %q, but the file holds %s", chosen, Some(names))
}
