package latent

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/variate"
)

// A Proposer draws a candidate from a finite law f. It returns the candidate's
// normalised log probability, and whether it equals the current state.
type Proposer func() (logProbability float64, same bool)

// StatDraws counts the draws from the conditional that a step took.
const StatDraws = "draws"

// StatStayed is 1 if a step left the state as it was.
const StatStayed = "stayed"

// Peskun decides a move from x to x' ≠ x with probability f(x') / (1 - min(f(x), f(x')))
// (Liu 1996), and tells whether to take the last candidate. With limit 0 it takes
// at most 2.62 draws on average, by Neal's two-draw step (Roy 2016, §3.2).
// Otherwise it redraws until x' ≠ x, and fails after limit draws.
func Peskun(logCurrent float64, propose Proposer, limit int, rng *variate.Stream) (accept bool, draws int, err error) {
	if !(logCurrent <= 1e-9) {
		return false, 0, fmt.Errorf("the state's log probability is %g; it must be normalised, and so at most 0", logCurrent)
	}
	leave := -math.Expm1(logCurrent)
	if leave <= 0 {
		return false, 0, nil
	}
	twoDraws := limit == 0 && 1-leave > math.Phi-1
	if limit == 0 {
		limit = 1000 // A run this long has probability below 1e-200.
	}
	for draws < limit {
		draws++
		logCandidate, same := propose()
		switch {
		case same && twoDraws && draws == 2:
			return false, draws, nil
		case same:
			continue
		case !(math.Exp(logCandidate) <= leave+1e-9):
			return false, draws, fmt.Errorf("two states have probabilities %g and %g; they must be normalised to sum to at most 1", 1-leave, math.Exp(logCandidate))
		case twoDraws:
			return rng.Float64()*-math.Expm1(logCandidate)*(2-leave) < 1, draws, nil
		}
		return rng.Float64()*-math.Expm1(logCandidate) < leave, draws, nil
	}
	return false, draws, fmt.Errorf("%d draws in a row gave the current state, whose probability is 1 - %.3g", draws, leave)
}
