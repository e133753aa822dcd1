package datasets

import "github.com/ergodic/ergodic/samplers/frame"

// GermanyOral holds deaths from oral cavity cancer in 544 German districts, 1986-1990:
// region, district_code, state (9 is Bavaria), observed, expected, and a point x, y.
func GermanyOral() *frame.Frame { return load("germany_oral") }

// GermanyEdges holds the 1416 pairs of neighbouring regions of GermanyOral: from and to.
func GermanyEdges() *frame.Frame { return load("germany_edges") }

// GermanyOutlines holds the borders of the regions of GermanyOral: region, ring, x and y.
func GermanyOutlines() *frame.Frame { return load("germany_outlines") }
