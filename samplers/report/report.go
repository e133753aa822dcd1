// Package report holds the plain forms in which results describe themselves,
// so that whatever shows them needs no knowledge of any model.
package report

// A Tabler is a result that shows itself as a table.
type Tabler interface {
	Table() Table
}

// A Table is a grid of formatted cells. All of its strings are plain text.
type Table struct {
	Title   string
	Columns []Column
	// Rows has one cell for each column.
	Rows [][]Cell
	// Notes follow the table.
	Notes []Note
}

// A Column heads one column of a Table.
type Column struct {
	Name string
	// Numeric columns are aligned to the right.
	Numeric bool
	// Timed columns depend on the clock, so a seed does not fix them.
	Timed bool
}

// A Cell is one entry of a Table.
type Cell struct {
	Text string
	// Flagged marks a value that a warning is about.
	Flagged bool
}

// A Note is a remark in plain words.
type Note struct {
	Text string
	// Warning is set if the result should not be trusted as it stands.
	Warning bool
}

// A Charter is a result that shows itself as curves.
type Charter interface {
	Chart() Chart
}

// A Chart is a set of curves over common axes.
type Chart struct {
	Title, XLabel, YLabel string
	Series                []Series
	// FromZero makes the vertical axis reach 0, as for probabilities.
	FromZero bool
	// Categories, if there are any, name the places x = 0, 1, 2 and so on.
	Categories []string
}

// A Series is one curve, with a band from Lower to Upper if those are not nil.
type Series struct {
	Name         string
	X, Y         []float64
	Lower, Upper []float64
	// Discrete says that nothing lies between the values of X, so they are drawn as points with error bars.
	Discrete bool
	// Z, if it is not nil, has a value Z[i][j] at each (X[j], Y[i]). The curve is then its contour at Level.
	Z     [][]float64
	Level float64
}
