package temper

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/report"
)

// A signCheck looks for log densities of the wrong sign. For draws from states a and b,
// Jensen's inequality gives E_a[log q_a - log q_b] + E_b[log q_b - log q_a] ≥ 0, also
// within the overlap of their supports. Negated densities reverse it.
type signCheck struct {
	// a and b are the pair with the lowest divergence, if any is negative.
	a, b       int
	divergence float64
	// doubt is set once that is beyond chance.
	doubt string
}

func (s *signCheck) compare(a, b int, forth, back logRatio) {
	const fewest = 30
	if d := -forth.sum/forth.finite - back.sum/back.finite; min(forth.finite, back.finite) >= fewest && d < s.divergence {
		s.a, s.b, s.divergence = a, b, d
	}
}

// judge takes log q_to - log q_from at the draws of from, in their order.
func (s *signCheck) judge(ratios func(from, to int) []float64) {
	const rounding, standardErrors = 1e-8, 5
	if s.divergence > -rounding {
		return
	}
	se := func(from, to int) float64 {
		finite := [][]float64{slices.DeleteFunc(ratios(from, to), func(x float64) bool { return math.IsInf(x, -1) })}
		if diagnose.SD(finite) == 0 {
			return 0
		}
		return diagnose.MCSE(finite)
	}
	if s.divergence < -standardErrors*math.Hypot(se(s.a, s.b), se(s.b, s.a)) {
		s.doubt = fmt.Sprintf("states %d and %d fit each other's draws better than their own, which correct draws cannot do: "+
			"check the sign of LogDensity, which is minus an energy, and that each draw has its own state's label", s.a, s.b)
	}
}

// explain adds the doubt to a failure that it may have caused.
func (s *signCheck) explain(err error) error {
	if s.doubt == "" {
		return err
	}
	return fmt.Errorf("%w. But first, %s", err, s.doubt)
}

func (s *signCheck) notes() []report.Note {
	if s.doubt == "" {
		return nil
	}
	return []report.Note{tabulate.Warning("Do not use these estimates, since %s.", s.doubt)}
}
