package spatial

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/temper"
)

// FieldLikelihoodOptions set up a CensoredField's Likelihood. The zero value is sensible.
type FieldLikelihoodOptions struct {
	// Draws is the number of scans for each point of the grid: 1000 by default.
	Draws int
	Seed  uint64
}

// A FieldLikelihood is a CensoredField's log likelihood over a grid.
type FieldLikelihood struct {
	Means, LogVariances []float64
	// LogLikelihood[k][i] is at LogVariances[k] and Means[i], as plots.Contour takes it.
	// MCSE is its Monte Carlo standard error.
	LogLikelihood, MCSE [][]float64
	// Mean and LogVariance are the best point of the grid.
	Mean, LogVariance float64

	best  [2]int
	notes []report.Note
}

// Likelihood estimates the log likelihood over a grid, by self-adjusted mixture sampling
// and local WHAM (Tan 2014, §7.3). Chib's method at the middle of the grid fixes its level.
func (f *CensoredFieldModel) Likelihood(ctx context.Context, means, logVariances []float64, options ...FieldLikelihoodOptions) (_ FieldLikelihood, err error) {
	defer fault.In("spatial", &err)
	o, errOptions := valid.Single(options)
	family, err := f.Family(means, logVariances)
	switch err := cmp.Or(errOptions, err); {
	case err != nil:
		return FieldLikelihood{}, err
	case o.Draws < 0:
		return FieldLikelihood{}, fmt.Errorf("the option Draws is %d: it must be positive", o.Draws)
	case !slices.IsSorted(means) || !slices.IsSorted(logVariances):
		return FieldLikelihood{}, fmt.Errorf("the grid's means %v and log variances %v must both rise", means, logVariances)
	}
	each, i, k := cmp.Or(o.Draws, 1000), len(means)/2, len(logVariances)/2
	middle := i + k*len(means)
	mixture := temper.Mixture(family, temper.MixtureOptions{Update: temper.LocalUpdate, Tuning: temper.Tuning{Reference: middle, Decay: 0.6}})
	draws, err := mcmc.Sample(ctx, mixture, mcmc.Options{Chains: 1, Warmup: family.States * (each/5 + 1), Draws: family.States * each, Seed: o.Seed})
	if err != nil {
		return FieldLikelihood{}, err
	}
	pool, err := family.Pool(draws)
	if err != nil {
		return FieldLikelihood{}, err
	}
	analysis, err := temper.LocalWHAM(ctx, pool, temper.WHAMOptions{Reference: middle})
	if err != nil {
		return FieldLikelihood{}, fmt.Errorf("use more Draws, or a finer or narrower grid: %w", err)
	}
	level, levelSE, err := f.level(ctx, means[i], logVariances[k], mcmc.Options{Chains: 1, FirstChain: 1, Draws: 10 * each, Seed: o.Seed})
	if err != nil {
		return FieldLikelihood{}, err
	}
	s := FieldLikelihood{Means: slices.Clone(means), LogVariances: slices.Clone(logVariances)}
	s.notes = slices.DeleteFunc(analysis.Table().Notes, func(note report.Note) bool { return !note.Warning })
	for k, logVariance := range logVariances {
		s.LogLikelihood, s.MCSE = append(s.LogLikelihood, make([]float64, len(means))), append(s.MCSE, make([]float64, len(means)))
		for i, mean := range means {
			state := i + k*len(means)
			s.LogLikelihood[k][i], s.MCSE[k][i] = level+analysis.LogZ[state]+f.observedLogDensity(mean, logVariance), math.Hypot(levelSE, analysis.MCSE[state])
			if s.LogLikelihood[k][i] >= s.LogLikelihood[s.best[0]][s.best[1]] {
				s.best, s.Mean, s.LogVariance = [2]int{k, i}, mean, logVariance
			}
		}
	}
	onEdge := func(at, n int) bool { return n > 1 && (at == 0 || at == n-1) }
	if onEdge(s.best[0], len(logVariances)) || onEdge(s.best[1], len(means)) {
		s.notes = append(s.notes, tabulate.Warning("The best point is on the edge of the grid, so the maximum may lie outside it."))
	}
	return s, nil
}

func (f *CensoredFieldModel) level(ctx context.Context, mean, logVariance float64, options mcmc.Options) (logProbability, se float64, err error) {
	sampler, err := f.Given(mean, logVariance)
	if err != nil {
		return 0, 0, err
	}
	draws, err := mcmc.Sample(ctx, sampler, options)
	if err != nil {
		return 0, 0, err
	}
	estimate, err := f.Chib(draws, mean, logVariance)
	return estimate.LogZ, estimate.MCSE, err
}

// Table shows the best point of the grid.
func (s FieldLikelihood) Table() report.Table {
	t := report.Table{Title: fmt.Sprintf("Censored field: the best of %d × %d points", len(s.Means), len(s.LogVariances)),
		Columns: tabulate.Columns("mean", "log variance", "log likelihood", "mcse"), Notes: slices.Clone(s.notes)}
	if k, i := s.best[0], s.best[1]; s.LogLikelihood != nil {
		t.Rows = append(t.Rows, tabulate.Cells(fmt.Sprintf("%.6g", s.Mean), fmt.Sprintf("%.6g", s.LogVariance), tabulate.Fixed(s.LogLikelihood[k][i], 3), tabulate.Fixed(s.MCSE[k][i], 3)))
	}
	return t
}

// String returns the Table as plain text.
func (s FieldLikelihood) String() string { return s.Table().String() }

// Chart shows the profile log likelihood of the mean.
func (s FieldLikelihood) Chart() report.Chart {
	profile := slices.Repeat([]float64{math.Inf(-1)}, len(s.Means))
	for _, row := range s.LogLikelihood {
		for i, value := range row {
			profile[i] = max(profile[i], value)
		}
	}
	return report.Chart{Title: "Profile likelihood", XLabel: "mean", YLabel: "log likelihood", Series: []report.Series{{Name: "profile", X: s.Means, Y: profile}}}
}
