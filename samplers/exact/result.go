package exact

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Violation is a proposal whose ratio P/R exceeded the bound of the time.
type Violation struct {
	// X is nil for a proposal of the pilot run.
	X                  []float64
	LogRatio, LogBound float64
}

// A Result holds independent draws, and what their bound rests on.
type Result struct {
	Draws *mcmc.Draws
	// Exact is set only if the bound is proven.
	Exact bool
	// LogBound is log K at the end of the run.
	LogBound float64
	// Proposals counts those since the last restart, and Acceptance is Draws over it.
	Proposals  int
	Acceptance float64
	Restarts   int
	// Violations lists all of them, those before a restart too.
	Violations []Violation
	// MassAbove is a rough estimate of the share of P that lies above K R, and which
	// the draws lack. It extends the tail of the pilot's ratios, so it cannot see a
	// mode that no proposal came near.
	MassAbove float64

	method string
	source boundSource
	seed   uint64
	serial bool
	// pilot holds the log ratios in rising order.
	pilot []float64
	// kept holds the violations that led to no restart.
	kept []Violation
	rows [][]float64
}

func (r *Result) finish(names []string) (err error) {
	if r.Draws, err = collect(names, r.rows); err != nil {
		return err
	}
	r.Exact, r.Acceptance = r.source == fromProof, float64(len(r.rows))/float64(r.Proposals)
	logMean := weigh.LogMean(r.pilot)
	for _, v := range r.kept {
		r.MassAbove += (math.Exp(v.LogRatio-logMean) - math.Exp(v.LogBound-logMean)) / float64(r.Proposals)
	}
	if r.source == fromPilot || len(r.Violations) > 0 {
		r.MassAbove = min(1, max(r.MassAbove, r.paretoMass(logMean)))
	}
	r.Draws = r.Draws.WithNote(r.verdict())
	return nil
}

// paretoMass is E(P/R - K)⁺ / E(P/R) under Hill's (1975) fit to the largest ratios.
func (r *Result) paretoMass(logMean float64) float64 {
	positive := r.pilot[slices.IndexFunc(r.pilot, func(v float64) bool { return v > math.Inf(-1) }):]
	m := int(math.Sqrt(float64(len(positive))))
	if m < 3 {
		return 1
	}
	threshold, index := positive[len(positive)-m-1], 0.0
	for _, v := range positive[len(positive)-m:] {
		index += (v - threshold) / float64(m)
	}
	switch {
	case index >= 1:
		return 1
	case index == 0:
		return 0
	}
	return float64(m) / float64(len(r.pilot)) * math.Exp(r.LogBound-logMean-(r.LogBound-threshold)/index) * index / (1 - index)
}

func (r *Result) verdict() string {
	head := fmt.Sprintf("%s: %d independent draws from %d proposals (%.3g).", r.method, len(r.rows), r.Proposals, r.Acceptance)
	if r.Exact {
		return fmt.Sprintf("%s They are exact, given the proven bound log K = %.6g.", head, r.LogBound)
	}
	source := "empirical: the largest ratio seen"
	if r.source == fromSearch && len(r.Violations) == 0 {
		source = "from a numerical search"
	}
	return fmt.Sprintf("%s The bound log K = %.6g is %s. It is not proven, so the draws are of the target trimmed where it passes the bound. Violations: %d. Restarts: %d. Estimated mass above the envelope: %.2g.",
		head, r.LogBound, source, len(r.Violations), r.Restarts, r.MassAbove)
}

// Table summarises the draws, and says what they rest on.
func (r *Result) Table() report.Table {
	if r.Draws == nil {
		return report.Table{Title: "No draws"}
	}
	t := r.Draws.Table()
	if len(r.kept) > 0 {
		t.Notes = append(t.Notes, tabulate.Warning("Draws were kept in spite of violations of the bound (%d). MetropolizedRejection is right whatever the bound.", len(r.kept)))
	} else if r.MassAbove > 0.01 {
		t.Notes = append(t.Notes, tabulate.Warning("The ratios have a heavy tail, so much of the target may lie above the envelope. Widen the proposal."))
	}
	return t
}

// String gives the table as aligned text.
func (r *Result) String() string { return r.Table().String() }

// Chart draws the quantiles of P/(K R) in the pilot run. The area below is the rate of rejection sampling.
func (r *Result) Chart() report.Chart {
	s := report.Series{Name: "P / (K R)"}
	for k := 0; k <= 200 && len(r.pilot) > 0; k++ {
		s.X, s.Y = append(s.X, float64(k)/200), append(s.Y, math.Exp(r.pilot[k*(len(r.pilot)-1)/200]-r.LogBound))
	}
	return report.Chart{XLabel: "share of the proposals", YLabel: s.Name, Series: []report.Series{s}}
}

// ShortChains runs a chain of the given length, with no warm-up, from each of the
// draws. from returns a sampler that starts at x. It multiplies costly draws.
func (r *Result) ShortChains(ctx context.Context, length int, from func(x []float64) mcmc.Sampler) (*mcmc.Draws, error) {
	if len(r.rows) == 0 || length < 1 || from == nil {
		return nil, errors.New("exact: short chains need draws, a positive length, and a function that makes a sampler")
	}
	names := from(slices.Clone(r.rows[0])).Names()
	if err := fits(float64(len(names)) * float64(len(r.rows)) * float64(length)); err != nil {
		return nil, err
	}
	values := make([][][]float64, len(names))
	for j := range values {
		values[j] = make([][]float64, len(r.rows))
	}
	err := parallel.Each(ctx, len(r.rows), r.serial, func(i int) error {
		rng := stream(r.seed, shortPart, i)
		alarm := rng.Watch()
		chain, err := from(slices.Clone(r.rows[i])).NewChain(rng)
		x := make([]float64, len(names))
		for step := 0; step < length && err == nil; step++ {
			chain.Step()
			chain.Values(x)
			for j, v := range x {
				values[j][i] = append(values[j][i], v)
			}
			if failer, ok := chain.(mcmc.Failer); ok {
				err = failer.Err()
			}
			err = cmp.Or(alarm(), err, ctx.Err())
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	draws, err := mcmc.FromChains(names, values...)
	if err != nil {
		return nil, err
	}
	return draws.WithNote("Each chain starts at one of these draws. " + r.verdict()), nil
}
