package varsel

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func sure[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func longley() (*Model, Subsets) {
	m := sure(Linear("Employed ~ .", datasets.Longley(), Options{InclusionOf: map[string]float64{"GNP": 0.2}}))
	all := make(Subsets, 64)
	for set := range all {
		for j, name := range m.data.Names {
			if set>>j&1 == 1 {
				all[set].Terms = append(all[set].Terms, name)
			}
		}
	}
	return m, all
}

// From a draw of the posterior, a reversible move makes each transition as often as its reverse.
func TestMovesAreReversible(t *testing.T) {
	defer check.Test(t)
	m, all := longley()
	weights, rng, in := sure(m.Enumerate(t.Context())).Probabilities(all), variate.New(1, 0), make([]bool, 6)
	for move := Flip; move <= HaarFlip; move++ {
		v := sure(m.newSandwich(SandwichOptions{Move: move, Sets: [][]string{{"GNP.deflator", "GNP"}, {"Population", "Year"}}})).newMover(m.newScorer(), in, rng)
		var flow [64][64]float64
		for range 30000 {
			from, to := rng.Categorical(weights), 0
			for j := range in {
				in[j] = from>>j&1 == 1
			}
			v.step()
			for j, included := range in {
				if included {
					to |= 1 << j
				}
			}
			flow[from][to]++
		}
		var statistic, pairs float64
		for a := range flow {
			for b := range a {
				if total, gap := flow[a][b]+flow[b][a], flow[a][b]-flow[b][a]; total > 0 {
					statistic, pairs = statistic+gap*gap/total, pairs+1
				}
			}
		}
		check.Less(move.String(), statistic, pairs+4*math.Sqrt(2*pairs))
	}
}

func TestFlippingAllIsIndependent(t *testing.T) {
	defer check.Test(t)
	m, all := longley()
	run := mcmc.Options{Chains: 1, Draws: 10000}
	r := sure(Fit(t.Context(), m.Sandwich(SandwichOptions{Move: HaarFlip, Sets: [][]string{m.data.Names}}), run))
	check.Estimate("autocorrelation", diagnose.Autocorrelation([][]float64{r.Conditionals("Year")}, 1)[1], 0.01, 0)
	total := 0.0
	for _, p := range r.Probabilities(all) {
		total += p
	}
	check.Close("all models", total, 1, 1e-12)
	plain := sure(Fit(t.Context(), m.Augmented(), run))
	check.Less("the sandwich gains", 1, sure(sure(Compare(plain, r, "Year")).Numbers("efficiency"))[0])
	check.AllClose("combined", sure(sure(Combine(plain, r)).Numbers("inclusion")), sure(m.Enumerate(t.Context())).Inclusions(), 0.04)
	check.Less("the pilot's gain", 1, sure(sure(m.Pilot(t.Context(), Flip, []float64{0.9}, run)).Numbers("efficiency"))[0])
	given := sure(r.Given(sure(r.BestPredictive())...))
	check.Close("one model", given.Top(1)[0].Probability, 1, 1e-12)
}
