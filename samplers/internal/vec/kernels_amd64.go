//go:build !purego

package vec

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// accelerated is a variable so that the tests can run both versions.
var accelerated = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// kernel needs a positive multiple of lanes elements.
func (f function) kernel(dst, slope, x []float64) {
	switch f {
	case exp:
		expKernel(&dst[0], &x[0], len(x))
	case log1p:
		log1pKernel(&dst[0], &x[0], len(x))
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
