//go:build !arm64 || purego

package vec

const neon = false

const noNeon = "vec: this build has no NEON kernels"

func expNeon(_, _ *float64, _ int)                   { panic(noNeon) }
func logNeon(_, _ *float64, _ int) int               { panic(noNeon) }
func dotNeon(_, _ *float64, _ int) float64           { panic(noNeon) }
func addScaledNeon(*float64, float64, *float64, int) { panic(noNeon) }
func mulNeon(_, _, _ *float64, _ int)                { panic(noNeon) }
func addProductNeon(_, _, _ *float64, _ int)         { panic(noNeon) }
