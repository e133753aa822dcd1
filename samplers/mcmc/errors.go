package mcmc

import (
	"errors"

	"github.com/ergodic/ergodic/samplers/internal/sealed"
)

// Errors to test for with errors.Is. Those that are returned say more.
var (
	// ErrOtherModel is for draws or a checkpoint of another model, prior or sampler, of other data or of other options.
	ErrOtherModel = errors.New("the draws are of another model")
	// ErrDamaged is for a file that is cut short, or that contradicts itself.
	ErrDamaged = sealed.ErrDamaged
	// ErrVersion is for a file, or a part of one, that this build of Ergodic cannot read.
	ErrVersion = sealed.ErrVersion
	// ErrCannotCheckpoint is for a sampler whose chains cannot be saved.
	ErrCannotCheckpoint = errors.New("the sampler cannot be saved")
	// ErrCannotContinue is for draws that have no chains to go on with.
	ErrCannotContinue = errors.New("the draws cannot be continued")
)
