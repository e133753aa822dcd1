package glm

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/modelmatrix"
	"github.com/ergodic/ergodic/samplers/internal/regress"
)

// interceptColumns finds adjacent columns of 0s and 1s that add up to 1 in every
// row: the intercept, or all the levels of a factor that stands in for it.
func interceptColumns(columns [][]float64) []int {
	covered := make([]bool, len(columns[0]))
	for first := range columns {
		clear(covered)
		var block []int
	extend:
		for j, column := range columns[first:] {
			for i, v := range column {
				if v != 0 && (v != 1 || covered[i]) {
					break extend
				}
				covered[i] = covered[i] || v == 1
			}
			if block = append(block, first+j); !slices.Contains(covered, false) {
				return block
			}
		}
	}
	return nil
}

func standardise(design *frame.Design) (regress.Coordinates, error) {
	columns := modelmatrix.ColumnsOf(design)
	c, err := regress.Standardise(columns, design.Names(), interceptColumns(columns))
	if err != nil {
		return c, fmt.Errorf("glm: %w", err)
	}
	// Only the prior fixes a constant's coefficient, and centring would cost that prior its digits.
	for j, column := range columns {
		if c.Centre[j] != 0 && slices.Min(column) == slices.Max(column) {
			if c.Centre[j], c.Scale[j] = 0, math.Abs(column[0]); !(c.Scale[j] > 1e-100 && c.Scale[j] < 1e100) {
				return c, fmt.Errorf("glm: the column %q is constant; leave it out", design.Names()[j])
			}
		}
	}
	return c, nil
}
