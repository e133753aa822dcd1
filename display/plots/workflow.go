package plots

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/display/internal/chart"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// SortedForest is [Forest], from the smallest median to the largest.
func SortedForest(d *mcmc.Draws, names ...string) *Figure {
	if _, _, err := choose(d, names, 1, 1); err != nil {
		return failed("Forest plot", err)
	}
	names = d.Select(names...).Names()
	medians := make(map[string]float64)
	for _, name := range names {
		medians[name] = d.Quantile(name, 0.5)
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(medians[a], medians[b]) })
	return Forest(d, names...)
}

// Energy compares the law of a Hamiltonian sampler's energy with that of its steps (Betancourt 2016).
// If the steps are much the narrower, with a BFMI below 0.3, the sampler reaches the tails slowly.
func Energy(d *mcmc.Draws) *Figure {
	const kind = "Energy plot"
	if d == nil || d.Len() < 3 || !slices.Contains(d.StatNames(), mcmc.StatEnergy) {
		return failed(kind, errors.New("it needs draws with the statistic energy, as NUTS and HMC record"))
	}
	var levels, steps []float64
	var shares []string
	for _, chain := range d.Stat(mcmc.StatEnergy) {
		floats.AddConst(-stat.Mean(chain, nil), chain)
		own := floats.SubTo(make([]float64, len(chain)-1), chain[1:], chain[:len(chain)-1])
		levels = append(levels, chain...)
		steps = append(steps, own...)
		shares = append(shares, fmt.Sprintf("%.2f", floats.Dot(own, own)/floats.Dot(chain, chain)))
	}
	f := DensityOf(levels).Label("energy").Add(DensityOf(steps)).Label("its steps")
	return f.XLabel("energy, about its mean").Title("BFMI by chain: " + strings.Join(shares, ", "))
}

// PriorPosterior draws each quantity's prior and posterior density, within some ten posterior
// standard deviations. Names are as for Draws.Select; with none, the first 6 quantities are drawn.
func PriorPosterior(prior, posterior *mcmc.Draws, names ...string) *Figure {
	const kind = "Prior and posterior"
	names, notes, err := choose(posterior, names, 6, 12)
	if err != nil {
		return failed(kind, err)
	}
	if _, _, err := choose(prior, names, 6, 12); err != nil {
		return failed(kind, fmt.Errorf("the prior: %w", err))
	}
	var panels []*Figure
	for _, name := range names {
		mean, reach := posterior.Mean(name), 10*posterior.SD(name)
		from := max(mean-reach, min(prior.Quantile(name, 0), posterior.Quantile(name, 0)))
		to := min(mean+reach, max(prior.Quantile(name, 1), posterior.Quantile(name, 1)))
		panel := DensityOf(posterior.Values(name)).Label("posterior").Add(DensityOf(prior.Values(name))).Label("prior")
		if panel = panel.XLabel(name); from < to {
			panel = panel.XLim(from, to)
		}
		panels = append(panels, panel)
	}
	f := Grid(panels...)
	f.chart.Notes = notes
	return f
}

// studyNumbers writes each shrunken interval in a column to the right of all the intervals.
func studyNumbers(observed, shrunken [][3]float64) chart.Series {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range slices.Concat(observed, shrunken) {
		if chart.Finite(v[1]) && chart.Finite(v[2]) {
			low, high = min(low, v[1]), max(high, v[2])
		}
	}
	s := chart.Series{Role: chart.Points, Color: themeColor("blue"), Unlisted: true}
	if !(low < high) {
		return s
	}
	decimals := max(2-int(math.Floor(math.Log10(high-low))), 0)
	for i, v := range shrunken {
		text := fmt.Sprintf("%.[1]*[2]f (%.[1]*[3]f, %.[1]*[4]f)", decimals, v[0], v[1], v[2])
		s.Marks = append(s.Marks, chart.Mark{
			Shape: chart.Words, X: []float64{high + 0.25*(high-low)}, Y: []float64{float64(i)}, Text: text, Centred: true})
	}
	// An empty word makes room for the others.
	s.Marks = append(s.Marks, chart.Mark{Shape: chart.Words, X: []float64{high + 0.45*(high-low)}, Y: []float64{0}})
	return s
}
