// Package mcmc runs Markov chains and holds their draws.
//
// A Sampler makes Chains. Sample alone loops, seeds, reports progress and stops,
// and returns Draws, which summarise, reshape and save themselves.
package mcmc

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/fault"
)

// Sample runs the sampler's chains side by side. The draws depend on the options
// alone, never on the number of cores.
//
// If ctx is cancelled or a chain fails, Sample returns the draws so far with the
// error. A panic in a chain is raised again in the caller once the other chains
// have stopped, unless ctx is cancelled: then it counts as the interruption.
func Sample(ctx context.Context, sampler Sampler, options Options) (*Draws, error) {
	r, err := newRun(sampler, options)
	if err != nil {
		return nil, err
	}
	return r.advance(ctx, r.options.Draws)
}

// Continue runs the chains of d for more draws each, and returns the old draws
// with the new. The result is that of one longer run. d is not changed, but its
// FinalChains pass to the result. A run with a checkpoint goes on saving itself,
// and falls back on the file if an interrupt has stopped a chain within a step.
func Continue(ctx context.Context, d *Draws, more int) (*Draws, error) {
	switch {
	case d == nil:
		return nil, errors.New("mcmc: there are no draws to continue")
	case more <= 0 || d.n+more < 0:
		return nil, fmt.Errorf("mcmc: cannot continue for %d draws: give a positive number", more)
	case d.run == nil:
		return nil, fault.Of(ErrCannotContinue, "mcmc: only draws as Sample returned them can be continued, "+
			"not loaded, merged or reshaped ones: "+
			"sample again with the same Seed and more Draws, or add chains with Options.FirstChain and Merge")
	}
	r, err := d.run.resumable()
	if err != nil {
		return nil, err
	}
	longer, err := r.advance(ctx, d.n+more)
	if longer != nil {
		longer.notes, longer.remarks = append(longer.notes, d.remarks...), d.remarks
	}
	return longer, err
}

// A Goal says when SampleUntil may stop.
type Goal struct {
	// MCSE is the largest standard error allowed for a mean, if it is not 0.
	MCSE float64
	// ESS is the smallest bulk and tail effective sample size allowed: 400 by default.
	ESS float64
	// Names are the quantities that must meet the goal: all by default.
	Names []string
	// MaxDraws is where each chain gives up: 100 times Options.Draws by default.
	MaxDraws int
}

// SampleUntil is Sample, continued until the goal is met and R-hat is at most
// 1.01 (the fixed-width rule of Jones, Haran, Caffo and Neath 2006). Options.Draws
// is the least length. If the goal is not met by Goal.MaxDraws, the draws come
// back with an error.
func SampleUntil(ctx context.Context, sampler Sampler, options Options, goal Goal) (*Draws, error) {
	r, err := newRun(sampler, options)
	if err != nil {
		return nil, err
	}
	if goal, err = goal.resolved(r); err != nil {
		return nil, err
	}
	d, err := r.advance(ctx, min(r.options.Draws, goal.MaxDraws))
	for err == nil {
		factor, reason := goal.shortfall(d)
		if reason == "" {
			return d, nil
		}
		if d.n >= goal.MaxDraws {
			return d, fmt.Errorf("mcmc: after %d draws a chain, %s: raise Goal.MaxDraws, ask for less, or try another sampler", d.n, reason)
		}
		// Estimates from a short run are rough, so no stage is more than four times the last.
		length := min(float64(d.n)*min(max(1.1*factor, 1.2), 4)+1, float64(goal.MaxDraws))
		var longer *Draws
		if longer, err = r.advance(ctx, int(length)); longer != nil {
			d = longer
		}
	}
	return d, err
}

func (g Goal) resolved(r *run) (Goal, error) {
	if !(g.MCSE >= 0 && g.ESS >= 0 && g.MaxDraws >= 0) {
		return g, fmt.Errorf("mcmc: the goal's MCSE, ESS and MaxDraws must not be negative: they are %v, %v and %d", g.MCSE, g.ESS, g.MaxDraws)
	}
	for _, name := range g.Names {
		if !slices.ContainsFunc(r.names, func(full string) bool { return full == name || strings.HasPrefix(full, name+"[") }) {
			return g, unknownName("quantity", name, r.names)
		}
	}
	if len(g.Names) == 0 {
		g.Names = r.names
	}
	if g.ESS == 0 {
		g.ESS = enoughESS
	}
	if g.MaxDraws == 0 {
		g.MaxDraws = 100 * r.options.Draws
	}
	return g, nil
}

// shortfall returns by what factor the run seems too short, and why; or no reason.
func (g Goal) shortfall(d *Draws) (factor float64, reason string) {
	factor = 1
	need := func(f float64, format string, name string, value float64) {
		if f > factor {
			factor, reason = f, fmt.Sprintf(format, name, value)
		}
	}
	moving := false
	for _, row := range d.Select(g.Names...).Summary().Rows {
		moving = moving || row.SD > 0
		if g.MCSE > 0 {
			need(row.MCSE*row.MCSE/(g.MCSE*g.MCSE), "the MCSE of %s is %.2g", row.Name, row.MCSE)
		}
		need(g.ESS/row.ESS, "the bulk ESS of %s is %.0f", row.Name, row.ESS)
		need(g.ESS/row.TailESS, "the tail ESS of %s is %.0f", row.Name, row.TailESS)
		if row.Rhat > highRhat {
			need(1.5, "the R-hat of %s is %.3f", row.Name, row.Rhat)
		}
	}
	if !moving || d.n < fewestDraws {
		return 4, "the chains have not moved enough to be judged"
	}
	return factor, reason
}
