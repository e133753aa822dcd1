package moves

import "math"

// An interval is the open range of a parameter. It maps the real line onto itself
// by the identity, the exponential or the logistic function.
type interval struct{ lower, upper float64 }

func (b interval) holds(x float64) bool { return b.lower < x && x < b.upper }

func (b interval) sides() (below, above bool) {
	return !math.IsInf(b.lower, -1), !math.IsInf(b.upper, 1)
}

func (b interval) constrain(z float64) float64 {
	switch below, above := b.sides(); {
	case below && above && z > 0: // Measured from the nearer bound, for accuracy.
		return b.upper - (b.upper-b.lower)/(1+math.Exp(z))
	case below && above:
		return b.lower + (b.upper-b.lower)/(1+math.Exp(-z))
	case below:
		return b.lower + math.Exp(z)
	case above:
		return b.upper - math.Exp(-z)
	}
	return z
}

func (b interval) unconstrain(x float64) float64 {
	z := 0.0
	below, above := b.sides()
	if !below && !above {
		return x
	}
	if below {
		z += math.Log(x - b.lower)
	}
	if above {
		z -= math.Log(b.upper - x)
	}
	return z
}

// logJacobian returns log dx/dz.
func (b interval) logJacobian(z float64) float64 {
	switch below, above := b.sides(); {
	case below && above:
		return math.Log(b.upper-b.lower) - math.Abs(z) - 2*math.Log1p(math.Exp(-math.Abs(z)))
	case below:
		return z
	case above:
		return -z
	}
	return 0
}

// chainRule turns a derivative in x into one in z, with that of the log Jacobian added.
func (b interval) chainRule(z, derivative float64) float64 {
	switch below, above := b.sides(); {
	case below && above:
		return derivative*math.Exp(b.logJacobian(z)) - math.Tanh(z/2)
	case below:
		return derivative*math.Exp(z) + 1
	case above:
		return derivative*math.Exp(-z) - 1
	}
	return derivative
}
