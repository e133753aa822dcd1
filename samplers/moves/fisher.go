package moves

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// farOut is the factor by which a variance must be wrong to be worth an axis.
const farOut = 2.0

// A fisherFit finds the metric that minimises the Fisher divergence of the transformed
// target from a standard normal (Seyboldt, Carlson and Carpenter 2026). Its inverse Σ
// solves Σ Cov(g) Σ = Cov(x), for draws x with gradients g. For a normal target that is
// exact from any points that span the space, however poorly the chain has mixed.
type fisherFit struct {
	// The history's vectors, centred. Without other moves, draws is x itself.
	draws, x, g cloud
	conditional bool
	// slack is the most by which a scale may exceed the spread of the draws.
	slack float64
}

func newFisherFit(h *history, conditional bool) *fisherFit {
	f := &fisherFit{conditional: conditional, slack: 1 + 200/float64(len(h.observations))}
	f.x = h.centred(func(o *observation) []float64 { return o.x })
	f.g = h.centred(func(o *observation) []float64 { return o.g })
	if f.draws = f.x; conditional {
		f.draws = h.centred(func(o *observation) []float64 { return o.draw })
	}
	return f
}

// variance solves the equation in one dimension, given the spreads. For a smooth
// density the solution is at most the variance of the draws, by the Cramér-Rao bound.
// A hard wall does not show in the gradient, so the bound is imposed, with slack for
// a chain that has not yet mixed.
func (f *fisherFit) variance(draws, x, g float64) float64 {
	return min(x/g, f.slack*draws*f.slack*draws)
}

// rescale revises the scales, and puts the vectors in those units.
func (f *fisherFit) rescale(scales diagonal) {
	draws, x, g := f.draws.spreads(), f.x.spreads(), f.g.spreads()
	for k := range scales {
		if variance := f.variance(draws[k], x[k], g[k]); variance > 0 && valid.Finite(variance) {
			scales[k] = math.Sqrt(variance)
		}
	}
	f.changeUnits(scales)
}

func (f *fisherFit) changeUnits(scales diagonal) {
	inverse := make(diagonal, len(scales))
	for k, scale := range scales {
		inverse[k] = 1 / scale
	}
	f.x.scale(inverse)
	f.g.scale(scales)
	if f.conditional {
		f.draws.scale(inverse)
	}
}

// part returns the fit to some of the observations.
func (f *fisherFit) part(from, to int) *fisherFit {
	return &fisherFit{f.draws[from:to], f.x[from:to], f.g[from:to], f.conditional, f.slack}
}

// along returns the variance that suits a direction, and the mean squares of x and g in it.
func (f *fisherFit) along(direction []float64) (variance, xx, gg float64) {
	xx, gg = f.x.meanSquareAlong(direction), f.g.meanSquareAlong(direction)
	draws := xx
	if f.conditional {
		draws = f.draws.meanSquareAlong(direction)
	}
	return f.variance(math.Sqrt(draws), math.Sqrt(xx), math.Sqrt(gg)), xx, gg
}

// allAxes returns every axis of Σ.
func (f *fisherFit) allAxes() []axis {
	var axes []axis
	for _, direction := range principalDirections(f.x, f.g, len(f.x[0])) {
		if variance, _, _ := f.along(direction); variance > 0 && valid.Finite(variance) {
			axes = append(axes, axis{direction, variance})
		}
	}
	return axes
}

// strongAxes returns up to rank confirmed axes, with the variance that they are relative to.
// One extreme axis puts all the scales out by a common factor, which blurs its direction.
// Then the search is made again without that factor.
func (f *fisherFit) strongAxes(rank int) (axes []axis, level float64) {
	axes, level = f.confirmedAxes(rank)
	if level > 1/farOut && level < farOut {
		return axes, level
	}
	f.changeUnits(slices.Repeat(diagonal{math.Sqrt(level)}, len(f.x[0])))
	axes, rest := f.confirmedAxes(rank)
	return axes, level * rest
}

// confirmedAxes returns up to rank axes, found from the older observations, in which
// the newer ones agree that the scales are far out. Their variances are relative to
// rest, which suits the remaining directions.
func (f *fisherFit) confirmedAxes(rank int) (axes []axis, rest float64) {
	older, newer := f.split()
	directions := principalDirections(older.x, older.g, rank)
	variances := make([]float64, len(directions))
	restX, restG := newer.x.meanSquare(), newer.g.meanSquare()
	for j, direction := range directions {
		variance, xx, gg := newer.along(direction)
		variances[j] = variance
		restX -= xx
		restG -= gg
	}
	d := len(f.x[0])
	rest = f.variance(math.Sqrt(newer.draws.meanSquare()/float64(d)), math.Sqrt(restX), math.Sqrt(restG))
	if len(directions) == d || !(rest > 0 && valid.Finite(rest)) {
		rest = 1
	}
	for j, direction := range directions {
		found, _, _ := older.along(direction)
		low, high := min(found, variances[j])/rest, max(found, variances[j])/rest
		if low > farOut && valid.Finite(low) {
			axes = append(axes, axis{direction, low})
		} else if high < 1/farOut && high > 0 {
			axes = append(axes, axis{direction, high})
		}
	}
	return axes, rest
}

func (f *fisherFit) split() (older, newer *fisherFit) {
	n := len(f.x)
	return f.part(0, n-n/3), f.part(n-n/3, n)
}

// gain predicts from the newer observations by what factor the axes would cut the
// leapfrog steps for an independent draw. For a normal target whose variances are λ,
// the step size falls as (Σ λ⁻²)^¼, and the length of a
// trajectory is set by the widest axes, for which (Σ λ²)^¼ stands.
func (f *fisherFit) gain(axes []axis) float64 {
	_, newer := f.split()
	x, g := newer.x.stretched(axes, -1), newer.g.stretched(axes, 1)
	before := newer.x.squaredCovariance() * newer.g.squaredCovariance()
	after := x.squaredCovariance() * g.squaredCovariance()
	return math.Sqrt(math.Sqrt(before / after))
}

func (c cloud) meanSquare() float64 {
	sum := 0.0
	for _, row := range c {
		sum += vec.Dot(row, row)
	}
	return sum / float64(len(c))
}

func (c cloud) meanSquareAlong(direction []float64) float64 {
	sum := 0.0
	for _, row := range c {
		length := vec.Dot(row, direction)
		sum += length * length
	}
	return sum / float64(len(c))
}

// stretched returns the vectors with each axis scaled by a power of its standard deviation.
func (c cloud) stretched(axes []axis, power float64) cloud {
	result := newCloud(len(c), len(c[0]))
	for i, row := range c {
		copy(result[i], row)
	}
	for _, a := range axes {
		excess := math.Pow(a.variance, power/2) - 1
		for _, row := range result {
			vec.AddScaled(row, excess*vec.Dot(row, a.direction), a.direction)
		}
	}
	return result
}

// squaredCovariance estimates the trace of the covariance's square, which is the mean
// square of the product of two independent vectors. It pairs each with a few distant ones.
func (c cloud) squaredCovariance() float64 {
	n := len(c)
	partners, sum := min(n/2, 6), 0.0
	for i, row := range c {
		for j := range partners {
			product := vec.Dot(row, c[(i+n/2-j)%n])
			sum += product * product
		}
	}
	return sum / float64(n*partners)
}
