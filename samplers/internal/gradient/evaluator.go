package gradient

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/tape"
)

// An Evaluator is a Function as one chain uses it.
type Evaluator struct {
	function *Function `checkpoint:"-"`
	// wanted lists the coordinates whose derivatives matter.
	wanted   []int
	argument []float64
	epoch    int64 `checkpoint:"-"`

	// replays holds the chain's tapes, from the last used.
	replays []replay `checkpoint:"-"`
	// recipes stand for the replays in a checkpoint.
	recipes []recipe
	turns   int
	// seen holds the fingerprints of recent recordings. One that comes again is worth compiling.
	seen []uint64
	// choices are those of the last recording, and varying names a place at which two have differed.
	// They serve only messages, and name cells, whose numbers may differ when a run resumes.
	choices []tape.Choice `checkpoint:"-"`
	varying string        `checkpoint:"-"`

	// credit is the work that tapes have saved over differences, in calls of the function.
	credit float64
	// doubt is the number of points at which the tape must yet agree with the function before it is trusted.
	doubt  int
	isWary bool

	// refusal is why a point could not be recorded, and refusals counts such points.
	refusal  error
	refusals int
	// reason is why the chain has given up tapes, if it has.
	reason error
	// isUsed is set once a gradient has been exact.
	isUsed bool
	// interruption is set if an interrupt has kept the chain from a tape, and so changed its course.
	interruption error `checkpoint:"-"`
}

// The costs of things, in calls of the function. They are rough, but do not depend on the machine, as draws must not.
const (
	replayCost  = 0.3
	recordCost  = 30
	compileCost = 60
	// firstCredit is what recordings may cost before they have saved anything, and mostCredit what can be saved up.
	firstCredit = 200 * recordCost
	mostCredit  = 4 * firstCredit
)

const (
	mostTapes    = 16
	mostSeen     = 64
	mostRefusals = 8
	// A new tape must agree with the function at firstDoubt points. Each point at which it does not adds moreDoubt.
	firstDoubt = 2
	moreDoubt  = 10
	mostDoubt  = 500 * moreDoubt
)

// NewEvaluator returns an evaluator of the derivatives in the wanted coordinates, or nil if f is nil.
//
// A wary one calls the function itself at every point, and takes only the gradient from a tape.
// That is for chains that run other code of the user's between steps, which may change the function's data.
func (f *Function) NewEvaluator(wanted []int, isWary bool) *Evaluator {
	if f == nil {
		return nil
	}
	return &Evaluator{
		function: f, wanted: wanted, isWary: isWary, epoch: f.epoch(), turns: firstTurns, credit: firstCredit,
	}
}

// Refresh drops the tapes if the function or its data have changed, and reports whether it did.
// A chain calls it before each step.
func (e *Evaluator) Refresh() (isChanged bool) {
	epoch := e.function.epoch()
	if epoch == e.epoch {
		return false
	}
	e.epoch = epoch
	if !slices.ContainsFunc(e.replays, func(r replay) bool { return !e.function.isCurrent(r.recorded, epoch) }) {
		return false
	}
	e.interruption = cmp.Or(e.interruption, e.function.traced.Context().Err())
	e.replays, e.seen, e.turns = nil, nil, firstTurns
	return true
}

// call calls the function itself.
func (e *Evaluator) call(x []float64) float64 {
	e.argument = append(e.argument[:0], x...)
	if e.reason != nil {
		return e.function.f(e.argument)
	}
	return e.function.call(e.argument)
}

// Value returns the function's value at x. It makes no new tape.
func (e *Evaluator) Value(x []float64) float64 {
	if e.isWary {
		return e.call(x)
	}
	taped, isValid := e.replay(x, nil)
	if isValid && e.isTrusted() && valid.Finite(taped) {
		return taped
	}
	value := e.call(x)
	if isValid && agree(taped, value) {
		e.compare(taped, value)
	}
	return value
}

func (e *Evaluator) isTrusted() bool { return e.doubt == 0 && !e.isWary }

// replay runs the first tape that holds at x, if there is one.
func (e *Evaluator) replay(x, grad []float64) (value float64, isValid bool) {
	for i, r := range e.replays {
		if value, isValid = r.replayer.Run(x, grad); isValid {
			if i > 0 {
				copy(e.replays[1:], e.replays[:i])
				e.replays[0] = r
			}
			return value, true
		}
		if grad != nil {
			e.credit -= replayCost
		}
	}
	return 0, false
}

// At returns the function's value at x, and reports whether it has set grad, which has x's length.
// If it has not, and the value is finite, the caller must take differences.
func (e *Evaluator) At(x, grad []float64) (value float64, isExact bool) {
	if e.reason != nil {
		return e.call(x), false
	}
	e.credit = min(e.credit+float64(len(e.wanted)+1)-replayCost, mostCredit)
	if taped, isValid := e.replay(x, grad); isValid {
		if e.isTrusted() && valid.Finite(taped) {
			return taped, e.admit(grad)
		}
		value = e.call(x)
		return value, e.compare(taped, value) && e.admit(grad)
	}
	if value = e.call(x); !valid.Finite(value) || e.refusals >= mostRefusals {
		return value, false
	}
	taped, err := e.record(x, grad)
	if err != nil {
		e.refuse(err)
		return value, false
	}
	if e.credit < 0 {
		e.GiveUp(fmt.Errorf("%s goes another way at most points, so that recording it takes longer", e.varying))
	}
	return value, e.compare(taped, value) && e.admit(grad)
}

// record records the function at x, and returns the recording's value and gradient.
func (e *Evaluator) record(x, grad []float64) (float64, error) {
	if len(e.replays) == 0 {
		r, err := e.function.first(x, e.epoch)
		if err != nil {
			return 0, err
		}
		return e.adopt(r, x, grad), nil
	}
	e.credit -= recordCost
	recording, err := e.function.record(x, e.turns)
	if err != nil {
		return 0, err
	}
	e.noteChoices(recording.Choices)
	fingerprint := recording.Graph.Fingerprint(recording.Result)
	if recording.Turns == e.turns && !slices.Contains(e.seen, fingerprint) {
		e.seen = append(e.seen[max(len(e.seen)-mostSeen, 0):], fingerprint)
		return recording.Graph.Gradient(recording.Result, grad), nil
	}
	e.credit -= compileCost
	r, err := e.function.compile(recording, x, fingerprint, e.epoch)
	if err != nil {
		return 0, err
	}
	return e.adopt(replay{r, r.NewReplayer()}, x, grad), nil
}

// adopt adds a tape to the chain's, and runs it.
func (e *Evaluator) adopt(r replay, x, grad []float64) float64 {
	e.replays = slices.DeleteFunc(e.replays, func(old replay) bool { return old.turns < r.turns })
	e.replays = slices.Insert(e.replays[:min(len(e.replays), mostTapes-1)], 0, r)
	e.turns, e.doubt = r.turns, max(e.doubt, firstDoubt)
	e.noteChoices(r.choices)
	// Rounding may put x just outside its own tape's guards, where the tape is still right to rounding.
	value, _ := r.replayer.Run(x, grad)
	return value
}

func (e *Evaluator) noteChoices(choices []tape.Choice) {
	for i, c := range choices {
		if i >= len(e.choices) || c != e.choices[i] {
			e.varying = c.Place
			break
		}
	}
	if e.choices = choices; e.varying == "" {
		e.varying = "the function"
	}
}

func (e *Evaluator) refuse(err error) {
	switch {
	case e.function.traced.Context().Err() != nil:
		// The run is being interrupted, and may yet be continued.
		e.interruption = e.function.traced.Context().Err()
	case len(e.replays) == 0:
		e.GiveUp(err)
	default:
		e.refusal = err
		e.refusals++
	}
}

var errDisagrees = errors.New("the function gives other values than its recording, as it would if its data changed")

// compare weighs a recording's value against the function's own, and reports whether they agree.
func (e *Evaluator) compare(taped, value float64) bool {
	switch {
	case !valid.Finite(taped) && !valid.Finite(value):
		return false
	case agree(taped, value):
		e.doubt = max(e.doubt-1, 0)
		return true
	}
	if e.doubt += moreDoubt; e.doubt > mostDoubt {
		e.GiveUp(errDisagrees)
	}
	return false
}

// Audit compares the function at x with a value that At gave there, and reports whether that could do no harm.
// After any disagreement the function itself gives the values, until the tape has earned trust again.
func (e *Evaluator) Audit(x []float64, taped float64) bool {
	value := e.call(x)
	if e.reason == nil {
		e.compare(taped, value)
	}
	const harmless = 1e-3
	return agree(taped, value) || math.Abs(taped-value) < harmless
}

// admit tells whether a gradient is of use. At a cusp, as of math.Sqrt at 0, differences do better.
func (e *Evaluator) admit(grad []float64) bool {
	sum := 0.0
	for _, i := range e.wanted {
		sum += grad[i]
	}
	if !valid.Finite(sum) {
		if e.credit -= float64(2 * (len(e.wanted) + 1)); e.credit < 0 {
			e.GiveUp(errors.New("the exact one is infinite or undefined at most points"))
		}
		return false
	}
	e.isUsed = true
	return true
}

// GiveUp ends the use of tapes, for a reason that completes "The gradient was taken by finite differences, as".
func (e *Evaluator) GiveUp(reason error) { e.reason, e.replays = reason, nil }

// HasGivenUp tells whether the chain takes differences from now on.
func (e *Evaluator) HasGivenUp() bool { return e.reason != nil }

// IsExact tells whether every gradient so far has been recorded, and from a single tape.
func (e *Evaluator) IsExact() bool {
	return e.refusal == nil && len(e.replays) == 1 && len(e.seen) == 0
}

// Note says how the gradient has been found, for a summary.
func (e *Evaluator) Note() string {
	switch {
	case e.reason != nil:
		return fmt.Sprintf(
			"The gradient was taken by finite differences, at one more call for each parameter, as %v.",
			e.reason,
		)
	case e.refusal != nil:
		return fmt.Sprintf("The gradient is exact, but for finite differences at the points where %v.", e.refusal)
	case e.isUsed:
		return "The gradient is exact."
	}
	return ""
}

// agree allows for rounding, in which a tape differs from the function.
func agree(taped, value float64) bool {
	return valid.Finite(value) && math.Abs(taped-value) <= 1e-5+1e-9*math.Abs(value)
}
