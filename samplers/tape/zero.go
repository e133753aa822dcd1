package tape

import (
	"errors"
	"math"
)

// Rewriting may change the sign of a zero, and so that of the infinity which comes of dividing by it.
var errSignedZero = errors.New("the function divides by a zero that it has computed, and a tape does not keep its sign")

// dividesByZero tells whether a finite result has come through a division by a computed zero, at the recording point.
// A division in the arm of a branch that was not taken does not count.
func (r *recording) dividesByZero(result ref) bool {
	if result < 0 || math.IsInf(r.value(result), 0) || math.IsNaN(r.value(result)) {
		return false
	}
	isLive := make([]bool, result+1)
	isLive[result] = true
	var room [3]ref
	for n := result; n >= 0; n-- {
		if !isLive[n] {
			continue
		}
		operands := r.operands(n, &room)
		switch r.op(n) {
		case opDiv:
			if divisor := operands[1]; divisor >= 0 && r.value(divisor) == 0 && math.IsInf(r.value(n), 0) {
				return true
			}
		case opSelect:
			if r.at(operands[0]) == 0 {
				operands[1] = operands[2]
			}
			operands = operands[:2]
		}
		for _, x := range operands {
			if x >= 0 {
				isLive[x] = true
			}
		}
	}
	return false
}
