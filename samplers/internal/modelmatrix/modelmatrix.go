// Package modelmatrix gives models the columns and terms of a frame.Design without a copy.
// The design embeds them under unexported aliases, so users cannot change them.
package modelmatrix

// Columns are a model matrix, which may share its memory with a frame.
type Columns [][]float64

func (c Columns) held() Columns { return c }

// ColumnsOf returns the columns of a frame.Design, which the caller must not change.
func ColumnsOf(design interface{ held() Columns }) [][]float64 { return design.held() }

// A Term names its columns of a model matrix, and the columns of the data from which they come.
type Term struct {
	Label          string
	Names, Sources []string
	// First is the place of its first column.
	First int
	// Levels are set for a factor that stands alone, whose columns are their indicators.
	Levels []string
}

// HasBaseline reports whether the first of a factor's levels has no column.
func (t Term) HasBaseline() bool { return len(t.Levels) > len(t.Names) }

// Terms are those of a model matrix.
type Terms []Term

func (t Terms) parts() Terms { return t }

// TermsOf returns the terms of a frame.Design, which the caller must not change.
func TermsOf(design interface{ parts() Terms }) []Term { return design.parts() }
