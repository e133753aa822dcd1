package jsondata

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/frame/internal/typed"
)

// longestName bounds the name of a column that is made of nested keys.
const longestName = 1000

// A grid collects cells under the names of their columns.
type grid struct {
	table     *typed.Table
	columns   []*column
	positions map[string]int
	rows      int
	// chose is set once the option Table has had its say.
	chose bool
}

// A column has nil for a cell that is absent, and may end early.
type column struct {
	name  string
	cells []*node
}

// put stores a value. The parts of an object or an array get columns of their own, such as address.city and X.1.
func (g *grid) put(name string, row int, n *node) error {
	if len(name) > longestName {
		return fmt.Errorf("the name %.40q… is over the limit of %d bytes", name, longestName)
	}
	if g.rows = max(g.rows, row+1); g.rows*len(g.columns) > tabular.MaxCells || len(g.columns) > tabular.MaxColumns {
		return tabular.ErrCells()
	}
	if !hasParts(*n) {
		return g.putCell(name, row, n)
	}
	for k := range n.parts {
		part := n.parts[k].key
		if n.kind == array {
			part = strconv.Itoa(k + 1)
		}
		if name != "" {
			part = name + "." + part
		} else if n.kind == array {
			part = "column" + part
		}
		if err := g.put(part, row, &n.parts[k]); err != nil {
			return err
		}
	}
	return nil
}

func (g *grid) putCell(name string, row int, n *node) error {
	at, seen := g.positions[name]
	if !seen {
		at = len(g.columns)
		g.positions[name] = at
		g.columns = append(g.columns, &column{name: name})
	}
	c := g.columns[at]
	c.cells = append(c.cells, make([]*node, max(row+1-len(c.cells), 0))...)
	if c.cells[row] != nil {
		return fmt.Errorf("row %d of the JSON has two values named %.40q", row+1, name)
	}
	c.cells[row] = n
	return nil
}

// standsForNumber knows the texts that R, Python and Stan write where JSON has no number.
func standsForNumber(spelt string) (x float64, ok bool) {
	switch strings.ToLower(spelt) {
	case "", "na", "nan":
		return math.NaN(), true
	case "inf", "+inf", "infinity":
		return math.Inf(1), true
	case "-inf", "-infinity":
		return math.Inf(-1), true
	}
	return 0, false
}

// isNumeral reports whether text would be a number in JSON without its quotes, as 007 would not.
func isNumeral(text string) bool {
	return tabular.LooksNumeric(text) && json.Valid([]byte(text))
}

func (c *column) addTo(t *typed.Table, rows int) {
	cells := make([]*node, rows)
	copy(cells, c.cells)
	var counts [array]int
	var stray, quoted *node
	absent := new(node)
	for i, n := range cells {
		if n == nil || n.kind == text && slices.Contains(t.Options.Missing, n.text) {
			cells[i] = absent
			continue
		}
		k := n.kind
		if k == text {
			if _, ok := standsForNumber(n.text); ok {
				continue
			}
			if isNumeral(n.text) {
				k, quoted = number, n
			}
		}
		if counts[k]++; stray == nil && (k == text || k == truth) {
			stray = n
		}
	}
	if stray == nil && !slices.Contains(t.Options.Text, c.name) {
		if values, ok := numbersOf(cells); ok {
			if quoted != nil {
				t.Remark(false, "Column %q was read as numbers, though %.40q is in quotes. "+
					"If it holds codes, list it in the option Text.",
					c.name, quoted.text)
			}
			t.AddNumbers(c.name, values)
			return
		}
		t.Remark(false, "Column %q was read as text, because a value has more digits than a number keeps.", c.name)
	} else if stray != nil && counts[number] > 0 && (quoted == nil || counts[number] > counts[text]) {
		t.Remark(true, "Column %q was read as text, because it holds %.40q among numbers. "+
			"If that marks a missing value, list it in the option Missing.", c.name, stray.text)
	}
	var texts typed.Texts
	if counts[truth] > 0 && counts[text]+counts[number] == 0 {
		texts = typed.Truths(0, nil)
	}
	for _, n := range cells {
		if n.text == "NaN" || n.text == "NA" && counts[text] == 0 && !slices.Contains(t.Options.Text, c.name) {
			texts.Add("")
		} else {
			texts.Add(n.text)
		}
	}
	t.AddText(c.name, texts)
}

// numbersOf fails if a value is too long or too large for a float64.
func numbersOf(cells []*node) ([]float64, bool) {
	values := make([]float64, len(cells))
	for i, n := range cells {
		var ok bool
		if n.kind == number || isNumeral(n.text) {
			values[i], ok = tabular.Number(n.text)
		} else {
			values[i], ok = standsForNumber(n.text)
		}
		if !ok {
			return nil, false
		}
	}
	return values, true
}
