//go:build !purego

package vec

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// accelerated is a variable so that the tests can run both versions.
var accelerated = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// wide lets the kernels use AVX-512, which changes no result. The processors
// that have it but lack VBMI2 slow their clocks for it.
var wide = cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VBMI2

// kernel needs a positive multiple of lanes elements.
func (f function) kernel(dst, slope, x []float64) {
	switch f {
	case exp:
		expKernel(&dst[0], &x[0], len(x))
	case log1p:
		log1pKernel(&dst[0], &x[0], len(x))
	case log:
		logKernel(&dst[0], &x[0], len(x))
	case softplus:
		softplusKernel(&dst[0], &slope[0], &x[0], len(x))
	case tanh:
		tanhKernel(&dst[0], &slope[0], &x[0], len(x))
	case logLogistic:
		logLogisticKernel(&dst[0], unsafe.SliceData(slope), &x[0], len(x))
	case logPhi:
		logPhiKernel(&dst[0], unsafe.SliceData(slope), &x[0], len(x))
	}
}

//go:noescape
func expKernel(dst, x *float64, n int)

//go:noescape
func log1pKernel(dst, x *float64, n int)

//go:noescape
func logLogisticKernel(dst, slope, x *float64, n int)

//go:noescape
func logisticProductKernel(x *float64, n int) (negatives, product float64)

//go:noescape
func logPhiKernel(dst, slope, x *float64, n int)

//go:noescape
func dotKernel(x, y *float64, n int) float64

//go:noescape
func addScaledKernel(dst *float64, a float64, x *float64, n int)

//go:noescape
func mulVecKernel(dst, panels, v *float64, rows, columns int)

//go:noescape
func mulVecsKernel(dst, panels, vectors *float64, rows, columns int)

//go:noescape
func weighKernel(dst, columns, w *float64, n int)

//go:noescape
func tileKernel(dst *float64, stride int, left, right *float64, n int)

//go:noescape
func mulKernel(dst, x, y *float64, n int)

//go:noescape
func divKernel(dst, x, y *float64, n int)

//go:noescape
func minKernel(dst, x, y *float64, n int)

//go:noescape
func maxKernel(dst, x, y *float64, n int)

//go:noescape
func lessKernel(dst, x, y *float64, n int)

//go:noescape
func lessEqualKernel(dst, x, y *float64, n int)

//go:noescape
func equalKernel(dst, x, y *float64, n int)

//go:noescape
func copysignKernel(dst, x, y *float64, n int)

//go:noescape
func addProductKernel(dst, x, y *float64, n int)

//go:noescape
func sqrtKernel(dst, x *float64, n int)

//go:noescape
func affineKernel(dst, x *float64, a, b float64, n int)

//go:noescape
func fillKernel(dst *float64, a float64, n int)

//go:noescape
func selectKernel(dst, x, y, z *float64, n int)

//go:noescape
func chainKernel(dst, x, y *float64, a float64, n int)

//go:noescape
func chainSumKernel(x, y *float64, n int) float64

//go:noescape
func logKernel(dst, x *float64, n int)

//go:noescape
func softplusKernel(dst, slope, x *float64, n int)

//go:noescape
func tanhKernel(dst, slope, x *float64, n int)

//go:noescape
func logAddExpKernel(dst, slopeX, slopeY, x, y *float64, n int)

//go:noescape
func combineKernel(dst, a, v *float64, stride, n, count int)

//go:noescape
func projectKernel(dst, a, v *float64, stride, n, count int)

//go:noescape
func sumSoftplusKernel(p *partials, slope, x *float64, n int)

//go:noescape
func sumLogAddExpKernel(p *partials, slopeX, slopeY, x, y *float64, n int)

//go:noescape
func composeKernel(dst, x *float64, lines *[2]Line, n int)

//go:noescape
func composeSquareKernel(dst, x *float64, lines *[2]Line, n int)

//go:noescape
func momentsKernel(sums *[3]float64, w, x *float64, shift, slope float64, n int)
