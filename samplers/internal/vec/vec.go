// Package vec is the tuned arithmetic under the models: products with a tall
// matrix, and functions of whole vectors.
//
// Each kernel has a version in AVX2 and FMA, used where the processor has them,
// and a twin in plain Go; the build tag purego leaves only the twin. The two
// agree to rounding error, not to the bit. Most kernels use AVX-512 where they
// can, and give the same bits with it as with AVX2. On arm64, exp, log and the
// products have NEON kernels, on which other functions build. Only the constructors allocate, and
// nothing starts a goroutine.
//
// A destination must be at least as long as its source, and may be the source itself.
package vec

import "math"

// lanes is the number of elements that the functions' kernels take at a time.
const lanes = 16

// A function is an elementwise kernel. Those with no slope ignore it.
type function int

const (
	exp function = iota
	log1p
	log
	softplus
	tanh
	logLogistic
	logPhi
)

// Exp sets dst[i] to exp(x[i]).
func Exp(dst, x []float64) { exp.apply(dst, nil, x) }

// Log1p sets dst[i] to log(1 + x[i]).
func Log1p(dst, x []float64) { log1p.apply(dst, nil, x) }

// Log sets dst[i] to log(x[i]).
func Log(dst, x []float64) { log.apply(dst, nil, x) }

// Softplus sets dst[i] to log(1 + exp(x[i])), and slope[i] to its derivative. The slope may not be x.
func Softplus(dst, slope, x []float64) { softplus.apply(dst, slope[:len(x)], x) }

// Tanh sets dst[i] to tanh(x[i]), and slope[i] to its derivative, which may stop short of underflow.
func Tanh(dst, slope, x []float64) { tanh.apply(dst, slope[:len(x)], x) }

// LogAddExp sets dst[i] to log(exp(x[i]) + exp(y[i])), and the slopes, which may be neither
// x nor y, to its partial derivatives.
func LogAddExp(dst, slopeX, slopeY, x, y []float64) {
	n := len(x)
	dst, y = dst[:n], y[:n]
	slopeX, slopeY = slopeX[:n], slopeY[:n]
	if neon {
		for from := 0; from < n; from += stageLength {
			logAddExpStage(dst[from:], slopeX[from:], slopeY[from:], x[from:min(from+stageLength, n)], y[from:])
		}
		return
	}
	if !accelerated {
		for i, v := range x {
			var top, e float64
			top, e, slopeX[i], slopeY[i] = addExp(v, y[i])
			dst[i] = top + math.Log1p(e)
		}
		return
	}
	whole := n &^ (lanes - 1)
	if whole > 0 {
		logAddExpKernel(&dst[0], &slopeX[0], &slopeY[0], &x[0], &y[0], whole)
	}
	if whole < n {
		var left, right, leftSlopes, rightSlopes [lanes]float64
		copy(left[:], x[whole:])
		copy(right[:], y[whole:])
		logAddExpKernel(&left[0], &leftSlopes[0], &rightSlopes[0], &left[0], &right[0], lanes)
		copy(dst[whole:], left[:])
		copy(slopeX[whole:], leftSlopes[:])
		copy(slopeY[whole:], rightSlopes[:])
	}
}

// LogLogistic sets dst[i] to -log(1 + exp(-x[i])) and, unless slope is nil,
// slope[i] to its derivative.
func LogLogistic(dst, slope, x []float64) { logLogistic.apply(dst, slope, x) }

// SumLogLogistic returns the sum of what LogLogistic gives. It multiplies before it
// takes logs, which is over twice as fast, but each term's error is absolute, near 1e-16.
func SumLogLogistic(x []float64) float64 {
	sum := 0.0
	for len(x) > 0 {
		part, negatives, product := x[:min(sumChunk, len(x))], 0.0, 1.0
		x = x[len(part):]
		if whole := len(part) &^ (lanes - 1); accelerated && whole > 0 {
			negatives, product = logisticProductKernel(&part[0], whole)
			part = part[whole:]
		}
		for _, v := range part {
			negatives += min(v, 0)
			product *= 1 + math.Exp(-math.Abs(v))
		}
		sum += negatives - math.Log(product)
	}
	return sum
}

// LogPhi sets dst[i] to the log of the normal distribution function at x[i] and,
// unless slope is nil, slope[i] to its derivative. Both keep their relative
// accuracy in both tails.
func LogPhi(dst, slope, x []float64) { logPhi.apply(dst, slope, x) }

func (f function) apply(dst, slope, x []float64) {
	dst = dst[:len(x)]
	if slope != nil {
		slope = slope[:len(x)]
	}
	for neon && len(x) > 0 {
		n := min(len(x), stageLength)
		if !f.staged(dst, slope, x[:n]) {
			break
		}
		dst, slope, x = dst[n:], slope[min(n, len(slope)):], x[n:]
	}
	if !accelerated {
		for i, v := range x {
			value, derivative := f.at(v)
			if dst[i] = value; slope != nil {
				slope[i] = derivative
			}
		}
		return
	}
	whole := len(x) &^ (lanes - 1)
	if whole > 0 {
		f.kernel(dst, slope, x[:whole])
	}
	if whole < len(x) {
		var values, slopes [lanes]float64
		copy(values[:], x[whole:])
		f.kernel(values[:], slopes[:], values[:])
		if copy(dst[whole:], values[:]); slope != nil {
			copy(slope[whole:], slopes[:])
		}
	}
}

// at is the twin of the kernels.
func (f function) at(x float64) (value, slope float64) {
	switch f {
	case exp:
		return math.Exp(x), 0
	case log1p:
		return math.Log1p(x), 0
	case log:
		if x < 1e-300 { // On amd64, math.Log is wrong for subnormal numbers.
			return math.Log(x*0x1p64) - 64*math.Ln2, 0
		}
		return math.Log(x), 0
	case softplus:
		value, slope = logLogistic.at(-x)
		return -value, slope
	case tanh:
		e := math.Exp(-2 * math.Abs(x))
		return math.Tanh(x), 4 * e / ((1 + e) * (1 + e))
	case logLogistic:
		e := math.Exp(-math.Abs(x))
		if x < 0 {
			return x - math.Log1p(e), 1 / (1 + e)
		}
		return -math.Log1p(e), e / (1 + e)
	}
	const root2Pi = math.Sqrt2 * math.SqrtPi
	if x < -20 {
		// Laplace's continued fraction for φ/Φ, where Φ itself is about to underflow.
		slope = -x
		for k := 12.0; k > 0; k-- {
			slope = k/slope - x
		}
		return -x/2*x - math.Log(root2Pi*slope), slope
	}
	tail, density := math.Erfc(math.Abs(x)/math.Sqrt2)/2, math.Exp(-x*x/2)/root2Pi
	if x < 0 {
		return math.Log(tail), density / tail
	}
	return math.Log1p(-tail), density / (1 - tail)
}

// Dot returns the sum of x[i] y[i] over the length of x.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	sum, done := 0.0, 0
	if accelerated && len(x) >= lanes {
		done = len(x) &^ 3
		sum = dotKernel(&x[0], &y[0], done)
	} else if done = inEights(len(x)); done > 0 {
		sum = dotNeon(&x[0], &y[0], done)
	}
	for i := done; i < len(x); i++ {
		sum += x[i] * y[i]
	}
	return sum
}

// AddScaled adds a x[i] to dst[i].
func AddScaled(dst []float64, a float64, x []float64) {
	dst = dst[:len(x)]
	done := 0
	if accelerated && len(x) >= lanes {
		done = len(x) &^ 3
		addScaledKernel(&dst[0], a, &x[0], done)
	} else if done = inEights(len(x)); done > 0 {
		addScaledNeon(&dst[0], a, &x[0], done)
	}
	for i := done; i < len(x); i++ {
		dst[i] += a * x[i]
	}
}
