package selection

import (
	"fmt"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Replay undoes Chain.Values, and tallies each chain of the draws. sigma stands in if they record none.
func (s *Sampler) Replay(draws *mcmc.Draws, sigma float64) ([]*Tally, error) {
	d, p := s.Data, len(s.Data.Names)
	whole := Sampler{Data: d, Track: Count(p), HasSigma: s.HasSigma, Dense: true}
	var columns [][][]float64
	for _, name := range whole.Names() {
		if !draws.Has(name) {
			return nil, fmt.Errorf("the draws do not record %q, and a result needs them all; past %d terms, name every one in the option Track before sampling", name, mostTracked)
		}
		columns = append(columns, draws.Chains(name))
	}
	var intercepts [][]float64
	if d.Intercept {
		intercepts, columns = columns[0], columns[1:]
	}
	tallies, state := make([]*Tally, draws.NumChains()), &State{Beta: make([]float64, p), Sigma: sigma}
	for c := range tallies {
		tallies[c] = newTally(p)
		for i := range draws.Len() {
			state.Active = state.Active[:0]
			level := -d.Origin
			for j, column := range columns[:p] {
				if value := column[c][i]; value != 0 {
					state.Active, state.Beta[j], level = append(state.Active, j), value/d.Unit(j), level+value*d.Centre[j]
				}
			}
			if d.Intercept {
				state.Intercept = (intercepts[c][i] + level) / d.Spread
			}
			if s.HasSigma {
				state.Sigma = columns[p][c][i] / d.Spread
			}
			tallies[c].add(state)
			tallies[c].keep(state, false)
		}
	}
	return tallies, nil
}
