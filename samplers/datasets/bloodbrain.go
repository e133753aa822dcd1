package datasets

import "github.com/ergodic/ergodic/samplers/frame"

// BloodBrain holds 208 compounds: logBBB (the log ratio of the concentration in the brain
// to that in the blood) and 134 molecular descriptors.
func BloodBrain() *frame.Frame { return load("blood_brain") }
