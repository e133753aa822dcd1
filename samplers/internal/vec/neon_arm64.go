//go:build !purego

package vec

// neon is a variable so that the tests can run both versions. Every arm64 processor has NEON.
var neon = true

// These two need a positive multiple of 4 elements. logNeon stops at the first four among which is anything but
// a positive normal number, and returns how many elements are left.

//go:noescape
func expNeon(dst, x *float64, n int)

//go:noescape
func logNeon(dst, x *float64, n int) (left int)

// The rest need a positive multiple of 8.

//go:noescape
func dotNeon(x, y *float64, n int) float64

//go:noescape
func addScaledNeon(dst *float64, a float64, x *float64, n int)

//go:noescape
func mulNeon(dst, x, y *float64, n int)

//go:noescape
func addProductNeon(dst, x, y *float64, n int)
