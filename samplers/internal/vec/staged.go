package vec

import "math"

// NEON has kernels for exp and log alone. The functions here take those of a whole stage at once, and do the rest of
// their arithmetic in Go.

const stageLength = 128

type stage = [stageLength]float64

// inEights returns how many of n elements the NEON kernels of products take.
func inEights(n int) int {
	if !neon {
		return 0
	}
	return n &^ 7
}

// padded returns a length that the kernels of exp and log can take, after filling s up to that with ones.
func padded(s *stage, n int) int {
	for ; n%4 != 0; n++ {
		s[n] = 1
	}
	return n
}

func expStage(s *stage, n int) { expNeon(&s[0], &s[0], padded(s, n)) }

func logStage(s *stage, n int) {
	n = padded(s, n)
	for done := 0; done < n; done += 4 {
		if done = n - logNeon(&s[done], &s[done], n-done); done < n {
			for i := done; i < done+4; i++ {
				s[i] = math.Log(s[i])
			}
		}
	}
}

// log1pStage sets s to log(1 + x), by adding to the log of the rounded sum what that rounding has lost.
func log1pStage(s *stage, x []float64) {
	for i, v := range x {
		s[i] = 1 + v
	}
	logStage(s, len(x))
	for i, v := range x {
		if u := 1 + v; u > 0 && v < 0x1p53 {
			s[i] += (v - (u - 1)) / u
		}
	}
}

// staged is apply, for at most a stage of elements. It reports whether it has a way to do f.
//
//nolint:unparam // Only arm64 gets past the first kernel.
func (f function) staged(dst, slope, x []float64) bool {
	var s stage
	switch f {
	case exp:
		expStage(&s, copy(s[:], x))
	case log:
		logStage(&s, copy(s[:], x))
	case log1p:
		log1pStage(&s, x)
	case softplus, logLogistic:
		// The log of the logistic function at x is -softplus(-x), with the same slope.
		var signed, zeros, slopes, others stage
		sign := 1.0
		if f == logLogistic {
			sign = -1
		}
		for i, v := range x {
			signed[i] = sign * v
		}
		logAddExpStage(s[:], slopes[:], others[:], signed[:len(x)], zeros[:])
		for i := range x {
			s[i] *= sign
		}
		copy(slope, slopes[:len(x)])
	default:
		return false
	}
	copy(dst, s[:len(x)])
	return true
}

// addExpStage is addExp for at most a stage of pairs.
//
//nolint:unparam // Only arm64 gets past the first kernel.
func addExpStage(top, e *stage, slopeX, slopeY, x, y []float64) {
	for i, v := range x {
		if top[i], e[i] = max(v, y[i]), -math.Abs(v-y[i]); v == y[i] {
			e[i] = 0
		}
	}
	expStage(e, len(x))
	for i, v := range x {
		larger := 1 / (1 + e[i])
		if v < y[i] {
			slopeX[i], slopeY[i] = e[i]*larger, larger
		} else {
			slopeX[i], slopeY[i] = larger, e[i]*larger
		}
	}
}

//nolint:unparam // Only arm64 gets past the first kernel.
func logAddExpStage(dst, slopeX, slopeY, x, y []float64) {
	var top, e, rest stage
	addExpStage(&top, &e, slopeX, slopeY, x, y)
	log1pStage(&rest, e[:len(x)])
	for i := range x {
		dst[i] = top[i] + rest[i]
	}
}

// sumLogAddExpStaged is SumLogAddExp. With a nil y it is SumSoftplus, and sets no slopeY.
func sumLogAddExpStaged(slopeX, slopeY, x, y []float64) (sum float64) {
	var top, e, zeros, unwanted stage
	for from := 0; from < len(x); from += stageLength {
		part := x[from:min(from+stageLength, len(x))]
		if y == nil {
			addExpStage(&top, &e, slopeX[from:], unwanted[:], part, zeros[:])
		} else {
			addExpStage(&top, &e, slopeX[from:], slopeY[from:], part, y[from:])
		}
		product := 1.0
		for i := range part {
			sum += top[i]
			product *= 1 + e[i]
		}
		sum += math.Log(product)
	}
	return sum
}
