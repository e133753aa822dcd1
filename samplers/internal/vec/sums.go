package vec

import "math"

// partials are the running sums and products of a kernel, one of each for every element of its widest loop.
type partials struct{ sums, products [2 * lanes]float64 }

// sumChunk elements, whose factors are at most 2, have a product that cannot overflow.
const sumChunk = 62 * lanes

var emptyPartials = func() (p partials) {
	for i := range p.products {
		p.products[i] = 1
	}
	return p
}()

func (p *partials) total() float64 {
	sum, product := 0.0, 1.0
	for i := 0; i < len(p.sums); i += 4 {
		s, q := p.sums[i:][:4], p.products[i:][:4]
		sum += (s[0] + s[1]) + (s[2] + s[3])
		product *= (q[0] * q[1]) * (q[2] * q[3])
	}
	return sum + math.Log(product)
}

// SumSoftplus returns the sum of what Softplus gives, and sets the same slopes.
// Like SumLogLogistic, it multiplies before it takes logs, so each term's error is absolute.
func SumSoftplus(slope, x []float64) (sum float64) {
	if neon {
		return sumLogAddExpStaged(slope, nil, x, nil)
	}
	for from := 0; from < len(x); from += sumChunk {
		x, p, done := x[from:min(from+sumChunk, len(x))], emptyPartials, 0
		slope := slope[from:][:len(x)]
		if accelerated && len(x) >= lanes {
			done = len(x) &^ (lanes - 1)
			sumSoftplusKernel(&p, &slope[0], &x[0], done)
		}
		for i := done; i < len(x); i++ {
			top, factor, share, _ := addExp(x[i], 0)
			p.sums[0] += top
			p.products[0] *= 1 + factor
			slope[i] = share
		}
		sum += p.total()
	}
	return sum
}

// SumLogAddExp is to LogAddExp as SumSoftplus is to Softplus.
func SumLogAddExp(slopeX, slopeY, x, y []float64) (sum float64) {
	if neon {
		return sumLogAddExpStaged(slopeX, slopeY, x, y)
	}
	for from := 0; from < len(x); from += sumChunk {
		x, p, done := x[from:min(from+sumChunk, len(x))], emptyPartials, 0
		y := y[from:][:len(x)]
		slopeX, slopeY := slopeX[from:][:len(x)], slopeY[from:][:len(x)]
		if accelerated && len(x) >= lanes {
			done = len(x) &^ (lanes - 1)
			sumLogAddExpKernel(&p, &slopeX[0], &slopeY[0], &x[0], &y[0], done)
		}
		for i := done; i < len(x); i++ {
			var top, factor float64
			top, factor, slopeX[i], slopeY[i] = addExp(x[i], y[i])
			p.sums[0] += top
			p.products[0] *= 1 + factor
		}
		sum += p.total()
	}
	return sum
}

// addExp returns the parts of log(exp(x) + exp(y)) = top + log(1 + e), and its partial derivatives.
func addExp(x, y float64) (top, e, slopeX, slopeY float64) {
	switch {
	case x == y:
		return x, 1, 0.5, 0.5
	case x < y:
		e = math.Exp(x - y)
		return y, e, e / (1 + e), 1 / (1 + e)
	}
	e = math.Exp(y - x)
	return x, e, 1 / (1 + e), e / (1 + e)
}

// A Line is the function Shift + Slope x.
type Line struct{ Shift, Slope float64 }

// Compose sets dst[i] to outer(u) or, if squared, to outer(u²), where u = inner(x[i]).
func Compose(dst []float64, outer, inner Line, squared bool, x []float64) {
	n := len(dst)
	switch lines := [2]Line{outer, inner}; {
	case accelerated && squared:
		composeSquareKernel(first(dst, n), first(x, n), &lines, n)
	case accelerated:
		composeKernel(first(dst, n), first(x, n), &lines, n)
	default:
		for i, v := range x[:n] {
			u := inner.Shift + inner.Slope*v
			if squared {
				u *= u
			}
			dst[i] = outer.Shift + outer.Slope*u
		}
	}
}

// Moments returns the sums of w[i], w[i] u and w[i] u² over the length of w,
// where u = inner(x[i]), and where 0 times anything is 0.
func Moments(w []float64, inner Line, x []float64) (sums [3]float64) {
	x, done := x[:len(w)], 0
	if accelerated && len(w) >= 8 {
		done = len(w) &^ 7
		momentsKernel(&sums, &w[0], &x[0], inner.Shift, inner.Slope, done)
		if math.IsNaN(sums[1]) || math.IsNaN(sums[2]) { // The kernel masks only by w.
			sums, done = [3]float64{}, 0
		}
	}
	zeroth, firstSum, second := sums[0], sums[1], sums[2]
	for i := done; i < len(w); i++ {
		u := inner.Shift + inner.Slope*x[i]
		product := Masked(w[i], u)
		zeroth += w[i]
		firstSum += product
		second += Masked(product, u)
	}
	return [3]float64{zeroth, firstSum, second}
}
