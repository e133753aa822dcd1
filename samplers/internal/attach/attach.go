// Package attach helps models to attach records to their draws, and to find them again.
package attach

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/pack"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// ErrMissing is the error of Find for draws without the attachment.
var ErrMissing = errors.New("they are of another sampler, or from a CSV file, " +
	"an earlier release or a run that failed; sample again, and keep them with Draws.Save")

// Find returns each chain's attachment, if the draws can be of the model, and it has the version.
func Find(draws *mcmc.Draws, model mcmc.Identity, name string, version int) ([]mcmc.Attachment, error) {
	if draws == nil || draws.Len() == 0 {
		return nil, errors.New("there are no draws")
	}
	if err := model.AdmitsPosterior(draws.Identity()); err != nil {
		return nil, err
	}
	found := draws.Attached(name)
	if found == nil {
		return nil, fmt.Errorf("the draws lack the attachment %q: %w", name, ErrMissing)
	}
	for _, a := range found {
		if a.Version != version {
			return nil, fault.Of(mcmc.ErrVersion,
				"the attachment %q has version %d, and this Ergodic reads version %d: upgrade Ergodic",
				name, a.Version, version)
		}
	}
	return found, nil
}

// Records is Find for the records of single draws. It returns those that there are, one chain after another.
func Records(draws *mcmc.Draws, model mcmc.Identity, name string, version int) ([][]byte, error) {
	found, err := Find(draws, model, name, version)
	if err != nil {
		return nil, err
	}
	var records [][]byte
	for _, a := range found {
		records = append(records, slices.DeleteFunc(a.Draws, func(record []byte) bool { return len(record) == 0 })...)
	}
	if len(records) == 0 {
		return nil, fmt.Errorf("a long run keeps %q for evenly spaced draws only, "+
			"and none of those is left: take more draws", name)
	}
	return records, nil
}

// A Series has a record of every draw at first, and of every second, fourth and so on as room runs out.
type Series struct {
	// Draws has an entry for each draw, which is nil if the draw has no record.
	Draws [][]byte
	// The records are of every 2^shift-th draw.
	shift, kept int
}

// Add counts a draw, and keeps its record if that is due. It keeps fewer than limit, which must be even.
func (s *Series) Add(limit int, transfer func(*pack.Codec)) {
	stride := 1 << s.shift
	if s.Draws = append(s.Draws, nil); len(s.Draws)%stride != 0 {
		return
	}
	s.Draws[len(s.Draws)-1] = slices.Clone(pack.Write(transfer))
	if s.kept++; s.kept < limit {
		return
	}
	for i := stride - 1; i < len(s.Draws); i += 2 * stride {
		s.Draws[i] = nil
	}
	s.kept /= 2
	s.shift++
}
