package datasets

import "github.com/ergodic/ergodic/samplers/frame"

// CensoredField is a simulated Gaussian field at the 36 points (u1, u2) of a grid on the
// unit square. y is the field where that is positive, and 0 at the 17 other points.
func CensoredField() *frame.Frame { return load("censored_field") }
