package frame

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/frame/internal/formula"
	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/internal/modelmatrix"
	"github.com/ergodic/ergodic/samplers/report"
)

const (
	interceptName = "(Intercept)"
	// maxDesignCells bounds a model matrix at 2 GB.
	maxDesignCells = 250_000_000
)

// A Design is a formula applied to the complete rows of a frame: a model matrix,
// a response and an offset. It never changes.
type Design struct {
	columns
	terms
	recipe   *recipe `checkpoint:"-"`
	data     *Frame  `checkpoint:"-"`
	response Column
	offset   []float64
	rows     []int
	notes    []report.Note

	groupings []Grouping
}

// The aliases keep the embedded fields unexported.
type (
	columns = modelmatrix.Columns
	terms   = modelmatrix.Terms
)

// A recipe is what a fit learns from its data, and new data must reuse.
type recipe struct {
	text string
	*formula.Formula
	scalings map[*formula.Expr]scaling
	// levels has an entry for each categorical variable.
	levels map[int]vocabulary
	names  []string
	groups []*groupRecipe
}

func newRecipe(text string, parsed *formula.Formula, scalings map[*formula.Expr]scaling) *recipe {
	r := &recipe{text: text, Formula: parsed, scalings: scalings, levels: make(map[int]vocabulary)}
	for _, g := range parsed.Groups {
		r.groups = append(r.groups, &groupRecipe{Group: g, effects: newRecipe(text, g.Effects, scalings)})
	}
	return r
}

// Design applies a formula in R's notation, such as "y ~ log(dose) * sex + age".
// Text columns are categorical, with their first level as the baseline. Rows
// that lack a value the formula needs are dropped, and counted in the notes.
func (f *Frame) Design(text string) (*Design, error) { return f.design(text, false) }

func (f *Frame) design(text string, mixed bool) (*Design, error) {
	if f == nil {
		return nil, errors.New("frame: the frame is nil")
	}
	parsed, err := formula.Parse(text, func(response []string) []string {
		return slices.DeleteFunc(f.Names(), func(name string) bool {
			return name == tabular.RowNames || slices.ContainsFunc(response, func(r string) bool { return key(r) == key(name) })
		})
	})
	if err == nil && !mixed && len(parsed.Groups) > 0 {
		err = errors.New("random effects are not part of this model; package mixed fits them")
	}
	var d *Design
	if err == nil {
		r := newRecipe(text, parsed, make(map[*formula.Expr]scaling))
		d, err = r.build(evaluator{data: f, scalings: r.scalings, fitting: true})
	}
	if err != nil {
		return nil, fmt.Errorf("formula %.300q: %w%s", text, err, f.quotingHint(text))
	}
	return d, nil
}

// quotingHint notices a column whose name a formula has taken for an expression.
func (f *Frame) quotingHint(text string) string {
	for _, name := range f.Names() {
		if strings.ContainsAny(name, " ()+-*/:^%#") && strings.Contains(text, name) && !strings.Contains(text, "`"+name+"`") {
			return "; to mean the column, put its name in back quotes: `" + name + "`"
		}
	}
	return ""
}

// Apply builds the same columns from new data, with the levels and scaling of the
// original. The new data need no response, and the result has none.
func (d *Design) Apply(data *Frame) (*Design, error) {
	if data == nil {
		return nil, errors.New("frame: the new data are nil")
	}
	applied, err := d.recipe.build(evaluator{data: data, scalings: d.recipe.scalings})
	if err != nil {
		return nil, fmt.Errorf("formula %q on new data: %w", d.recipe.text, err)
	}
	return applied, nil
}

// Names lists the columns of the model matrix, as R's model.matrix names them.
func (d *Design) Names() []string { return slices.Clone(d.recipe.names) }

// X returns the model matrix. It is empty if a mixed design has no fixed term.
func (d *Design) X() *mat.Dense {
	if len(d.columns) == 0 {
		return new(mat.Dense)
	}
	// A few rows at a time, so that they stay in the cache until they are full.
	const together = 64
	n, p := len(d.rows), len(d.columns)
	cells := make([]float64, n*p)
	for from := 0; from < n; from += together {
		for j, column := range d.columns {
			for i, value := range column[from:min(from+together, n)] {
				cells[(from+i)*p+j] = value
			}
		}
	}
	return mat.NewDense(n, p, cells)
}

// ResponseName returns what stands left of the ~, or "" if the design has no response.
func (d *Design) ResponseName() string { return d.response.name }

// Offset returns the sum of the formula's offsets for each row, or zeros.
func (d *Design) Offset() []float64 { return slices.Clone(d.offset) }

// Rows gives, for each row of the model matrix, its position in the frame, counted from 0.
func (d *Design) Rows() []int { return slices.Clone(d.rows) }

// Notes tell how many rows were dropped, and repeat any warnings from reading the frame.
func (d *Design) Notes() []report.Note { return slices.Clone(d.notes) }

// Table shows the model matrix.
func (d *Design) Table() report.Table {
	shown := &Frame{notes: d.notes}
	for j, name := range d.recipe.names {
		shown.columns = append(shown.columns, Column{name: name, numbers: d.columns[j]})
	}
	return shown.Table()
}

// String returns the Table as plain text.
func (d *Design) String() string { return d.Table().String() }

// used lists the variables of the terms.
func (r *recipe) used() []int {
	used := slices.Concat(r.Terms...)
	slices.Sort(used)
	return slices.Compact(used)
}

// needed lists the expressions right of the ~ for which a row must have values.
func (r *recipe) needed() []*formula.Expr {
	needed := slices.Clone(r.Offsets)
	for _, v := range r.used() {
		needed = append(needed, r.Variables[v])
	}
	for _, g := range r.groups {
		needed = slices.Concat(needed, g.effects.needed(), g.Factors)
	}
	return needed
}

func (r *recipe) build(ev evaluator) (*Design, error) {
	d := &Design{recipe: r, data: ev.data}
	needed := r.needed()
	hasResponse := ev.fitting && r.Response != nil
	if hasResponse {
		needed = slices.Insert(needed, 0, r.Response)
	}
	for _, name := range r.Mentioned {
		if _, err := ev.column(name); err != nil && ev.fitting {
			return nil, err
		}
	}
	err := d.dropIncomplete(ev, needed)
	if err == nil && hasResponse {
		d.response, err = d.values(ev.evaluate(r.Response))
	}
	if err != nil {
		return nil, err
	}
	if ev.fitting {
		d.addNotes(d.response.eventNotes())
	}
	return d, d.fill(ev)
}

// fill computes the offset, the model matrix and the groupings on the design's rows.
func (d *Design) fill(ev evaluator) error {
	r := d.recipe
	d.offset = make([]float64, len(d.rows))
	for _, e := range r.Offsets {
		c, err := d.values(ev.numbers(e))
		if err != nil {
			return err
		}
		floats.Add(d.offset, c.numbers)
	}
	variables := make([]Column, len(r.Variables))
	for _, v := range r.used() {
		c, err := d.values(ev.evaluate(r.Variables[v]))
		if err != nil {
			return err
		}
		if ev.fitting {
			variables[v], err = d.learnLevels(v, c)
		} else {
			variables[v], err = d.reuseLevels(v, c)
		}
		if err != nil {
			return err
		}
	}
	names, err := d.expand(variables)
	if ev.fitting {
		r.names = names
	}
	if err != nil {
		return err
	}
	return d.fillGroupings(ev)
}

func (d *Design) dropIncomplete(ev evaluator, needed []*formula.Expr) error {
	n := ev.data.Len()
	incomplete := make([]bool, n)
	seen := make(map[string]bool)
	var causes []string
	for _, e := range needed {
		for _, name := range e.Columns() {
			if seen[name] {
				continue
			}
			seen[name] = true
			c, err := ev.column(name)
			if err != nil {
				return err
			}
			gaps := 0
			for i := range n {
				if c.missing(i) {
					incomplete[i] = true
					gaps++
				}
			}
			if gaps > 0 {
				causes = append(causes, fmt.Sprintf("%d in %s", gaps, name))
			}
		}
	}
	if len(causes) > 12 {
		causes = append(causes[:12], "…")
	}
	d.rows = slices.DeleteFunc(sequence(n), func(i int) bool { return incomplete[i] })
	for _, note := range ev.data.notes {
		if note.Warning { // worth repeating, but no fault of the fit
			d.notes = append(d.notes, report.Note{Text: "In the data file: " + note.Text})
		}
	}
	switch dropped := n - len(d.rows); {
	case n == 0:
		return errors.New("the frame has no rows")
	case dropped == n:
		return fmt.Errorf("every row has a missing value (%s)", strings.Join(causes, ", "))
	case dropped > 0:
		d.notes = append(d.notes, report.Note{Text: fmt.Sprintf("Dropped %d of %d rows for missing values (%s).", dropped, n, strings.Join(causes, ", "))})
	}
	return nil
}

// values keeps the complete rows of an evaluated column, which must be finite there.
func (d *Design) values(c Column, err error) (Column, error) {
	if err != nil {
		return c, err
	}
	if len(d.rows) < c.Len() {
		c = c.take(d.rows)
	}
	for i, row := range d.rows {
		if c.missing(i) {
			return c, fmt.Errorf("%s is undefined in row %d", c.name, row+1)
		}
		if !c.isText && math.IsInf(c.numbers[i], 0) {
			return c, fmt.Errorf("%s is infinite in row %d", c.name, row+1)
		}
	}
	return c, nil
}

// learnLevels fixes the levels of a text variable. Unless the user has asked for
// categories, it refuses text that is likely there by mistake.
func (d *Design) learnLevels(v int, c Column) (Column, error) {
	if !c.isText {
		return c, nil
	}
	given, asked := c, c.ordered
	c = c.factor()
	mend := fmt.Sprintf("if it is categorical, write factor(%s)", d.recipe.Variables[v])
	if i, stray := given.strayText(); stray && !asked {
		return c, fmt.Errorf("column %q is mostly numbers, but row %d holds %q; mend that, or list it in frame.Options.Missing; %s", c.name, d.rows[i]+1, c.text(i), mend)
	}
	switch levels := len(c.labels); {
	case levels == 1:
		return c, fmt.Errorf("column %q is constant: it is always %q; leave it out", c.name, c.labels[0])
	case !asked && levels > 10 && 10*levels > 9*c.Len():
		return c, fmt.Errorf("column %q is text with %d different values in %d rows, such as %q; leave it out or, %s", c.name, levels, c.Len(), c.text(0), mend)
	}
	d.addNotes(spellingNotes(c.name, c.labels, asked))
	d.addNotes(given.orderNotes(c.labels))
	d.recipe.levels[v] = c.vocabulary()
	return c, nil
}

// addNotes adds those that the design does not have yet.
func (d *Design) addNotes(notes []report.Note) {
	for _, note := range notes {
		if !slices.Contains(d.notes, note) {
			d.notes = append(d.notes, note)
		}
	}
}

func (d *Design) reuseLevels(v int, c Column) (Column, error) {
	known, categorical := d.recipe.levels[v]
	if !categorical {
		if c.isText {
			return c, c.notNumeric()
		}
		return c, nil
	}
	c, err := known.respell(c.factor())
	if err != nil {
		return c, err
	}
	levels := known.levels
	c, stray := c.recode(levels)
	if stray >= 0 {
		return c, fmt.Errorf("row %d of %s holds %q, which the fit never saw; its levels are %s", d.rows[stray]+1, c.name, c.text(stray), quoteSome(levels, 10))
	}
	return c, nil
}

// expand fills the model matrix from the values of the variables, and names its columns.
func (d *Design) expand(variables []Column) ([]string, error) {
	r, n := d.recipe, len(d.rows)
	ones := slices.Repeat([]float64{1}, n)
	var names []string
	if r.Intercept {
		names, d.columns = []string{interceptName}, [][]float64{ones}
	}
	// With no intercept, the first factor takes its place by keeping every level.
	hasBaseline := r.Intercept
	for t, term := range r.Terms {
		block := []Column{{numbers: ones}}
		var labels, sources, levels []string
		for _, v := range term {
			labels, sources = append(labels, variables[v].name), append(sources, r.Variables[v].Columns()...)
			c, first := variables[v], 0
			if c.isText && hasBaseline && r.HasMargin(t, v) {
				first = 1
			}
			hasBaseline = hasBaseline || c.isText
			if width := len(d.columns) + len(block)*max(1, len(c.labels)-first); width*n > maxDesignCells {
				return nil, fmt.Errorf("with %s the model matrix has %d rows by %d columns or more, over the limit of %d cells", c.name, n, width, maxDesignCells)
			}
			if c.isText && len(term) == 1 {
				levels = c.labels
			}
			block = multiply(block, c, first)
		}
		for _, c := range block {
			if len(term) > 1 { // a product can overflow
				if _, err := d.values(c, nil); err != nil {
					return nil, err
				}
			}
			names, d.columns = append(names, c.name), append(d.columns, c.numbers)
		}
		d.terms = append(d.terms, modelmatrix.Term{Label: strings.Join(labels, ":"), Names: slices.Clone(names[len(names)-len(block):]), Sources: sources,
			First: len(names) - len(block), Levels: levels})
	}
	if len(names)+len(r.groups) == 0 {
		return nil, errors.New("it has no terms")
	}
	seen := make(map[string]bool)
	for _, name := range names {
		if seen[name] {
			return nil, fmt.Errorf("two coefficients would be named %q; rename a column", name)
		}
		seen[name] = true
	}
	return names, nil
}

// multiply returns the products of a block of columns with a number, or with the
// indicator of each level from first on.
func multiply(block []Column, c Column, first int) []Column {
	if len(block) == 1 && block[0].name == "" && !c.isText {
		return []Column{{name: c.name, numbers: c.numbers}}
	}
	var products []Column
	for level := first; level < max(1, len(c.labels)); level++ {
		for _, b := range block {
			p := Column{name: c.name, numbers: make([]float64, c.Len())}
			if b.name != "" {
				p.name = b.name + ":" + c.name
			}
			if c.isText {
				p.name += c.labels[level]
			} else {
				floats.MulTo(p.numbers, b.numbers, c.numbers)
			}
			for i, code := range c.codes {
				if int(code) == level {
					p.numbers[i] = b.numbers[i]
				}
			}
			products = append(products, p)
		}
	}
	return products
}
