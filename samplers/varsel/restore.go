package varsel

import (
	"errors"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/attach"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Restore builds a Result from loaded, merged, thinned or sliced draws, given the sampler that made them, on
// the same data. Its estimator is Frequency, and Using gives the others.
//
// Sliced draws, and files of the first release, are tallied anew. They must record every coefficient (see the
// option Track), and only the stored draws count, so the Monte Carlo errors are larger.
func Restore(sampler mcmc.Sampler, draws *mcmc.Draws) (_ *Result, err error) {
	defer fault.In("varsel", &err)
	if sampler == nil || draws == nil || draws.Len() == 0 {
		return nil, errors.New("there is no sampler, or there are no draws")
	}
	started, err := sampler.NewChain(variate.New(0, 0))
	if err != nil {
		return nil, err
	}
	chain, ok := started.(*selection.Chain)
	if !ok {
		return nil, errors.New("this is not a sampler that selects terms")
	}
	switch own, theirs := chain.Identity(), draws.Identity(); {
	case theirs.Title == "":
		return nil, errors.New("the draws do not say which model made them: keep them with Draws.Save, not as CSV")
	case own.AdmitsPosterior(theirs) != nil:
		return nil, fault.Of(mcmc.ErrOtherModel,
			"the draws are of another model or sampler, or of other data: %s", theirs.Title)
	}
	source, line := *chain.Sampler, "Restored from stored draws."
	stored, err := selection.ReadStored(draws)
	if stored.Sliced || errors.Is(err, attach.ErrMissing) {
		// Draws leave out a σ that is fixed, and one step shows it.
		chain.Step()
		stored.Tallies, err = source.Replay(draws, chain.Kernel.Current().Sigma)
		source.HasAccept, source.Independent = false, false
		line = "Restored from stored draws, each of which counts as one step."
	} else if err == nil && !stored.Sampler.Data.HasScalesOf(source.Data) {
		err = fault.Of(mcmc.ErrOtherModel, "the draws are of other data: their predictors have other means or spreads")
	}
	if err != nil {
		return nil, err
	}
	if stored.Sampler != nil {
		source.Approximate = stored.Sampler.Approximate
	}
	source.Lines = append(slices.Clip(source.Lines), line)
	u := fromTallies(&source, draws, stored.Tallies).run
	u.restored = true
	return u.byEstimator[Frequency], nil
}

var errDetached = errors.New("varsel: stored draws do not hold the data: make the result with Restore, not Summarize")
