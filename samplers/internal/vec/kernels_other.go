//go:build !amd64 || purego

package vec

// accelerated stays false, so the kernels are never called.
var accelerated = false

// wide matters only to the kernels of amd64.
var wide = false //nolint:unused // The tests read it.

const noKernel = "vec: this build has no kernels"

func (function) kernel(_, _, _ []float64)                { panic(noKernel) }
func logisticProductKernel(*float64, int) (_, _ float64) { panic(noKernel) }
func dotKernel(_, _ *float64, _ int) float64             { panic(noKernel) }
func addScaledKernel(*float64, float64, *float64, int)   { panic(noKernel) }
func mulVecKernel(_, _, _ *float64, _, _ int)            { panic(noKernel) }
func mulVecsKernel(_, _, _ *float64, _, _ int)           { panic(noKernel) }
func weighKernel(_, _, _ *float64, _ int)                { panic(noKernel) }
func tileKernel(_ *float64, _ int, _, _ *float64, _ int) { panic(noKernel) }

func mulKernel(_, _, _ *float64, _ int)                               { panic(noKernel) }
func divKernel(_, _, _ *float64, _ int)                               { panic(noKernel) }
func minKernel(_, _, _ *float64, _ int)                               { panic(noKernel) }
func maxKernel(_, _, _ *float64, _ int)                               { panic(noKernel) }
func lessKernel(_, _, _ *float64, _ int)                              { panic(noKernel) }
func lessEqualKernel(_, _, _ *float64, _ int)                         { panic(noKernel) }
func equalKernel(_, _, _ *float64, _ int)                             { panic(noKernel) }
func copysignKernel(_, _, _ *float64, _ int)                          { panic(noKernel) }
func addProductKernel(_, _, _ *float64, _ int)                        { panic(noKernel) }
func sqrtKernel(_, _ *float64, _ int)                                 { panic(noKernel) }
func affineKernel(_, _ *float64, _, _ float64, _ int)                 { panic(noKernel) }
func fillKernel(_ *float64, _ float64, _ int)                         { panic(noKernel) }
func selectKernel(_, _, _, _ *float64, _ int)                         { panic(noKernel) }
func chainKernel(_, _, _ *float64, _ float64, _ int)                  { panic(noKernel) }
func chainSumKernel(_, _ *float64, _ int) float64                     { panic(noKernel) }
func logAddExpKernel(_, _, _, _, _ *float64, _ int)                   { panic(noKernel) }
func combineKernel(_, _, _ *float64, _, _, _ int)                     { panic(noKernel) }
func projectKernel(_, _, _ *float64, _, _, _ int)                     { panic(noKernel) }
func sumSoftplusKernel(_ *partials, _, _ *float64, _ int)             { panic(noKernel) }
func sumLogAddExpKernel(_ *partials, _, _, _, _ *float64, _ int)      { panic(noKernel) }
func composeKernel(_, _ *float64, _ *[2]Line, _ int)                  { panic(noKernel) }
func composeSquareKernel(_, _ *float64, _ *[2]Line, _ int)            { panic(noKernel) }
func momentsKernel(_ *[3]float64, _, _ *float64, _, _ float64, _ int) { panic(noKernel) }
