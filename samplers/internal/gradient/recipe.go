package gradient

import (
	"cmp"
	"errors"
	"slices"
)

// A recipe is what is needed to record a tape again, and to know it.
type recipe struct {
	at          []float64
	turns       int
	fingerprint uint64
}

// BeforeSave notes the tapes' recipes, for a checkpoint.
func (e *Evaluator) BeforeSave() error {
	e.recipes = nil
	for _, r := range e.replays {
		e.recipes = append(e.recipes, recipe{slices.Clone(r.at), r.turns, r.fingerprint})
	}
	return e.interruption
}

// AfterRestore records the tapes again. It fails if the function or its data have changed.
func (e *Evaluator) AfterRestore() error {
	e.replays = nil
	for _, wanted := range e.recipes {
		r, err := e.function.again(wanted, e.epoch)
		if err != nil {
			return cmp.Or(e.function.traced.Context().Err(), err)
		}
		e.replays = append(e.replays, replay{r, r.NewReplayer()})
	}
	return nil
}

// again returns the tape of a recipe.
func (f *Function) again(wanted recipe, epoch int64) (*recorded, error) {
	f.sharing.Lock()
	defer f.sharing.Unlock()
	for _, r := range f.shared {
		if r.fingerprint == wanted.fingerprint && r.turns == wanted.turns && f.isCurrent(r, epoch) {
			return r, nil
		}
	}
	recording, err := f.record(wanted.at, wanted.turns)
	if err != nil || recording.Graph.Fingerprint(recording.Result) != wanted.fingerprint {
		return nil, errors.New("the log density is no longer recorded as it was")
	}
	return f.compile(recording, wanted.at, wanted.fingerprint, epoch)
}
