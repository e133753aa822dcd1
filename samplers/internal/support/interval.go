// Package support maps bounded parameters to the real line, and fits laws there.
package support

import "math"

// An Interval is the open range of a parameter. It maps the real line onto itself
// by the identity, the exponential or the logistic function.
type Interval struct{ Lower, Upper float64 }

// Holds reports whether x is strictly inside.
func (b Interval) Holds(x float64) bool { return b.Lower < x && x < b.Upper }

// Sides tells which ends are finite.
func (b Interval) Sides() (below, above bool) {
	return !math.IsInf(b.Lower, -1), !math.IsInf(b.Upper, 1)
}

// Constrain maps the real line into the interval.
func (b Interval) Constrain(z float64) float64 {
	switch below, above := b.Sides(); {
	case below && above && z > 0: // Measured from the nearer bound, for accuracy.
		return b.Upper - (b.Upper-b.Lower)/(1+math.Exp(z))
	case below && above:
		return b.Lower + (b.Upper-b.Lower)/(1+math.Exp(-z))
	case below:
		return b.Lower + math.Exp(z)
	case above:
		return b.Upper - math.Exp(-z)
	}
	return z
}

// Unconstrain is the inverse of Constrain.
func (b Interval) Unconstrain(x float64) float64 {
	z := 0.0
	below, above := b.Sides()
	if !below && !above {
		return x
	}
	if below {
		z += math.Log(x - b.Lower)
	}
	if above {
		z -= math.Log(b.Upper - x)
	}
	return z
}

// LogJacobian returns log dx/dz.
func (b Interval) LogJacobian(z float64) float64 {
	switch below, above := b.Sides(); {
	case below && above:
		return math.Log(b.Upper-b.Lower) - math.Abs(z) - 2*math.Log1p(math.Exp(-math.Abs(z)))
	case below:
		return z
	case above:
		return -z
	}
	return 0
}

// ChainRule turns a derivative in x into one in z, with that of the log Jacobian added.
func (b Interval) ChainRule(z, derivative float64) float64 {
	switch below, above := b.Sides(); {
	case below && above:
		return derivative*math.Exp(b.LogJacobian(z)) - math.Tanh(z/2)
	case below:
		return derivative*math.Exp(z) + 1
	case above:
		return derivative*math.Exp(-z) - 1
	}
	return derivative
}

// An Image is where a point z of the real line falls in an interval, with what a
// density and its gradient need to follow it there.
type Image struct {
	X float64
	// Slope is dx/dz, LogJacobian its logarithm, and Drift the derivative of that.
	Slope, LogJacobian, Drift float64
}

// Map does the work of Constrain, LogJacobian and ChainRule with one exponential.
// Its X is exactly that of Constrain; the rest agrees to rounding error.
func (b Interval) Map(z float64) Image {
	switch below, above := b.Sides(); {
	case below && above:
		odds := math.Exp(math.Abs(z))
		gap := (b.Upper - b.Lower) / (1 + odds)
		share := 1 - 1/(1+odds)
		image := Image{X: b.Lower + gap, Slope: gap * share, Drift: 2*share - 1}
		image.LogJacobian = math.Log(image.Slope)
		if z > 0 {
			image.X, image.Drift = b.Upper-gap, -image.Drift
		}
		return image
	case below:
		gap := math.Exp(z)
		return Image{X: b.Lower + gap, Slope: gap, LogJacobian: z, Drift: 1}
	case above:
		gap := math.Exp(-z)
		return Image{X: b.Upper - gap, Slope: gap, LogJacobian: -z, Drift: -1}
	}
	return Image{X: z, Slope: 1}
}
