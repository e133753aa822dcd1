package moves

import "github.com/ergodic/ergodic/samplers/internal/support"

type interval = support.Interval
