//go:build !amd64 || purego

package vec

// accelerated stays false, so the kernels are never called.
var accelerated = false

const noKernel = "vec: this build has no kernels"

func (function) kernel(_, _, _ []float64)                { panic(noKernel) }
func logisticProductKernel(*float64, int) (_, _ float64) { panic(noKernel) }
func dotKernel(_, _ *float64, _ int) float64             { panic(noKernel) }
func addScaledKernel(*float64, float64, *float64, int)   { panic(noKernel) }
func mulVecKernel(_, _, _ *float64, _, _ int)            { panic(noKernel) }
func mulVecsKernel(_, _, _ *float64, _, _ int)           { panic(noKernel) }
func weighKernel(_, _, _ *float64, _ int)                { panic(noKernel) }
func tileKernel(_ *float64, _ int, _, _ *float64, _ int) { panic(noKernel) }
