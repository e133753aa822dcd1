// Package jsondata finds the table in JSON: records, JSON Lines, the layouts of pandas, and Stan's data.
package jsondata

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/frame/internal/typed"
	"github.com/ergodic/ergodic/samplers/internal/textfile"
)

const space = " \t\r\n"

// unwrap empties the comments above the JSON, and the Markdown fence round it. The lines keep their numbers.
func unwrap(content string) string {
	rest := strings.TrimLeft(content, space)
	for strings.HasPrefix(rest, "//") || strings.HasPrefix(rest, "#") || strings.HasPrefix(rest, "```") {
		end := strings.IndexAny(rest, "\r\n")
		if end < 0 {
			return ""
		}
		rest = strings.TrimLeft(rest[end:], space)
	}
	if rest == "" || rest[0] != '{' && rest[0] != '[' {
		return rest
	}
	above := textfile.CountLines(content[:len(content)-len(rest)])
	return strings.Repeat("\n", above) + strings.TrimSuffix(strings.TrimRight(rest, space), "```")
}

// Is tells JSON from a table whose first heading begins with a bracket.
func Is(content string) bool {
	content = strings.TrimLeft(unwrap(content), space)
	if content == "" {
		return false
	}
	next := strings.TrimLeft(content[1:], space)
	if next == "" {
		return false
	}
	switch content[0] {
	case '{':
		return next[0] == '"' || next[0] == '}'
	case '[':
		return next[0] == '{' || next[0] == '[' || json.Valid([]byte(content))
	}
	return false
}

// Read returns the table that the JSON holds.
func Read(content string, t *typed.Table) (*tabular.Table, error) {
	roots, err := parse(unwrap(content))
	if err != nil {
		return nil, err
	}
	root := &node{kind: array, parts: roots}
	if len(roots) == 1 {
		root = &roots[0]
	}
	g := &grid{table: t, positions: make(map[string]int)}
	if err := g.read(root); err != nil {
		return nil, err
	}
	if g.rows == 0 || len(g.columns) == 0 {
		return nil, errors.New("the JSON holds no table: it is empty")
	}
	if t.Options.Table != "" && !g.chose {
		return nil, errors.New("the option Table is set, but the JSON holds one table, which has no name")
	}
	for _, c := range g.columns {
		c.addTo(t, g.rows)
	}
	g.orderLevels(root.member("schema").member("fields"))
	return t.Finish()
}

func (g *grid) read(root *node) error {
	kind := root.member("type").text
	switch {
	case root.kind == array:
		return g.readRows("", root.parts)
	case kind == "FeatureCollection" || kind == "Topology" || kind == "Feature" && root.member("geometry").kind == object:
		return errors.New("the file is a map, in GeoJSON or TopoJSON; spatial.ReadGeoJSON reads the first")
	case root.member("cells").kind == array && root.member("nbformat").kind == number:
		return errors.New("the file is a Jupyter notebook, not a table")
	case root.member("columns").kind == array && root.member("data").all(array):
		return g.readSplit(root)
	case root.all(object) && !slices.ContainsFunc(root.parts,
		func(n node) bool { return slices.ContainsFunc(n.parts, hasParts) }):
		return g.readKeyed(root)
	}
	return g.readArrays(root)
}

func hasParts(n node) bool { return n.kind >= array }

func (g *grid) readRows(name string, rows []node) error {
	for i := range rows {
		if err := g.put(name, i, &rows[i]); err != nil {
			return err
		}
	}
	return nil
}

// readSplit reads the layout in which pandas lists the columns' names apart from the rows.
func (g *grid) readSplit(root *node) error {
	if err := g.putRowNames(root.member("index").parts); err != nil {
		return err
	}
	names := root.member("columns").parts
	for i, row := range root.member("data").parts {
		if len(row.parts) != len(names) {
			return fmt.Errorf("row %d of the JSON has %d values for %d columns", i+1, len(row.parts), len(names))
		}
		for j := range names {
			if err := g.put(names[j].text, i, &row.parts[j]); err != nil {
				return err
			}
		}
	}
	return nil
}

// putRowNames keeps the labels of the rows, unless they only count them.
func (g *grid) putRowNames(labels []node) error {
	for i, label := range labels {
		if label.text != strconv.Itoa(i) {
			g.table.Note(`The labels of the rows are in the column %s, and "." in a formula leaves it out.`, tabular.RowNames)
			return g.readRows(tabular.RowNames, labels)
		}
	}
	return nil
}

// readKeyed reads an object of objects. The outer keys name the columns, as pandas has it by default,
// unless they are numbers.
func (g *grid) readKeyed(root *node) error {
	numbered := func(n *node) bool {
		return !slices.ContainsFunc(n.parts, func(part node) bool { return strings.Trim(part.key, "0123456789") != "" })
	}
	byRows := numbered(root) && !numbered(&root.parts[0])
	if !byRows && !numbered(&root.parts[0]) {
		g.table.Warn("The JSON is an object of objects. " +
			"Its outer keys were taken for the columns, and its inner ones for the rows.")
	}
	rowOf := func(outer, inner *node) (label, column string) {
		if byRows {
			return outer.key, inner.key
		}
		return inner.key, outer.key
	}
	rows := make(map[string]int)
	var labels []node
	for _, outer := range root.parts {
		for _, inner := range outer.parts {
			if label, _ := rowOf(&outer, &inner); rows[label] == 0 {
				labels = append(labels, node{kind: text, text: label})
				rows[label] = len(labels)
			}
		}
	}
	if err := g.putRowNames(labels); err != nil {
		return err
	}
	for k := range root.parts {
		for m := range root.parts[k].parts {
			cell := &root.parts[k].parts[m]
			label, column := rowOf(&root.parts[k], cell)
			if err := g.put(column, rows[label]-1, cell); err != nil {
				return err
			}
		}
	}
	return nil
}

// A member is a value within nested objects, under its keys joined by dots.
type member struct {
	name string
	*node
}

func members(found []member, prefix string, n *node) []member {
	for k := range n.parts {
		if part := &n.parts[k]; part.kind == object && len(prefix) < longestName {
			found = members(found, prefix+part.key+".", part)
		} else {
			found = append(found, member{prefix + part.key, part})
		}
	}
	return found
}

// readArrays reads an object that wraps records, or one of named arrays and single values, as Stan's data are.
func (g *grid) readArrays(root *node) error {
	var arrays, records []member
	var singles, names []string
	for _, m := range members(nil, "", root) {
		switch {
		case m.name == "schema.fields" || m.name == "schema.primaryKey" || m.name == "schema.pandas_version":
		case m.kind != array:
			singles = append(singles, fmt.Sprintf("%.40s = %.40s", m.name, m.text))
		case m.all(object):
			records = append(records, m)
		default:
			arrays = append(arrays, m)
		}
	}
	if len(arrays)+len(records) == 0 {
		return g.put("", 0, root)
	}
	if singles != nil {
		g.table.Note("The file also holds %s.", typed.Few(singles))
	}
	all := slices.Concat(records, arrays)
	for _, m := range all {
		names = append(names, m.name)
	}
	chosen := g.table.Options.Table
	if chosen == "" && len(records) == 1 {
		chosen = records[0].name
	} else if chosen == "" && len(records) == 0 {
		chosen = slices.MaxFunc(arrays, func(a, b member) int { return len(a.parts) - len(b.parts) }).name
	}
	at, err := typed.Choose(names, chosen)
	if g.chose = true; err != nil {
		return err
	}
	var left []string
	for k, m := range all {
		switch {
		case k == at && at < len(records):
			err = g.readRows("", m.parts)
		case min(k, at) >= len(records) && len(m.parts) == len(all[at].parts):
			err = g.readRows(m.name, m.parts)
		default:
			left = append(left, fmt.Sprintf("%.40s (%d)", m.name, len(m.parts)))
		}
		if err != nil {
			return err
		}
	}
	if left != nil && g.table.Options.Table == "" {
		g.table.Warn("These arrays are not in the table, whose length is that of %q: %s. "+
			"To read one, name it in the option Table.",
			chosen, typed.Few(left))
	}
	return nil
}

// orderLevels applies the order of categories that a Table Schema gives, as pandas writes it.
func (g *grid) orderLevels(fields *node) {
	for _, field := range fields.parts {
		at, found := g.positions[field.member("name").text]
		allowed := field.member("constraints").member("enum")
		if !found || !allowed.all(text) || !g.table.Columns[at].IsText {
			continue
		}
		c := &g.table.Columns[at]
		var texts typed.Texts
		for _, level := range allowed.parts {
			texts.Code(level.text)
		}
		for i, code := range c.Codes {
			if code >= 0 {
				c.Codes[i] = texts.Code(c.Labels[code])
			}
		}
		c.Labels, c.Ordered = texts.Labels, true
	}
}
