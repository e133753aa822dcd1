// Package gradient gives samplers the exact gradient of a user's function, from tapes that it records and checks.
//
// A tape has the function's data built in, and holds only where its guards do. So this package records again
// whenever the data may have changed or a guard fails, and compares the tape with the function itself. What a chain
// gets depends on its own history alone, never on other chains or on the clock.
package gradient

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ergodic/ergodic/samplers/tape"
)

// A Function is a user's function, with the tapes that chains can share. Several goroutines may use it at once.
type Function struct {
	f      func([]float64) float64
	traced tape.Traceable

	// sharing guards shared. It is held while a chain records its first tape, which the others are likely to want.
	sharing sync.Mutex
	shared  []*recorded
	// calling is held during any call of a function that has, or may have, scratch space outside it.
	calling  sync.Mutex
	isSimple atomic.Bool
}

// New returns f, ready to be differentiated, or nil if f cannot be traced at all, as in a compiled program.
func New(f func([]float64) float64) *Function {
	traced := tape.Follow(f)
	if traced == nil {
		return nil
	}
	return &Function{f: f, traced: traced}
}

var runs atomic.Int64

// NewRun tells all functions that their data may have changed. It comes before chains start or go on.
func NewRun() { runs.Add(1) }

func (f *Function) epoch() int64 { return runs.Load() + f.traced.Epoch() }

// A recorded is a tape with what is needed to record it again.
type recorded struct {
	*tape.Tape
	at          []float64
	turns       int
	fingerprint uint64
	choices     []tape.Choice

	checking sync.Mutex
	// epoch is the last in which the tape was checked.
	epoch   int64
	isStale bool
}

// call calls the function, which may change x.
func (f *Function) call(x []float64) float64 {
	if !f.isSimple.Load() {
		f.calling.Lock()
		defer f.calling.Unlock()
	}
	return f.f(x)
}

// record records the function at x, with as many turns as its loops need there, and at least those given.
func (f *Function) record(x []float64, turns int) (tape.Recording, error) {
	if !f.isSimple.Load() {
		f.calling.Lock()
		defer f.calling.Unlock()
	}
	for {
		recording, err := f.traced.Record(x, turns)
		if err != nil || recording.Turns == turns {
			f.isSimple.Store(err == nil && !recording.Scratch)
			return recording, err
		}
		turns = recording.Turns
	}
}

func (f *Function) compile(r tape.Recording, at []float64, fingerprint uint64, epoch int64) (*recorded, error) {
	compiled, err := r.Graph.Compile(f.traced.Context(), r.Result)
	return &recorded{
		Tape: compiled, at: slices.Clone(at), turns: r.Turns, fingerprint: fingerprint, choices: r.Choices, epoch: epoch,
	}, err
}

// isCurrent tells whether the function would still be recorded as r.
func (f *Function) isCurrent(r *recorded, epoch int64) bool {
	r.checking.Lock()
	defer r.checking.Unlock()
	if r.epoch < epoch && !r.isStale {
		again, err := f.record(r.at, r.turns)
		if f.traced.Context().Err() != nil {
			return false
		}
		r.epoch, r.isStale = epoch, err != nil || again.Graph.Fingerprint(again.Result) != r.fingerprint
	}
	return !r.isStale
}

// firstTurns is enough for Newton's method from a fair start.
const firstTurns = 8

// mostShared limits the tapes that a Function keeps.
const mostShared = 4

// first returns the tape that a recording at x gives. A tape whose guards hold at x is that very tape, unless its loops
// needed more turns than a first recording asks for.
func (f *Function) first(x []float64, epoch int64) (replay, error) {
	f.sharing.Lock()
	defer f.sharing.Unlock()
	f.shared = slices.DeleteFunc(f.shared, func(r *recorded) bool { return len(r.at) != len(x) || !f.isCurrent(r, epoch) })
	for _, r := range f.shared {
		replayer := r.NewReplayer()
		if _, isValid := replayer.Run(x, nil); isValid {
			return replay{r, replayer}, nil
		}
	}
	recording, err := f.record(x, firstTurns)
	if err != nil {
		return replay{}, err
	}
	r, err := f.compile(recording, x, recording.Graph.Fingerprint(recording.Result), epoch)
	if err != nil {
		return replay{}, err
	}
	if r.turns == firstTurns && len(f.shared) < mostShared {
		f.shared = append(f.shared, r)
	}
	return replay{r, r.NewReplayer()}, nil
}

// A replay is a tape as one chain runs it.
type replay struct {
	*recorded
	replayer *tape.Replayer
}
