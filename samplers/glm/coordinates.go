package glm

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// coordinates relate the coefficients β of the user's columns to the coefficients
// γ of the standardised ones, in which X'X keeps its digits even for a column of
// time stamps.
type coordinates struct {
	centre, scale []float64
	// intercepts are the columns that absorb the centring. With none, centre is zero.
	intercepts []int
}

func columnsOf(x *mat.Dense) [][]float64 {
	_, p := x.Dims()
	columns := make([][]float64, p)
	for j := range columns {
		columns[j] = mat.Col(nil, j, x)
	}
	return columns
}

// interceptColumns finds adjacent columns of 0s and 1s that add up to 1 in every
// row: the intercept, or all the levels of a factor that stands in for it.
func interceptColumns(x [][]float64) []int {
	covered := make([]bool, len(x[0]))
	for first := range x {
		clear(covered)
		var block []int
	extend:
		for j := first; j < len(x); j++ {
			for i, v := range x[j] {
				if v != 0 && (v != 1 || covered[i]) {
					break extend
				}
				covered[i] = covered[i] || v == 1
			}
			if block = append(block, j); !slices.Contains(covered, false) {
				return block
			}
		}
	}
	return nil
}

// standardise gives each column of x, in place, a root mean square near 1 and,
// if there is an intercept, a mean of 0.
func standardise(x [][]float64, names []string) (coordinates, error) {
	c := coordinates{centre: make([]float64, len(x)), scale: slices.Repeat([]float64{1}, len(x)), intercepts: interceptColumns(x)}
	for j, column := range x {
		if slices.Contains(c.intercepts, j) {
			continue
		}
		switch {
		case slices.Min(column) == slices.Max(column):
			if column[0] != 0 {
				c.scale[j] = math.Abs(column[0])
			}
		case len(c.intercepts) > 0:
			c.centre[j], c.scale[j] = stat.MeanStdDev(column, nil)
		default:
			c.scale[j] = floats.Norm(column, 2) / math.Sqrt(float64(len(column)))
		}
		if !(c.scale[j] > 1e-150 && c.scale[j] < 1e150) {
			return c, fmt.Errorf("glm: the values of column %q are too large or too small to compute with; change its units", names[j])
		}
		for i, v := range column {
			column[i] = (v - c.centre[j]) / c.scale[j]
		}
	}
	return c, nil
}

// toData writes to beta the coefficients that γ stands for. The map is linear.
func (c coordinates) toData(beta, gamma []float64) {
	floats.DivTo(beta, gamma, c.scale)
	shift := floats.Dot(beta, c.centre)
	for _, j := range c.intercepts {
		beta[j] -= shift
	}
}
