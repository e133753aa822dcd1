package regress

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Coordinates relate the coefficients β of the user's columns to the coefficients γ of
// standardised ones, in which X'X keeps its digits even for a column of time stamps.
type Coordinates struct {
	Centre, Scale []float64
	// Intercepts are the columns that add up to 1, and so absorb the centring. With none, nothing is centred.
	Intercepts []int
}

// Standardise finds the coordinates in which the columns, but for the intercepts, have a mean
// of 0 and a root mean square of 1. A constant that is centred becomes exactly 0.
func Standardise(columns [][]float64, names []string, intercepts []int) (Coordinates, error) {
	c := Coordinates{make([]float64, len(columns)), slices.Repeat([]float64{1}, len(columns)), intercepts}
	var column, work []float64
	for j, shared := range columns {
		if slices.Contains(intercepts, j) {
			continue
		}
		if column = append(column[:0], shared...); len(intercepts) > 0 {
			work = append(work[:0], shared...)
			c.Centre[j] = recentre(column, work)
		}
		if scale := RootMeanSquare(column); scale != 0 {
			c.Scale[j] = scale
		}
		if !(c.Scale[j] > 1e-100 && c.Scale[j] < 1e100) {
			return c, fmt.Errorf("the values of column %q are too large or too small to compute with; change its units", names[j])
		}
	}
	return c, nil
}

// recentre subtracts the mean and returns it. A constant becomes exactly 0. shifted is a copy of v, which it spoils.
func recentre(v, shifted []float64) float64 {
	first := v[0]
	floats.AddConst(-first, shifted)
	mean := first + stat.Mean(shifted, nil)
	floats.AddConst(-mean, v)
	return mean
}

// RootMeanSquare returns the root of the mean of the squares.
func RootMeanSquare(v []float64) float64 { return floats.Norm(v, 2) / math.Sqrt(float64(len(v))) }

// Apply standardises a model matrix in place.
func (c Coordinates) Apply(x *mat.Dense) {
	for i := range x.RawMatrix().Rows {
		row := x.RawRowView(i)
		for j, v := range row {
			row[j] = (v - c.Centre[j]) / c.Scale[j]
		}
	}
}

// ToData writes to beta the coefficients that γ stands for. The map is linear, and the two may be one slice.
func (c Coordinates) ToData(beta, gamma []float64) {
	shift := 0.0
	for j, g := range gamma {
		beta[j] = g / c.Scale[j]
		shift += beta[j] * c.Centre[j]
	}
	for _, j := range c.Intercepts {
		beta[j] -= shift
	}
}

// FromData is the inverse of ToData. It returns gamma, which it makes if that is nil.
func (c Coordinates) FromData(gamma, beta []float64) []float64 {
	if gamma == nil {
		gamma = make([]float64, len(beta))
	}
	shift := floats.Dot(beta, c.Centre)
	floats.MulTo(gamma, beta, c.Scale)
	for _, j := range c.Intercepts {
		gamma[j] += shift
	}
	return gamma
}

// Column returns column j of the T in β = Tγ.
func (c Coordinates) Column(j int) []float64 {
	column := make([]float64, len(c.Scale))
	column[j] = 1
	c.ToData(column, column)
	return column
}

// Matrix returns that T.
func (c Coordinates) Matrix() *mat.Dense {
	t := mat.NewDense(len(c.Scale), len(c.Scale), nil)
	for j := range c.Scale {
		t.SetCol(j, c.Column(j))
	}
	return t
}
