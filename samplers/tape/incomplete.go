package tape

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

func isShape(a float64) bool { return a > 0 && finite(a) }

func gammaIncReg(a, x float64) float64 {
	switch {
	case !isShape(a) || !(x >= 0):
		return math.NaN()
	case !finite(x):
		return 1
	}
	return mathext.GammaIncReg(a, x)
}

func gammaIncRegComp(a, x float64) float64 {
	switch {
	case !isShape(a) || !(x >= 0):
		return math.NaN()
	case !finite(x):
		return 0
	}
	return mathext.GammaIncRegComp(a, x)
}

func regIncBeta(a, b, x float64) float64 {
	if !isShape(a) || !isShape(b) || !(x >= 0 && x <= 1) {
		return math.NaN()
	}
	return mathext.RegIncBeta(a, b, x)
}

// mostTerms bounds a series or a continued fraction. They take a few times the root of the shape.
const mostTerms = 200_000

// gammaIncSlopes returns the partial derivatives of the lower regularised incomplete gamma function.
func gammaIncSlopes(a, x float64) (da, dx float64) {
	switch {
	case !isShape(a) || !(x >= 0):
		return math.NaN(), math.NaN()
	case !finite(x):
		return 0, 0
	}
	logX := math.Log(x)
	dx = math.Exp(chain(a-1, logX) - x - lgamma(a))
	switch {
	case x == 0:
		return 0, dx
	case x > a+1:
		// Legendre's continued fraction for the upper function, in its even form (DLMF 8.9.2).
		shape := complex(a, imaginaryStep)
		_, logSlope := continued(complex(x+1, 0)-shape, func(k float64) (_, _ complex128) {
			return complex(k, 0) * (shape - complex(k, 0)), complex(x+2*k+1, 0) - shape
		})
		return -gammaIncRegComp(a, x) * (logX - digamma(a) - logSlope), dx
	}
	// The series of DLMF 8.7.1, term by term.
	term, sum, harmonic, slope := 1.0, 1.0, 0.0, 0.0
	for k := 1.0; term > 1e-17*sum; k++ {
		if k > mostTerms {
			return math.NaN(), dx
		}
		term *= x / (a + k)
		harmonic += 1 / (a + k)
		sum += term
		slope -= term * harmonic
	}
	return gammaIncReg(a, x) * (logX - digamma(a+1) + slope/sum), dx
}

// regIncBetaSlopes returns the partial derivatives of the regularised incomplete beta function.
func regIncBetaSlopes(a, b, x float64) (da, db, dx float64) {
	if !isShape(a) || !isShape(b) || !(x >= 0 && x <= 1) {
		return math.NaN(), math.NaN(), math.NaN()
	}
	logX, logRest := math.Log(x), math.Log1p(-x)
	logBeta := mathext.Lbeta(a, b)
	dx = math.Exp(chain(a-1, logX) + chain(b-1, logRest) - logBeta)
	if x == 0 || x == 1 {
		return 0, 0, dx
	}
	front := math.Exp(a*logX + b*logRest - logBeta)
	if x > (a+1)/(a+b+2) {
		db, da = betaTailSlopes(b, a, 1-x, logRest, logX)
		return -front * da, -front * db, dx
	}
	da, db = betaTailSlopes(a, b, x, logX, logRest)
	return front * da, front * db, dx
}

// betaTailSlopes differentiates DLMF 8.17.22 in the shapes, and leaves out its factor xᵃ(1-x)ᵇ/B(a, b).
func betaTailSlopes(a, b, x, logX, logRest float64) (da, db float64) {
	fraction := func(a, b complex128) (_, _ float64) {
		return continued(1, func(k float64) (_, _ complex128) {
			m := complex(math.Floor(k/2), 0)
			numerator := m * (b - m)
			if int(k)%2 == 1 {
				numerator = -(a + m) * (a + b + m)
			}
			return numerator * complex(x, 0) / ((a + complex(k-1, 0)) * (a + complex(k, 0))), 1
		})
	}
	value, inA := fraction(complex(a, imaginaryStep), complex(b, 0))
	_, inB := fraction(complex(a, 0), complex(b, imaginaryStep))
	both := digamma(a + b)
	return (logX + both - digamma(a+1) - inA) / (a * value), (logRest + both - digamma(b) - inB) / (a * value)
}

// imaginaryStep, added to an argument, makes the imaginary part of a result that multiple of its derivative.
const imaginaryStep = 1e-100

// continued evaluates first + a₁/(b₁ + a₂/(b₂ + ...)) by Lentz's method, and the derivative of its log.
func continued(first complex128, terms func(k float64) (a, b complex128)) (value, logSlope float64) {
	product, c, d := first, first, complex128(0)
	settled := 0
	for k := 1.0; k < mostTerms; k++ {
		a, b := terms(k)
		d = 1 / (b + a*d)
		c = b + a/c
		change := c * d
		product *= change
		logSlope = imag(product) / real(product) / imaginaryStep
		if math.Abs(real(change)-1) > 1e-15 || math.Abs(imag(change)) > 1e-14*imaginaryStep*(1+math.Abs(logSlope)) {
			settled = 0
		} else if settled++; settled == 2 {
			return real(product), logSlope
		}
	}
	return math.NaN(), math.NaN()
}
