package frame

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// The share of a column's length that must lie outside the span of those before
// it. With no intercept the columns are not centred, and most of the length of a
// column such as time stamps is its mean.
const (
	centredTolerance   = 1e-7
	uncentredTolerance = 1e-11
)

// CheckRank returns an error that names the constant and collinear columns of the
// model matrix, or nil if the data can tell all its coefficients apart.
func (d *Design) CheckRank() error {
	names := d.recipe.names
	if len(names) > len(d.rows) {
		return fmt.Errorf("there are %d coefficients but only %s", len(names), count(len(d.rows), "row"))
	}
	var faults []string
	span := basis{tolerance: uncentredTolerance}
	if d.recipe.Intercept {
		span.tolerance = centredTolerance
	}
	for j, column := range d.columns {
		if j == 0 && d.recipe.Intercept {
			continue
		}
		if low := slices.Min(column); low == slices.Max(column) && (low == 0 || d.recipe.Intercept) {
			faults = append(faults, fmt.Sprintf("column %q is constant: it is always %s", names[j], formatNumber(low)))
			continue
		}
		v := slices.Clone(column)
		if d.recipe.Intercept {
			// Centring takes the intercept out, so that a large mean is not mistaken for it.
			floats.AddConst(-stat.Mean(v, nil), v)
			floats.AddConst(-stat.Mean(v, nil), v)
		}
		if partners := span.add(names[j], v); partners != nil {
			faults = append(faults, fmt.Sprintf("column %q is collinear with %s", names[j], quoteSome(partners, 8)))
		}
	}
	if len(faults) == 0 {
		return nil
	}
	if len(faults) > 5 {
		faults = append(faults[:5], fmt.Sprintf("and so are %d more", len(faults)-5))
	}
	return errors.New(strings.Join(faults, "; "))
}

// A basis is the QR factorisation of unit columns, grown by modified Gram-Schmidt.
type basis struct {
	tolerance float64
	names     []string
	q, r      [][]float64 // by column
}

// add takes in v, which it modifies, or returns the columns of which v is a combination.
func (b *basis) add(name string, v []float64) (partners []string) {
	floats.Scale(1/floats.Norm(v, 2), v)
	r := make([]float64, len(b.q))
	for k, q := range b.q {
		r[k] = floats.Dot(q, v)
		floats.AddScaled(v, -r[k], q)
	}
	if rest := floats.Norm(v, 2); rest > b.tolerance {
		floats.Scale(1/rest, v)
		b.names, b.q, b.r = append(b.names, name), append(b.q, v), append(b.r, append(r, rest))
		return nil
	}
	for k := len(r) - 1; k >= 0; k-- {
		weight := r[k] / b.r[k][k]
		floats.AddScaled(r[:k], -weight, b.r[k][:k])
		if math.Abs(weight) > 10*b.tolerance {
			partners = append(partners, b.names[k])
		}
	}
	slices.Reverse(partners)
	return partners
}
