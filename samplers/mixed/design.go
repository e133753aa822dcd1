package mixed

import "github.com/ergodic/ergodic/samplers/internal/vec"

// A design is a matrix W, with the columns of some terms and then those of the coefficients.
type design struct {
	x     [][]float64
	terms []*term
	// fixedAt is where the coefficients start in a vector θ that W multiplies.
	fixedAt int
}

// appendEffects appends the columns and values of the terms' entries in a row.
func (d *design) appendEffects(at []int, values []float64, row int) ([]int, []float64) {
	for _, t := range d.terms {
		for k, z := range t.z {
			at = append(at, t.at+t.Index[row]*t.d+k)
			values = append(values, z[row])
		}
	}
	return at, values
}

// project writes W'v to dst.
func (d *design) project(dst, v []float64) {
	clear(dst)
	for _, t := range d.terms {
		for k, z := range t.z {
			u := dst[t.at+k:]
			for i, level := range t.Index {
				u[level*t.d] += z[i] * v[i]
			}
		}
	}
	for j, x := range d.x {
		dst[d.fixedAt+j] = vec.Dot(x, v)
	}
}

// addFit adds sign × Wθ to dst.
func (d *design) addFit(dst []float64, sign float64, theta []float64) {
	for _, t := range d.terms {
		for k, z := range t.z {
			u := theta[t.at+k:]
			for i, level := range t.Index {
				dst[i] += sign * z[i] * u[level*t.d]
			}
		}
	}
	for j, x := range d.x {
		vec.AddScaled(dst, sign*theta[d.fixedAt+j], x)
	}
}
