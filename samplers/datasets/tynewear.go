package datasets

import "github.com/ergodic/ergodic/samplers/frame"

// TyneWear holds the finishing order of three candidates of one party in 948 English
// local elections: area (1 to 6), first, second, third and count. The candidates are
// a, b and c, in their order on the ballot paper.
func TyneWear() *frame.Frame { return load("tyne_wear") }
