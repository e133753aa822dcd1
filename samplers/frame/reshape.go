package frame

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Select returns the named columns, in the order given.
func (f *Frame) Select(names ...string) (*Frame, error) {
	columns, err := f.lookup(names)
	if err != nil {
		return nil, err
	}
	return f.derived(columns)
}

// Drop returns all but the named columns.
func (f *Frame) Drop(names ...string) (*Frame, error) {
	dropped, err := f.lookup(names)
	if err != nil {
		return nil, err
	}
	return f.derived(slices.DeleteFunc(slices.Clone(f.columns), func(c Column) bool {
		return slices.ContainsFunc(dropped, func(d Column) bool { return d.name == c.name })
	}))
}

// Rename gives a column another name.
func (f *Frame) Rename(from, to string) (*Frame, error) {
	if _, err := f.Column(from); err != nil {
		return nil, err
	}
	columns := slices.Clone(f.columns)
	columns[f.index[key(from)]].name = to
	return f.derived(columns)
}

// With adds columns, each in the place of any that has its name.
func (f *Frame) With(columns ...Column) (*Frame, error) {
	all := slices.Clone(f.columns)
	for _, c := range columns {
		if len(f.columns) > 0 && c.Len() != f.Len() {
			return nil, fmt.Errorf("frame: column %q has %d rows, but the frame has %d", c.name, c.Len(), f.Len())
		}
		if j, ok := f.index[key(c.name)]; ok {
			all[j] = c
		} else {
			all = append(all, c)
		}
	}
	return f.derived(all)
}

// Rows returns the rows at the given positions, counted from 0. They may repeat.
func (f *Frame) Rows(positions ...int) (*Frame, error) {
	for _, i := range positions {
		if i < 0 || i >= f.Len() {
			return nil, fmt.Errorf("frame: there is no row at position %d; the %s are counted from 0", i, count(f.Len(), "row"))
		}
	}
	return f.take(positions), nil
}

// Head returns the first n rows, or all if there are fewer.
func (f *Frame) Head(n int) *Frame { return f.take(sequence(max(0, min(n, f.Len())))) }

// A Row is one row of a frame, as Filter and Derive pass it to a function.
// Asking it for a column that is not there makes that call fail.
type Row struct {
	frame *Frame
	i     int
	err   *error
}

// Index returns the row's position, counted from 0.
func (r Row) Index() int { return r.i }

// Number returns the value in a numeric column, or NaN if it is missing.
func (r Row) Number(name string) float64 {
	c, err := r.frame.numeric(name)
	if r.failed(err) {
		return math.NaN()
	}
	return c.numbers[r.i]
}

// Text returns the value in any column as text, or "" if it is missing.
func (r Row) Text(name string) string {
	c, err := r.frame.Column(name)
	if r.failed(err) {
		return ""
	}
	return c.text(r.i)
}

// Missing reports whether the value in a column is missing.
func (r Row) Missing(name string) bool {
	c, err := r.frame.Column(name)
	return r.failed(err) || c.missing(r.i)
}

func (r Row) failed(err error) bool {
	*r.err = cmp.Or(*r.err, err)
	return err != nil
}

func mapRows[T bool | float64 | string](f *Frame, value func(Row) T) ([]T, error) {
	if value == nil {
		return nil, errors.New("frame: the function is nil")
	}
	values := make([]T, f.Len())
	var err error
	for i := 0; i < len(values) && err == nil; i++ {
		values[i] = value(Row{f, i, &err})
	}
	return values, err
}

// Filter returns the rows for which keep is true.
func (f *Frame) Filter(keep func(Row) bool) (*Frame, error) {
	kept, err := mapRows(f, keep)
	if err != nil {
		return nil, err
	}
	return f.take(slices.DeleteFunc(sequence(f.Len()), func(i int) bool { return !kept[i] })), nil
}

// Derive adds or replaces a numeric column, computed row by row.
func (f *Frame) Derive(name string, value func(Row) float64) (*Frame, error) {
	values, err := mapRows(f, value)
	if err != nil {
		return nil, err
	}
	return f.With(Column{name: name, numbers: values})
}

// DeriveText adds or replaces a text column, computed row by row.
func (f *Frame) DeriveText(name string, value func(Row) string) (*Frame, error) {
	values, err := mapRows(f, value)
	if err != nil {
		return nil, err
	}
	return f.With(Text(name, values))
}

// Categorical turns a column into text with the given order of levels, of which
// a formula takes the first as its baseline. With no levels given, numbers keep
// their order.
func (f *Frame) Categorical(name string, levels ...string) (*Frame, error) {
	c, err := f.Column(name)
	if err != nil {
		return nil, err
	}
	c = c.factor()
	if len(levels) == 0 {
		return f.With(c)
	}
	if distinct := Text(name, levels).labels; len(distinct) < len(levels) {
		return nil, fmt.Errorf("frame: the levels for %q must be distinct and not empty", name)
	}
	c, stray := c.recode(slices.Clone(levels))
	if stray >= 0 {
		return nil, fmt.Errorf("frame: row %d of column %q holds %q, which is not among the levels given", stray+1, name, c.text(stray))
	}
	return f.With(c)
}

// Standardize shifts and scales the named columns to mean 0 and standard
// deviation 1. With no names it takes every numeric column but those of 0s and
// 1s. To scale new data in the same way, write scale(x) in a formula instead.
func (f *Frame) Standardize(names ...string) (*Frame, error) {
	if len(names) == 0 {
		for _, c := range f.columns {
			if slices.ContainsFunc(c.numbers, func(x float64) bool { return x != 0 && x != 1 && !math.IsNaN(x) }) {
				names = append(names, c.name)
			}
		}
	}
	columns := make([]Column, len(names))
	for j, name := range names {
		c, err := f.numeric(name)
		if err != nil {
			return nil, err
		}
		s, err := scalingOf(c)
		if err != nil {
			return nil, fmt.Errorf("frame: %w", err)
		}
		columns[j] = s.apply(c)
	}
	return f.With(columns...)
}

type scaling struct{ mean, sd float64 }

func scalingOf(c Column) (scaling, error) {
	values := present(c.numbers)
	if len(values) == 0 || slices.Min(values) == slices.Max(values) {
		return scaling{}, fmt.Errorf("column %q is constant, so it cannot be scaled", c.name)
	}
	mean, sd := stat.MeanStdDev(values, nil)
	if math.IsNaN(sd) || math.IsInf(sd, 0) || sd == 0 {
		return scaling{}, fmt.Errorf("column %q has infinite or extreme values, so it cannot be scaled", c.name)
	}
	return scaling{mean, sd}, nil
}

func (s scaling) apply(c Column) Column {
	return c.mapNumbers(func(x float64) float64 { return (x - s.mean) / s.sd })
}

func (c Column) mapNumbers(fn func(float64) float64) Column {
	mapped := Column{name: c.name, numbers: make([]float64, len(c.numbers))}
	for i, x := range c.numbers {
		mapped.numbers[i] = fn(x)
	}
	return mapped
}

// present returns a copy of the values that are not missing.
func present(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }

func (f *Frame) lookup(names []string) ([]Column, error) {
	columns := make([]Column, len(names))
	for j, name := range names {
		var err error
		if columns[j], err = f.Column(name); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// derived makes a frame that keeps the notes of f.
func (f *Frame) derived(columns []Column) (*Frame, error) {
	g, err := New(columns...)
	if err == nil {
		g.notes = f.notes
	}
	return g, err
}

func (f *Frame) take(rows []int) *Frame {
	g := &Frame{columns: make([]Column, len(f.columns)), index: f.index, notes: f.notes}
	for j, c := range f.columns {
		g.columns[j] = c.take(rows)
	}
	return g
}

func sequence(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i
	}
	return s
}
