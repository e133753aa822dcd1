package glm

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// coordinates relate the coefficients β of the user's columns to the coefficients
// γ of the standardised ones, in which X'X keeps its digits even for a column of
// time stamps.
type coordinates struct {
	centre, scale []float64
	// intercepts are the columns that absorb the centring. With none, centre is zero.
	intercepts []int
}

// interceptColumns finds adjacent columns of 0s and 1s that add up to 1 in every
// row: the intercept, or all the levels of a factor that stands in for it.
func interceptColumns(x *mat.Dense) []int {
	n, p := x.Dims()
	covered := make([]bool, n)
	for first := range p {
		clear(covered)
		var block []int
	extend:
		for j := first; j < p; j++ {
			for i := range n {
				v := x.At(i, j)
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
func standardise(x *mat.Dense, names []string) (coordinates, error) {
	n, p := x.Dims()
	c := coordinates{centre: make([]float64, p), scale: make([]float64, p), intercepts: interceptColumns(x)}
	// Sums are taken from the first row, so that a constant column gives exactly 0.
	origin, varies := slices.Clone(x.RawRowView(0)), make([]bool, p)
	for i := range n {
		for j, v := range x.RawRowView(i) {
			c.centre[j] += v - origin[j]
			varies[j] = varies[j] || v != origin[j]
		}
	}
	freedom := float64(n - 1)
	for j := range p {
		c.centre[j] = origin[j] + c.centre[j]/float64(n)
	}
	if len(c.intercepts) == 0 {
		freedom = float64(n)
		clear(c.centre)
	}
	for i := range n {
		for j, v := range x.RawRowView(i) {
			c.scale[j] += (v - c.centre[j]) * (v - c.centre[j])
		}
	}
	for j := range p {
		switch {
		case slices.Contains(c.intercepts, j) || !varies[j] && origin[j] == 0:
			c.centre[j], c.scale[j] = 0, 1
		case !varies[j]:
			c.centre[j], c.scale[j] = 0, math.Abs(origin[j])
		default:
			c.scale[j] = math.Sqrt(c.scale[j] / freedom)
		}
		if !(c.scale[j] > 1e-150 && c.scale[j] < 1e150) {
			return c, fmt.Errorf("glm: the values of column %q are too large or too small to compute with; change its units", names[j])
		}
	}
	c.apply(x)
	return c, nil
}

// apply standardises x in place.
func (c coordinates) apply(x *mat.Dense) {
	for i := range x.RawMatrix().Rows {
		row := x.RawRowView(i)
		for j, v := range row {
			row[j] = (v - c.centre[j]) / c.scale[j]
		}
	}
}

// toData writes to beta the coefficients that γ stands for. The map is linear.
func (c coordinates) toData(beta, gamma []float64) {
	shift := 0.0
	for j, g := range gamma {
		beta[j] = g / c.scale[j]
		shift += beta[j] * c.centre[j]
	}
	for _, j := range c.intercepts {
		beta[j] -= shift
	}
}

// fromData is the inverse of toData.
func (c coordinates) fromData(beta []float64) []float64 {
	gamma := floats.MulTo(make([]float64, len(beta)), beta, c.scale)
	for _, j := range c.intercepts {
		gamma[j] += floats.Dot(beta, c.centre)
	}
	return gamma
}

// matrix returns the T of β = Tγ.
func (c coordinates) matrix() *mat.Dense {
	p := len(c.scale)
	t := mat.NewDense(p, p, nil)
	for j := range p {
		column := make([]float64, p)
		column[j] = 1
		c.toData(column, column)
		t.SetCol(j, column)
	}
	return t
}
