package vec

import (
	"math"
	"unsafe"
)

// first returns the address of x, which must hold n elements.
func first(x []float64, n int) *float64 { return unsafe.SliceData(x[:n]) }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// Masked returns x y, or 0 if either is 0.
func Masked(x, y float64) float64 {
	product := x * y
	if product != product && (x == 0 || y == 0) {
		return 0
	}
	return product
}

// Fill sets dst[i] to a. It and the rest of this file work over the length of dst.
func Fill(dst []float64, a float64) {
	n := len(dst)
	if accelerated {
		fillKernel(first(dst, n), a, n)
		return
	}
	for i := range dst {
		dst[i] = a
	}
}

// Affine sets dst[i] to a + b x[i].
func Affine(dst []float64, a, b float64, x []float64) {
	n := len(dst)
	if accelerated {
		affineKernel(first(dst, n), first(x, n), a, b, n)
		return
	}
	x = x[:n]
	for i := range dst {
		dst[i] = a + b*x[i]
	}
}

// Mul sets dst[i] to x[i] y[i].
func Mul(dst, x, y []float64) {
	n := len(dst)
	if accelerated {
		mulKernel(first(dst, n), first(x, n), first(y, n), n)
		return
	}
	x, y = x[:n], y[:n]
	done := inEights(n)
	if done > 0 {
		mulNeon(&dst[0], &x[0], &y[0], done)
	}
	for i := done; i < n; i++ {
		dst[i] = x[i] * y[i]
	}
}

// AddProduct adds x[i] y[i] to dst[i].
func AddProduct(dst, x, y []float64) {
	n := len(dst)
	if accelerated {
		addProductKernel(first(dst, n), first(x, n), first(y, n), n)
		return
	}
	x, y = x[:n], y[:n]
	done := inEights(n)
	if done > 0 {
		addProductNeon(&dst[0], &x[0], &y[0], done)
	}
	for i := done; i < n; i++ {
		dst[i] += x[i] * y[i]
	}
}

// Div sets dst[i] to x[i] / y[i].
func Div(dst, x, y []float64) {
	n := len(dst)
	if accelerated {
		divKernel(first(dst, n), first(x, n), first(y, n), n)
		return
	}
	x, y = x[:n], y[:n]
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

// Sqrt sets dst[i] to the square root of x[i].
func Sqrt(dst, x []float64) {
	n := len(dst)
	if accelerated {
		sqrtKernel(first(dst, n), first(x, n), n)
		return
	}
	x = x[:n]
	for i := range dst {
		dst[i] = math.Sqrt(x[i])
	}
}

// Min sets dst[i] to min(x[i], y[i]).
func Min(dst, x, y []float64) {
	n := len(dst)
	if accelerated {
		minKernel(first(dst, n), first(x, n), first(y, n), n)
		return
	}
	x, y = x[:n], y[:n]
	for i := range dst {
		dst[i] = min(x[i], y[i])
	}
}

// Max sets dst[i] to max(x[i], y[i]).
func Max(dst, x, y []float64) {
	n := len(dst)
	if accelerated {
		maxKernel(first(dst, n), first(x, n), first(y, n), n)
		return
	}
	x, y = x[:n], y[:n]
	for i := range dst {
		dst[i] = max(x[i], y[i])
	}
}

// Copysign sets dst[i] to x[i] with the sign of y[i].
func Copysign(dst, x, y []float64) {
	n := len(dst)
	if accelerated {
		copysignKernel(first(dst, n), first(x, n), first(y, n), n)
		return
	}
	x, y = x[:n], y[:n]
	for i := range dst {
		dst[i] = math.Copysign(x[i], y[i])
	}
}

// Less sets dst[i] to 1 if x[i] < y[i], or else to 0.
func Less(dst, x, y []float64) {
	n := len(dst)
	if accelerated {
		lessKernel(first(dst, n), first(x, n), first(y, n), n)
		return
	}
	x, y = x[:n], y[:n]
	for i := range dst {
		dst[i] = truth(x[i] < y[i])
	}
}

// LessEqual sets dst[i] to 1 if x[i] ≤ y[i], or else to 0.
func LessEqual(dst, x, y []float64) {
	n := len(dst)
	if accelerated {
		lessEqualKernel(first(dst, n), first(x, n), first(y, n), n)
		return
	}
	x, y = x[:n], y[:n]
	for i := range dst {
		dst[i] = truth(x[i] <= y[i])
	}
}

// Equal sets dst[i] to 1 if x[i] = y[i], or else to 0.
func Equal(dst, x, y []float64) {
	n := len(dst)
	if accelerated {
		equalKernel(first(dst, n), first(x, n), first(y, n), n)
		return
	}
	x, y = x[:n], y[:n]
	for i := range dst {
		dst[i] = truth(x[i] == y[i])
	}
}

// Select sets dst[i] to z[i] if x[i] is 0, or else to y[i].
func Select(dst, x, y, z []float64) {
	n := len(dst)
	if accelerated {
		selectKernel(first(dst, n), first(x, n), first(y, n), first(z, n), n)
		return
	}
	x, y = x[:n], y[:n]
	for i := range dst {
		v := z[i]
		if x[i] != 0 {
			v = y[i]
		}
		dst[i] = v
	}
}

// Chain adds a x[i] y[i] to dst[i], where 0 times anything is 0, as in the chain rule. The factor a must be finite.
func Chain(dst []float64, a float64, x, y []float64) {
	n := len(dst)
	if accelerated {
		chainKernel(first(dst, n), first(x, n), first(y, n), a, n)
		return
	}
	x, y = x[:n], y[:n]
	for i := range dst {
		dst[i] += a * Masked(x[i], y[i])
	}
}

// ChainSum returns the sum of x[i] y[i] over the length of x, where 0 times anything is 0.
func ChainSum(x, y []float64) float64 {
	n := len(x)
	if accelerated {
		return chainSumKernel(first(x, n), first(y, n), n)
	}
	sum := 0.0
	for i, v := range y[:n] {
		sum += Masked(x[i], v)
	}
	return sum
}
