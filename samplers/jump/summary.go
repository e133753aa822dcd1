package jump

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/provenance"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Summary tells how probable the visited models are, and how well the chains moved between them.
type Summary struct {
	Index string
	// Models holds the values that the index took, in order.
	Models, Probabilities, MCSE []float64
	// Transitions counts the steps from each of Models to each.
	Transitions [][]float64
	Switches    int
	// PValue is from a χ² test that all chains have the same probabilities, on
	// draws thinned to be about independent (Brooks, Giudici and Philippe 2003).
	PValue float64
	// The variance of the deviance splits into these four parts (Brooks and Giudici
	// 2000). After convergence BetweenChains, which is within models, is near 0, as is
	// ChainMeans, the part that chains explain if models are ignored. They are NaN with no deviance.
	BetweenModels, BetweenChains, Within, ChainMeans float64
	Notes                                            []report.Note

	// names are those of a Space's models, for the values 1, 2 and so on.
	names []string
}

// Summarize reads the model from the quantity index, such as "model" or "k". A Space's models are shown by Name.
func Summarize(draws *mcmc.Draws, index string) (_ Summary, err error) {
	defer fault.In("jump", &err)
	if _, err := support.Rows(draws, []string{index}); err != nil {
		return Summary{}, err
	}
	values, length, chains := draws.Values(index), draws.Len(), draws.NumChains()
	s := Summary{Index: index, Models: slices.Compact(slices.Sorted(slices.Values(values)))}
	if len(s.Models) > 1000 || slices.ContainsFunc(s.Models, func(x float64) bool { return x != math.Round(x) }) {
		return Summary{}, fmt.Errorf("%s is no index of models: it must take at most 1000 whole values", index)
	}
	if made := provenance.SetupOf(draws); made.Kind == spaceKind && index == "model" && s.Models[0] >= 1 && slices.Max(s.Models) <= float64(len(made.Names)) {
		s.names = made.Names
	}
	codes, thin := make([]int, len(values)), 1.0
	for i, value := range values {
		codes[i], _ = slices.BinarySearch(s.Models, value)
	}
	for k := range s.Models {
		indicator := make([]float64, len(values))
		for i, code := range codes {
			if code == k {
				indicator[i] = 1
			}
		}
		p, se := stat.Mean(indicator, nil), weigh.Error(indicator, chains)
		s.Probabilities, s.MCSE, s.Transitions = append(s.Probabilities, p), append(s.MCSE, se), append(s.Transitions, make([]float64, len(s.Models)))
		if p > 0.02 && p < 1 {
			thin = max(thin, se*se*float64(len(values))/(p*(1-p)))
		}
	}
	for i, code := range codes {
		if i%length > 0 {
			if s.Transitions[codes[i-1]][code]++; codes[i-1] != code {
				s.Switches++
			}
		}
	}
	s.PValue = s.homogeneity(codes, chains, int(math.Ceil(2*thin)))
	s.split(draws, codes)
	if s.Switches < 100 {
		often := fmt.Sprintf("switched model only %d times", s.Switches)
		switch s.Switches {
		case 0:
			often = "never switched model"
		case 1:
			often = "switched model only once"
		}
		s.Notes = append(s.Notes, tabulate.Warning("The chains %s. Either one model dominates or the jumps fail: compare the models' evidence.", often))
	}
	if s.PValue < 0.001 {
		s.Notes = append(s.Notes, tabulate.Warning("The chains disagree on the probabilities: run them longer."))
	}
	return s, nil
}

// homogeneity pools neighbouring models until each chain expects 5 draws.
func (s *Summary) homogeneity(codes []int, chains, thin int) float64 {
	length := len(codes) / chains
	kept := float64((length + thin - 1) / thin)
	group, groups, mass, left := make([]int, len(s.Models)), 1, 0.0, 1.0
	for k, p := range s.Probabilities {
		if mass*kept >= 5 && left*kept >= 5 {
			groups, mass = groups+1, 0
		}
		group[k], mass, left = groups-1, mass+p, left-p
	}
	if chains < 2 || groups < 2 {
		return math.NaN()
	}
	counts, statistic := make([]float64, groups*chains), 0.0
	for i, code := range codes {
		if i%length%thin == 0 {
			counts[group[code]*chains+i/length]++
		}
	}
	for row := range slices.Chunk(counts, chains) {
		if expected := stat.Mean(row, nil); expected > 0 {
			statistic += stat.PopVariance(row, nil) * float64(chains) / expected
		}
	}
	return distuv.ChiSquared{K: float64((groups - 1) * (chains - 1))}.Survival(statistic)
}

func (s *Summary) split(draws *mcmc.Draws, codes []int) {
	if !draws.Has("deviance") {
		s.BetweenModels, s.BetweenChains, s.Within, s.ChainMeans = math.NaN(), math.NaN(), math.NaN(), math.NaN()
		return
	}
	deviance, chains := draws.Values("deviance"), draws.NumChains()
	floats.AddConst(-stat.Mean(deviance, nil), deviance)
	explained := func(group func(i int) int) (variance float64) {
		sums, counts := make([]float64, chains*len(s.Models)), make([]float64, chains*len(s.Models))
		for i, d := range deviance {
			sums[group(i)] += d
			counts[group(i)]++
		}
		for g, n := range counts {
			variance += sums[g] * sums[g] / max(n, 1) / float64(len(deviance))
		}
		return variance
	}
	both := explained(func(i int) int { return codes[i]*chains + i/draws.Len() })
	s.BetweenModels, s.ChainMeans = explained(func(i int) int { return codes[i] }), explained(func(i int) int { return i / draws.Len() })
	s.BetweenChains, s.Within = both-s.BetweenModels, stat.PopVariance(deviance, nil)-both
	if s.BetweenChains > 0.1*s.Within {
		s.Notes = append(s.Notes, tabulate.Warning("Within the same model, the chains differ in deviance: run them longer."))
	}
}

// Probability returns the share of draws in a model: 0 if it was never visited.
func (s Summary) Probability(model int) float64 {
	if k := slices.Index(s.Models, float64(model)); k >= 0 {
		return s.Probabilities[k]
	}
	return 0
}

// Table has a row for each visited model.
func (s Summary) Table() report.Table {
	t := report.Table{Columns: tabulate.Columns(s.Index, "probability", "mcse", "exits")}
	for k, model := range s.Models {
		t.Rows = append(t.Rows, tabulate.Cells(tabulate.Fixed(model, 0), tabulate.Fixed(s.Probabilities[k], 4), tabulate.Fixed(s.MCSE[k], 4), tabulate.Fixed(floats.Sum(s.Transitions[k])-s.Transitions[k][k], 0)))
	}
	if s.names != nil {
		t.Columns = slices.Insert(t.Columns, 1, tabulate.Columns("name")...)
		for k, model := range s.Models {
			t.Rows[k] = slices.Insert(t.Rows[k], 1, tabulate.Cells(s.names[int(model)-1])...)
		}
	}
	if !math.IsNaN(s.PValue) {
		t.Notes = append(t.Notes, report.Note{Text: fmt.Sprintf("The test that the chains agree has p = %.2f.", s.PValue)})
	}
	if !math.IsNaN(s.Within) {
		t.Notes = append(t.Notes, report.Note{Text: fmt.Sprintf("Variance of the deviance: %.3g between models, %.2g between chains in a model, %.3g within.", s.BetweenModels, s.BetweenChains, s.Within)})
	}
	t.Notes = append(t.Notes, s.Notes...)
	return t
}

// String returns the Table as plain text.
func (s Summary) String() string { return s.Table().String() }

// Chart shows the probabilities, with two Monte Carlo errors either side.
func (s Summary) Chart() report.Chart {
	band := func(by float64) []float64 {
		return floats.AddScaledTo(slices.Clone(s.MCSE), s.Probabilities, by, s.MCSE)
	}
	x := slices.Clone(s.Models)
	if s.names != nil {
		floats.AddConst(-1, x)
	}
	return report.Chart{XLabel: s.Index, YLabel: "posterior probability", FromZero: true, Categories: slices.Clone(s.names),
		Series: []report.Series{{X: x, Y: s.Probabilities, Lower: band(-2), Upper: band(2), Discrete: true}}}
}
