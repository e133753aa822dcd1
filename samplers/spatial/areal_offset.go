package spatial

import (
	"fmt"
	"math"
	"regexp"

	"gonum.org/v1/gonum/floats"
)

// loggedOffset matches offset(log(E)), and columns such as logE or ln_pop.
var loggedOffset = regexp.MustCompile(`(?i)offset\s*\([^)]*(log|ln)`)

// warnOfOffset looks for expected counts that were given without their log. A ratio of
// cases to exp(offset) that is merely small proves nothing, as the offset may be a log population.
func (m *ArealModel) warnOfOffset(formula string) {
	if loggedOffset.MatchString(formula) || floats.Min(m.offset) <= 0 {
		return
	}
	var cases, plain, exponentiated float64
	for i, offset := range m.offset {
		if m.scale[i] > 0 {
			cases, plain, exponentiated = cases+m.y[i], plain+offset, exponentiated+math.Exp(offset)
		}
	}
	// gain is the multinomial log likelihood of shares that follow the offset, less that of its exponential.
	gain := 0.0
	for i, offset := range m.offset {
		gain += m.y[i] * (math.Log(offset/plain) - offset + math.Log(exponentiated))
	}
	if cases > 0 && (exponentiated > 1e10*cases || plain < 2*cases && cases < 2*plain && gain > -2) {
		m.data.Warnings = append(m.data.Warnings, fmt.Sprintf("The offset implies %.3g expected cases, against %.0f observed. If it holds expected counts, write offset(log(expected)).", exponentiated, cases))
	}
}
