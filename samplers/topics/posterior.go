package topics

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A NumberPosterior sums up chains on the number of topics.
type NumberPosterior struct {
	Draws *mcmc.Draws
	// Frequencies holds the share of the draws at each number, and Mode is the commonest.
	Frequencies map[int]float64
	Mode        int
	// Acceptance is the share of kept steps that moved, and LongestStay the most draws in a row at one number.
	Acceptance  float64
	LongestStay int
	// Noise is the standard deviation of the log estimates of the marginal likelihood; NaN if none was repeated.
	Noise float64

	notes []report.Note
	model *NumberModel
	z     []uint16
}

// Posterior runs the chains. A step costs NumberOptions.Sweeps sweeps, so the defaults are
// 2 chains, with 50 steps of warm-up and 100 draws.
func (n *NumberModel) Posterior(ctx context.Context, options mcmc.Options) (*NumberPosterior, error) {
	options.Chains, options.Warmup, options.Draws = cmp.Or(options.Chains, 2), cmp.Or(options.Warmup, 50), cmp.Or(options.Draws, 100)
	draws, err := mcmc.Sample(ctx, compose.Sampler{Quantities: n.Names(), Lines: n.Describe(), Start: func(rng *variate.Stream) (mcmc.Chain, error) {
		return n.newChain(ctx, rng)
	}}, options)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	p := &NumberPosterior{Draws: draws, Frequencies: map[int]float64{}, Acceptance: diagnose.Mean(draws.Stat("moved")), model: n}
	total := float64(draws.NumChains() * draws.Len())
	for _, chain := range draws.Chains("topics") {
		stay := 0
		for i, t := range chain {
			if stay++; i > 0 && t != chain[i-1] {
				stay = 1
			}
			p.LongestStay = max(p.LongestStay, stay)
			p.Frequencies[int(t)]++
		}
	}
	for _, t := range slices.Sorted(maps.Keys(p.Frequencies)) {
		if p.Frequencies[t] /= total; p.Frequencies[t] > p.Frequencies[p.Mode] {
			p.Mode = t
		}
	}
	var chains []*numberChain
	for _, chain := range draws.FinalChains() {
		c := chain.(*numberChain)
		if chains = append(chains, c); c.states[p.Mode] != nil {
			p.z = c.states[p.Mode]
		}
	}
	p.notes = append([]report.Note{remark("%s", n.Describe()[0]), remark("%.1f%% of the steps moved, and the longest stay was %d draws.", 100*p.Acceptance, p.LongestStay)}, n.doubts()...)
	if p.Noise = noise(chains...); p.Noise > mostNoise {
		p.notes = append(p.notes, tabulate.Warning(noiseWarning, p.Noise))
	}
	if moves := p.Acceptance * total; moves < 50 {
		p.notes = append(p.notes, tabulate.Warning("The chains stick: they moved %.0f times after warm-up, too few for the frequencies to be probabilities.", moves))
	} else if rhat := draws.Rhat("topics"); rhat > 1.1 {
		p.notes = append(p.notes, tabulate.Warning("The chains disagree, or are still drifting (R-hat %.2f). Raise Warmup and Draws.", rhat))
	}
	if p.Mode == n.options.Max || p.Mode == n.options.Min && p.Mode > 1 {
		p.notes = append(p.notes, tabulate.Warning("The mode is at an end of the prior's range: see Min and Max."))
	}
	return p, nil
}

// Fit fits LDA at the modal number, starting from the assignment that a chain last accepted there.
func (p *NumberPosterior) Fit(ctx context.Context, options mcmc.Options) (*Fit, error) {
	if p.model == nil {
		return nil, failure("this posterior is not from NumberModel.Posterior")
	}
	m := p.model.at(p.Mode)
	if len(p.z) == 0 || int(slices.Max(p.z)) >= p.Mode {
		return nil, failure("the Mode was changed: fit another number of topics with LDA")
	}
	return m.fit(ctx, options, &Fit{z: p.z, last: m.start})
}

// Table gives the frequency of each number that was visited.
func (p *NumberPosterior) Table() report.Table {
	t := report.Table{Columns: tabulate.Columns("topics", "frequency"), Notes: slices.Clone(p.notes)}
	for _, k := range slices.Sorted(maps.Keys(p.Frequencies)) {
		t.Rows = append(t.Rows, tabulate.Cells(strconv.Itoa(k), tabulate.Fixed(p.Frequencies[k], 3)))
	}
	return t
}

// String returns the Table as plain text.
func (p *NumberPosterior) String() string { return p.Table().String() }

// Chart draws each chain's running mean.
func (p *NumberPosterior) Chart() report.Chart {
	chart := report.Chart{XLabel: "draw", YLabel: "running mean of the number of topics"}
	for i, chain := range p.Draws.Chains("topics") {
		s := series("chain "+strconv.Itoa(i+1), floats.CumSum(chain, chain))
		floats.Div(s.Y, s.X)
		chart.Series = append(chart.Series, s)
	}
	return chart
}
