// Package chart lays out and paints panels of marks in the one theme.
// It knows geometry and no statistics.
package chart

import "image/color"

// A Chart is a grid of panels with one legend.
type Chart struct {
	Title  string
	Panels []Panel
	// Columns is chosen from the number of panels if it is 0.
	Columns int
	// Width and Height are in points, and are chosen if they are 0.
	Width, Height float64
	// Aspect is a panel's wanted height over its width, margins included.
	Aspect         float64
	ShareX, ShareY bool
	NoLegend       bool
	// Notes are printed under the panels.
	Notes []string
}

// A Panel is one pair of axes. One with no series is left blank.
type Panel struct {
	Title  string
	X, Y   Axis
	Series []Series
	// Reach holds values that a heat map's colours must cover, beside its own.
	Reach []float64
	// GapsMeant is set if missing values are part of the picture, and need no note.
	GapsMeant bool
	// Blank leaves out the axes and the grid, for marks that bring their own.
	Blank bool
}

// An Axis says how values map to one side of a panel.
type Axis struct {
	Label string
	Log   bool
	// Min and Max hold only where HasMin and HasMax are set.
	Min, Max       float64
	HasMin, HasMax bool
	// Names makes the axis categorical, with name i at position i. A vertical one runs downwards.
	Names []string
	// Whole allows only whole numbers as ticks, and Bare allows no tick labels.
	Whole, Bare bool
	// Zero keeps 0 in view, with no margin beyond it.
	Zero bool
	// Binned marks the values of a histogram or a density.
	Binned bool
	// Dates makes the values seconds since 1970, in UTC.
	Dates bool
}

// A Role decides the colour of a series that has no label, and what it lies over.
type Role int

// The roles, from the bottom up.
const (
	Backdrop Role = iota
	Area
	Shade
	Guide
	Curve
	Whisker
	Points
	Remark
)

// A Series is marks that share a colour and an entry in the legend.
type Series struct {
	Role  Role
	Marks []Mark
	Label string
	// Unlisted keeps the label out of the legend.
	Unlisted bool
	// Color is chosen from the palette if it is transparent.
	Color  color.NRGBA
	Dashed bool
	// Weight scales lines and dots, and Opacity the marks' own. 0 means 1.
	Weight, Opacity float64
	// Dodge sets the series beside the others that dodge, within each category.
	Dodge bool
	// Fresh marks the series that a change of style applies to.
	Fresh bool
	// Total is the number of rows of data, if the series is one mark with a point
	// for each. Rows then lists those that it still has, or is nil for all.
	Total int
	Rows  []int
	// Map is set for a series of Region marks.
	Map *Map
}

// A Shape says how a Mark reads its numbers.
type Shape int

// The shapes.
const (
	Path     Shape = iota // through (X, Y), broken where a value is missing
	Dots                  // at (X, Y)
	Ribbon                // along X, from Y to Y2
	Boxes                 // with corners (X, Y) and (X2, Y2)
	Segments              // from (X, Y) to (X2, Y2)
	HRule                 // at each Y
	VRule                 // at each X
	Slope                 // the line y = X[0] + Y[0] x
	Words                 // Text at (X[0], Y[0])
	Cells                 // Z[i][j] between the edges X[j], X[j+1] and Y[i], Y[i+1]
	Level                 // a Path that is coloured by its height Z[0][0]
	Region                // the polygon (X, Y), coloured by Z[0][0], or a hole if Z is nil
)

// A Mark is one shape's data. Its slices are never changed.
type Mark struct {
	Shape        Shape
	X, Y, X2, Y2 []float64
	Z            [][]float64
	Text         string
	// Size is a line's width or a dot's radius, in points. Like Opacity, 0 is the theme's.
	Size, Opacity float64
	// Dense marks a Path that is one of many and may be coarsened, or Dots that go in an image.
	Dense bool
	// Centred puts Words on their point, and not beside it.
	Centred bool
}
