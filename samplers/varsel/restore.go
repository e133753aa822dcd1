package varsel

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Restore builds a Result from loaded, merged, thinned or sliced draws, given the sampler that made them, on
// the same data. The draws must record every coefficient: see the option Track. It counts visits
// among the stored draws alone, so its Monte Carlo errors are larger than those of Summarize.
func Restore(sampler mcmc.Sampler, draws *mcmc.Draws) (*Result, error) {
	if sampler == nil || draws == nil || draws.Len() == 0 {
		return nil, errors.New("varsel: there is no sampler, or there are no draws")
	}
	started, err := sampler.NewChain(variate.New(0, 0))
	if err != nil {
		return nil, err
	}
	chain, ok := started.(*selection.Chain)
	if !ok {
		return nil, errors.New("varsel: this is not a sampler that selects terms")
	}
	source := *chain.Sampler
	notes := draws.Table().Notes
	for _, line := range source.Describe() {
		if !slices.ContainsFunc(notes, func(n report.Note) bool { return n.Text == line }) {
			return nil, fmt.Errorf("varsel: the draws are of another model or sampler, since their notes lack %q", line)
		}
	}
	if err := chain.Identity().Admits(draws.Identity()); err != nil {
		return nil, fmt.Errorf("varsel: %w", err)
	}
	// Draws leave out a σ that is fixed, and one step shows it.
	chain.Step()
	tallies, err := source.Replay(draws, chain.Kernel.Current().Sigma)
	if err != nil {
		return nil, fmt.Errorf("varsel: %w", err)
	}
	source.HasAccept, source.Independent = false, false
	source.Lines = append(slices.Clip(source.Lines), "Restored from stored draws, each of which counts as one step.")
	r := fromTallies(&source, draws, tallies)
	r.run.restored = true
	return r, nil
}
