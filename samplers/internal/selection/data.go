// Package selection holds what the samplers of varsel and sparse share: their data,
// the tally that every chain keeps, a Cholesky factor that grows, and the lasso.
package selection

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/modelmatrix"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A Link ties the linear predictor to the response.
type Link int

// The links. None is for coefficients that belong to no regression.
const (
	None Link = iota
	Identity
	Logit
	Probit
)

// Binary tells whether the response is 0 or 1.
func (l Link) Binary() bool { return l == Logit || l == Probit }

// Mean returns the expected response at a linear predictor.
func (l Link) Mean(eta float64) float64 {
	switch l {
	case Logit:
		return Logistic(eta)
	case Probit:
		return math.Erfc(-eta/math.Sqrt2) / 2
	}
	return eta
}

// Logistic turns log odds, which may be infinite, into a probability.
func Logistic(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }

// Data are the candidate terms and the response, on the scale on which chains work.
// The intercept is not among the terms.
type Data struct {
	Design    *frame.Design // nil without a formula
	Link      Link
	Names     []string
	X         [][]float64 // by columns; nil after Sharing, when a Reader or Columns gives them
	Y         []float64
	Intercept bool
	// Detached is set for data that were read from stored draws, which have no design, columns or response.
	Detached bool
	// The user's column j is Centre[j] + Scale[j] X[j], and the response Origin + Spread Y.
	Centre, Scale  []float64
	Origin, Spread float64

	Remarks, Warnings []string

	// The design's own columns, in the user's units.
	shared [][]float64
	copies func() [][]float64 `checkpoint:"stateless"`
}

// Named returns the data of coefficients that have no columns.
func Named(names []string) *Data {
	return &Data{Names: names, Centre: make([]float64, len(names)), Scale: slices.Repeat([]float64{1}, len(names)), Spread: 1}
}

// FromFormula centres the columns and a numeric response if there is an intercept,
// and, unless unscaled, gives them a mean square of 1.
func FromFormula(formula string, table *frame.Frame, link Link, unscaled bool) (*Data, error) {
	d, err := Sharing(formula, table, link, unscaled)
	if err == nil {
		d.Own()
	}
	return d, err
}

// Sharing is FromFormula without the copy: the frame's columns are standardised each time they are read.
func Sharing(formula string, table *frame.Frame, link Link, unscaled bool) (*Data, error) {
	if table == nil {
		return nil, errors.New("the data are nil")
	}
	design, err := table.Design(formula)
	if err != nil {
		return nil, err
	}
	if rows := len(design.Rows()); rows < 3 {
		return nil, fmt.Errorf("selecting terms takes at least 3 complete rows, and the data have %d", rows)
	}
	r, err := regress.Measure(design)
	if err != nil {
		return nil, err
	}
	first := 0
	if r.Intercept {
		first = 1
	}
	if len(r.Names) == first {
		return nil, fmt.Errorf("the formula %q has no terms to select from", formula)
	}
	d := &Data{Design: design, Link: link, Names: r.Names[first:], shared: modelmatrix.ColumnsOf(design)[first:], Intercept: r.Intercept,
		Centre: r.Centre[first:], Scale: r.Scale[first:], Spread: 1, Remarks: r.Remarks, Warnings: r.Warnings}
	d.copies = sync.OnceValue(d.copyColumns)
	var column []float64
	for j := range d.Names {
		if column = d.standardise(column, j); vec.Dot(column, column) == 0 {
			return nil, fmt.Errorf("the column %q is constant, so the data say nothing of it; leave it out", d.Names[j])
		}
		if unscaled {
			d.Scale[j] = 1
		}
	}
	if link.Binary() {
		return d, d.readBinary()
	}
	if err := r.ReadResponse(); err != nil {
		return nil, err
	}
	if r.Spread == 0 {
		return nil, errors.New("the response is constant, so there is nothing to explain")
	}
	if d.Y, d.Origin = r.Y, r.Origin; !unscaled {
		d.Spread = r.Spread
		floats.Scale(1/d.Spread, d.Y)
	}
	return d, nil
}

func (d *Data) readBinary() error {
	y, event, err := d.Design.Binary()
	if err != nil {
		return err
	}
	if floats.Norm(d.Design.Offset(), 1) != 0 {
		return errors.New("an offset is taken only with a numeric response; make it a term that is always included")
	}
	if floats.Min(y) == floats.Max(y) {
		return errors.New("the response is constant, so there is nothing to explain")
	}
	d.Y, d.Remarks = y, append(d.Remarks, "The event is "+event+".")
	return nil
}

// FromColumns takes columns as they are, without copying them, and names them x1, x2 and so on.
func FromColumns(x [][]float64, y []float64, link Link) (*Data, error) {
	if len(x) == 0 || len(y) < 3 {
		return nil, fmt.Errorf("selecting terms takes at least 1 column and 3 rows, and there are %d and %d", len(x), len(y))
	}
	names := make([]string, len(x))
	for j, column := range x {
		names[j] = "x" + strconv.Itoa(j+1)
		if len(column) != len(y) {
			return nil, fmt.Errorf("column %s has %d values for %d responses; x holds one slice for each column", names[j], len(column), len(y))
		}
		if err := checkSize("column "+names[j], column); err != nil {
			return nil, err
		}
	}
	if i := slices.IndexFunc(y, func(v float64) bool { return v != 0 && v != 1 }); link.Binary() && i >= 0 {
		return nil, fmt.Errorf("the response in row %d is %g, but must be 0 or 1", i+1, y[i])
	}
	d := Named(names)
	d.Link, d.X, d.Y = link, slices.Clone(x), slices.Clone(y)
	return d, checkSize("the response", y)
}

func checkSize(what string, v []float64) error {
	if square := vec.Dot(v, v); square > 1e-200 && square < 1e200 {
		return nil
	}
	if i := slices.IndexFunc(v, func(x float64) bool { return x-x != 0 }); i >= 0 {
		return fmt.Errorf("%s is %g in row %d", what, v[i], i+1)
	}
	return fmt.Errorf("%s is all zero, or too large or too small to compute with", what)
}

// Freedom is the number of rows, less one for an intercept.
func (d *Data) Freedom() float64 {
	if d.Intercept {
		return float64(len(d.Y) - 1)
	}
	return float64(len(d.Y))
}

// Find returns the positions of the named terms.
func (d *Data) Find(names ...string) ([]int, error) {
	found := make([]int, len(names))
	for i, name := range names {
		if found[i] = slices.Index(d.Names, name); found[i] < 0 {
			shown, more := d.Names[:min(len(d.Names), 20)], ""
			if len(shown) < len(d.Names) {
				more = fmt.Sprintf(" and %d more", len(d.Names)-len(shown))
			}
			return nil, fmt.Errorf("there is no term %q; the terms are %q%s", name, shown, more)
		}
	}
	return found, nil
}

// FindWhole is Find, but takes a term of the formula, such as a factor, for all its columns.
func (d *Data) FindWhole(names ...string) ([]int, error) {
	var terms []modelmatrix.Term
	if d.Design != nil {
		terms = modelmatrix.TermsOf(d.Design)
	}
	var columns []string
	for _, name := range names {
		if k := slices.IndexFunc(terms, func(t modelmatrix.Term) bool { return t.Label == name }); k >= 0 {
			columns = append(columns, terms[k].Names...)
		} else {
			columns = append(columns, name)
		}
	}
	return d.Find(columns...)
}

// Terms returns the names at the given positions.
func (d *Data) Terms(positions []int) []string {
	names := make([]string, len(positions))
	for i, j := range positions {
		names[i] = d.Names[j]
	}
	return names
}

// Unit is the user's coefficient of term j that a chain's coefficient of 1 stands for.
func (d *Data) Unit(j int) float64 { return d.Spread / d.Scale[j] }

// Gram returns X'X, by rows.
func (d *Data) Gram() [][]float64 { return Gram(d.Columns()) }

// Gram returns the inner products of the vectors.
func Gram(vectors [][]float64) [][]float64 {
	gram := make([][]float64, len(vectors))
	for j, v := range vectors {
		gram[j] = make([]float64, len(vectors))
		for k := range j + 1 {
			gram[j][k] = vec.Dot(v, vectors[k])
			gram[k][j] = gram[j][k]
		}
	}
	return gram
}

// NewRows are new data, on the chains' scale.
type NewRows struct {
	X      [][]float64 // by rows
	Offset []float64
	// Kept gives each row's position in the frame. Those with missing values are left out.
	Kept []int
}

// Apply codes new data as the fit's were.
func (d *Data) Apply(table *frame.Frame) (NewRows, error) {
	var rows NewRows
	switch {
	case d.Link == None:
		return rows, errors.New("only a regression predicts from a frame")
	case d.Detached:
		return rows, errors.New("stored draws do not hold the formula: make the result with Restore, not Summarize")
	case table == nil:
		return rows, errors.New("the new data are nil")
	case d.Design == nil:
		return d.applyByName(table)
	}
	design, err := d.Design.Apply(table)
	if err != nil {
		return rows, err
	}
	rows.Kept, rows.Offset = design.Rows(), design.Offset()
	if len(rows.Kept) == 0 {
		return rows, nil
	}
	x := design.X()
	for i := range rows.Kept {
		row := mat.Row(nil, i, x)
		row = row[len(row)-len(d.Names):]
		floats.Sub(row, d.Centre)
		floats.Div(row, d.Scale)
		rows.X = append(rows.X, row)
	}
	return rows, nil
}

func (d *Data) applyByName(table *frame.Frame) (rows NewRows, err error) {
	columns := make([][]float64, len(d.Names))
	for j, name := range d.Names {
		if columns[j], err = table.Numbers(name); err != nil {
			return rows, err
		}
	}
	for i := range table.Len() {
		row := make([]float64, len(columns))
		for j := range row {
			row[j] = columns[j][i]
		}
		if !floats.HasNaN(row) {
			rows.X, rows.Offset, rows.Kept = append(rows.X, row), append(rows.Offset, 0), append(rows.Kept, i)
		}
	}
	return rows, nil
}
