// Package rdata reads the data frames in R's .rds and .rda files, once they are decompressed.
package rdata

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/frame/internal/typed"
	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// cutHeading removes the line with which an .rda file begins.
func cutHeading(content string) string {
	for _, heading := range [...]string{"RDX2", "RDX3", "RDA2", "RDA3", "RDB2", "RDB3"} {
		if rest, found := strings.CutPrefix(content, heading); found {
			return strings.TrimLeft(rest, "\r\n")
		}
	}
	return content
}

// Is reports whether content begins as R's serialisation does.
func Is(content string) bool {
	rest := cutHeading(content)
	// A binary form begins with its version, in either order of bytes.
	if len(rest) > 6 && (rest[:2] == "X\n" || rest[:2] == "B\n") && strings.Count(rest[2:6], "\x00") == 3 {
		return true
	}
	// The ASCII form begins with its version, that of the R which wrote it, and the oldest that can read it.
	words := strings.Fields(rest[:min(len(rest), 40)])
	return len(words) > 4 && words[0] == "A" && len(words[2]) == 6 &&
		(words[1] == "2" && words[3] == "131840" || words[1] == "3" && words[3] == "197888")
}

// Read returns the data frame or matrix that a file holds. If there are several, the option Table must name one.
func Read(content string, t *typed.Table) (*tabular.Table, error) {
	p := &parser{stream: stream{Cursor: cursor.Cursor{Rest: cutHeading(content)}}, table: t}
	form := p.Take(2)
	p.ascii, p.BigEndian = strings.HasPrefix(form, "A"), form == "X\n"
	version := p.integer()
	p.integer()
	p.integer()
	if version == 3 {
		t.Declare(strings.Replace(p.text(p.integer()), "CP", "windows-", 1))
	} else if version != 2 {
		p.Fail(fmt.Errorf("the file is in version %d of R's format, but only 2 and 3 are read", version))
	}
	root := p.object()
	if p.Err != nil {
		return nil, p.Err
	}
	chosen, err := choose(root, t)
	if err != nil {
		return nil, err
	}
	if err := addTable(t, chosen); err != nil {
		return nil, err
	}
	return t.Finish()
}

// A candidate is an object that makes a table, with the path to it, such as fit$data.
type candidate struct {
	name string
	*object
}

func choose(root *object, t *typed.Table) (*object, error) {
	found := findTables(nil, "", root)
	if len(found) == 0 {
		return nil, fmt.Errorf("this is an R file, but it holds %s, and no data frame or matrix", root.describe())
	}
	var names, frames []string
	for _, c := range found {
		if names = append(names, c.name); c.inherits("data.frame") {
			frames = append(frames, c.name)
		}
	}
	chosen := t.Options.Table
	if chosen == "" && len(frames) == 1 {
		chosen = frames[0]
	}
	at, err := typed.Choose(names, chosen)
	if err == nil && len(found) > 1 && t.Options.Table == "" {
		t.Note("The data frame %q was read. The file holds %s; the option Table picks another.", chosen, typed.Some(names))
	}
	return found[at].object, err
}

func (o *object) names() []string {
	if o.kind == pairList {
		return o.tags
	}
	names := o.attribute("names").strings()
	return append(names, make([]string, max(o.length()-len(names), 0))...)
}

func (o *object) isAtomic() bool { return o.numbers != nil || o.texts != nil }

// isTable accepts a data frame, a matrix, and a plain list of vectors that have one length.
func (o *object) isTable() bool {
	if o.isAtomic() {
		return o.attribute("dim").length() == 2
	}
	if o.kind != list && o.kind != pairList || o.inherits("data.frame") {
		return o.kind == list
	}
	isMisfit := func(item *object) bool {
		return !item.isAtomic() || item.attribute("dim").kind != null || item.length() != o.items[0].length()
	}
	isPlain := len(o.items) > 0 && o.attribute("class").kind == null
	return isPlain && o.names()[0] != "" && !slices.ContainsFunc(o.items, isMisfit)
}

func findTables(found []candidate, path string, o *object) []candidate {
	if o.isTable() {
		return append(found, candidate{path, o})
	}
	if o.kind != list && o.kind != pairList || len(path) > 200 {
		return found
	}
	names := o.names()
	for k, item := range o.items {
		name := names[k]
		if name == "" {
			name = strconv.Itoa(k + 1)
		}
		found = findTables(found, strings.TrimPrefix(path+"$"+name, "$"), item)
	}
	return found
}

func (o *object) describe() string {
	switch class := o.attribute("class").strings(); {
	case len(class) > 0:
		return fmt.Sprintf("an object of class %.40q", class[0])
	case o.kind == pairList:
		return "the objects " + typed.Some(o.tags)
	case o.kind == list:
		return "a list"
	case o.kind == closure:
		return "a function"
	case o.kind == complexes:
		return "complex numbers"
	case o.attribute("dim").length() > 2:
		return "an array of more than two dimensions"
	case o.isAtomic():
		return "a vector"
	}
	return "an object of another type"
}

func addTable(t *typed.Table, o *object) error {
	rowNames := o.attribute("row.names")
	if dimensions := o.attribute("dimnames"); o.isAtomic() && len(dimensions.items) == 2 {
		rowNames = dimensions.items[0]
	}
	if labels := rowNames.strings(); len(labels) > 0 && !countsRows(labels) {
		t.AddText(tabular.RowNames, *rowNames.texts)
		t.Note(`The row names are in the column %s, and "." in a formula leaves it out.`, tabular.RowNames)
	}
	if err := addColumns(t, "", o); err != nil {
		return err
	}
	for _, c := range t.Columns {
		if first := t.Columns[0]; len(c.Numbers)+len(c.Codes) != len(first.Numbers)+len(first.Codes) {
			return errors.New("the data frame is not well formed: its columns differ in length")
		}
	}
	return nil
}

func countsRows(labels []string) bool {
	for i, label := range labels {
		if label != strconv.Itoa(i+1) {
			return false
		}
	}
	return true
}

// addColumns adds a vector, or each column of a matrix or a data frame under the name and a dot.
func addColumns(t *typed.Table, name string, o *object) error {
	within := func(part string) string {
		if name == "" {
			return part
		}
		return name + "." + part
	}
	shape := o.attribute("dim").numbers
	switch {
	case len(name) > 1000 || len(t.Columns) > tabular.MaxColumns:
		return errors.New("the data frame has too many columns, or they are nested too deep")
	case o.kind == list && o.inherits("data.frame") || !o.isAtomic() && name == "" && o.isTable():
		for k, part := range o.names()[:len(o.items)] {
			if part == "" {
				part = fmt.Sprint("V", k+1)
			}
			if err := addColumns(t, within(part), o.items[k]); err != nil {
				return err
			}
		}
	case !o.isAtomic() || len(shape) > 2:
		t.LeaveOut(name, o.describe())
	case len(shape) < 2 || shape[1] == 1 && name != "":
		return addVector(t, name, o)
	case shape[0] < 0 || shape[1] < 0 || shape[1] > tabular.MaxColumns ||
		math.Floor(shape[0])*math.Floor(shape[1]) != float64(o.length()):
		return fmt.Errorf("a matrix of %v by %v has too many columns, or is not well formed", shape[0], shape[1])
	default:
		var headings []string
		if dimensions := o.attribute("dimnames"); len(dimensions.items) == 2 {
			headings = dimensions.items[1].strings()
		}
		for j := range int(shape[1]) {
			heading := strconv.Itoa(j + 1)
			if j < len(headings) {
				heading = headings[j]
			} else if name == "" {
				heading = "V" + heading
			}
			if err := addVector(t, within(heading), o.slice(j*int(shape[0]), (j+1)*int(shape[0]))); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *object) slice(from, to int) *object {
	part := *o
	if o.texts == nil {
		part.numbers = o.numbers[from:to:to]
		return &part
	}
	part.texts = new(typed.Texts)
	for i := from; i < to; i++ {
		part.texts.Add(o.texts.At(i))
	}
	return &part
}

func addVector(t *typed.Table, name string, o *object) error {
	const day = 24 * 60 * 60
	values := o.numbers
	position := func(offset float64) func(int) int {
		return func(row int) int {
			if math.IsNaN(values[row]) {
				return -1
			}
			return int(values[row] - offset)
		}
	}
	switch {
	case o.texts != nil:
		addLabelledText(t, name, o)
	case o.inherits("factor") && !t.KeepsCodes(name):
		levels := o.attribute("levels").strings()
		if slices.ContainsFunc(values, func(x float64) bool { return x < 0 || x > float64(len(levels)) }) {
			return fmt.Errorf("the factor %.40q is not well formed: a code has no level", name)
		}
		t.AddText(name, typed.Levels(levels, len(values), position(1)))
	case o.kind == logical:
		t.AddText(name, typed.Truths(len(values), func(row int) int { return min(position(0)(row), 1) }))
	case o.inherits("Date"):
		t.AddDates(name, values, func(x float64) time.Time { return typed.Moment(1970, math.Floor(x)*day) })
	case o.inherits("POSIXct"):
		zone := t.Zone(name, append(o.attribute("tzone").strings(), "")[0])
		t.AddDates(name, values, func(x float64) time.Time { return typed.Moment(1970, x).In(zone) })
	case o.inherits("integer64"):
		var digits typed.Texts
		for _, x := range values {
			if n := int64(math.Float64bits(x)); n == math.MinInt64 {
				digits.Add("")
			} else {
				digits.Add(strconv.FormatInt(n, 10))
			}
		}
		t.AddDigits(name, digits)
	default:
		if units := o.attribute("units").strings(); o.inherits("difftime") && len(units) > 0 {
			t.NoteDuration(name, units[0])
		}
		addLabelled(t, name, o)
	}
	return nil
}

// addLabelled knows the attributes in which haven keeps value labels and SPSS's missing codes.
func addLabelled(t *typed.Table, name string, o *object) {
	labels := make(map[float64]string)
	if given := o.attribute("labels"); o.inherits("haven_labelled") || o.inherits("labelled") {
		for k, label := range given.names()[:len(given.numbers)] {
			labels[given.numbers[k]] = label
		}
	}
	codes, ends := o.attribute("na_values").numbers, o.attribute("na_range").numbers
	t.BlankDeclared(name, o.numbers, labels, func(x float64) bool {
		return slices.Contains(codes[:min(len(codes), 100)], x) || len(ends) == 2 && ends[0] <= x && x <= ends[1]
	})
	t.AddLabelled(name, o.numbers, labels)
}

func addLabelledText(t *typed.Table, name string, o *object) {
	labels := make(map[string]string)
	if given := o.attribute("labels"); o.inherits("haven_labelled") {
		names := given.names()
		for k, code := range given.strings() {
			labels[code] = names[k]
		}
	}
	t.AddLabelledText(name, t.BlankDeclaredText(name, *o.texts, labels, o.attribute("na_values").strings()), labels)
}
