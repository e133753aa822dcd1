package support

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Box has an Interval for each parameter.
type Box []Interval

// Matching returns the positions of a parameter, or of the elements of a vector.
func Matching(names []string, wanted string) []int {
	var indices []int
	for i, name := range names {
		if rest, ok := strings.CutPrefix(name, wanted); ok && (rest == "" || rest[0] == '[') {
			indices = append(indices, i)
		}
	}
	return indices
}

// NewBox reads bounds given as in mcmc.Target.
func NewBox(names []string, lower, upper map[string]float64) (Box, error) {
	box := slices.Repeat(Box{{math.Inf(-1), math.Inf(1)}}, len(names))
	for side, limits := range []map[string]float64{lower, upper} {
		for _, name := range slices.Sorted(maps.Keys(limits)) {
			found := Matching(names, name)
			if found == nil {
				return nil, fmt.Errorf("a bound names %q, which is not among the parameters %v", name, names)
			}
			for _, i := range found {
				if side == 0 {
					box[i].Lower = max(box[i].Lower, limits[name])
				} else {
					box[i].Upper = min(box[i].Upper, limits[name])
				}
			}
		}
	}
	for i, b := range box {
		if !b.Holds(b.Constrain(0)) {
			return nil, fmt.Errorf("the bounds of %s, %v and %v, leave no usable range", names[i], b.Lower, b.Upper)
		}
	}
	return box, nil
}

// Holds reports whether x is strictly inside.
func (box Box) Holds(x []float64) bool {
	for i, b := range box {
		if !b.Holds(x[i]) {
			return false
		}
	}
	return true
}

// Free returns x on the real line.
func (box Box) Free(x []float64) []float64 {
	z := make([]float64, len(box))
	for i, b := range box {
		z[i] = b.Unconstrain(x[i])
	}
	return z
}

// Place sets x from its free form z, which may be x itself, and returns log |dx/dz|.
func (box Box) Place(x, z []float64) (logJacobian float64) {
	for i, b := range box {
		logJacobian += b.LogJacobian(z[i])
		x[i] = b.Constrain(z[i])
	}
	return logJacobian
}

// LogJacobian returns log |dx/dz| at x.
func (box Box) LogJacobian(x []float64) (sum float64) {
	for i, b := range box {
		sum += b.LogJacobian(b.Unconstrain(x[i]))
	}
	return sum
}

// Slice updates each coordinate of x by slice sampling on the real line. It
// reports whether the density was positive and finite to start with.
func (box Box) Slice(x, widths []float64, logDensity func(x []float64) float64, rng *variate.Stream) bool {
	for i, b := range box {
		from := b.Unconstrain(x[i])
		shift := latent.Shift(func(t float64) float64 {
			x[i] = b.Constrain(from + t)
			return logDensity(x) + b.LogJacobian(from+t)
		}, widths[i], rng)
		if math.IsNaN(shift) {
			return false
		}
		x[i] = b.Constrain(from + shift)
	}
	return true
}

// Rows returns the named quantities, a row for each draw.
func Rows(draws *mcmc.Draws, names []string) ([][]float64, error) {
	if draws == nil || draws.Len() < 20 {
		return nil, errors.New("there are too few draws: each chain needs 20 or more")
	}
	rows := make([][]float64, draws.Len()*draws.NumChains())
	for s := range rows {
		rows[s] = make([]float64, len(names))
	}
	for j, name := range names {
		if !draws.Has(name) {
			return nil, fmt.Errorf("the draws lack the parameter %s: they have %v", name, draws.Names())
		}
		for s, value := range draws.Values(name) {
			rows[s][j] = value
		}
	}
	return rows, nil
}
