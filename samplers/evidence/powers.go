package evidence

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/report"
)

// Powers holds what runs on the prior times powers of the likelihood tell.
type Powers struct {
	// Path integrates Mean over Ladder (Gelman and Meng 1998). SteppingStone
	// multiplies the ratios between rungs (Xie et al. 2011), and has no error of quadrature.
	Path, SteppingStone Estimate
	// Mean is the expected log likelihood at each power, MCSE its error, and LogZ
	// the log normalising constant there.
	Ladder, Mean, MCSE, LogZ []float64
}

// PowerPosteriors samples each rung of a ladder, on all cores. The default ladder
// is integrated in u = λ^(1/5), where the integrand vanishes at 0 even if the mean
// under the prior is infinite. A given Ladder is integrated in λ, by trapezoids.
// Options: Draws (2000 for each rung), Ladder, RandomLadder.
func PowerPosteriors(ctx context.Context, model Modeler, options ...Options) (_ Powers, err error) {
	defer fault.In("evidence", &err)
	j, err := newJob(ctx, model, options, "LogPrior Draws Ladder RandomLadder")
	if err != nil {
		return Powers{}, err
	}
	p := Powers{Ladder: j.ladder(), LogZ: []float64{0}}
	if j.RandomLadder > 0 {
		rng := j.stream(0)
		p.Ladder = append(terms(j.RandomLadder, func(int) float64 { return math.Pow(rng.Float64(), ladderPower) }), 0, 1)
		slices.Sort(p.Ladder)
	}
	n, lik := cmp.Or(j.Draws, 2000), make([][]float64, len(p.Ladder))
	err = parallel.Each(ctx, len(lik), j.Serial, func(i int) error {
		rows, err := j.runRows(sampler(j.power(p.Ladder[i])), i, n)
		lik[i] = terms(len(rows), func(s int) float64 { return j.LogLik(rows[s]) })
		return err
	})
	if err != nil {
		return Powers{}, err
	}
	variance := 0.0
	for i, values := range lik {
		p.Mean, p.MCSE = append(p.Mean, stat.Mean(values, nil)), append(p.MCSE, weigh.Error(values, 1))
		if i > 0 {
			ratio, se := weigh.Average(floats.ScaleTo(make([]float64, n), p.Ladder[i]-p.Ladder[i-1], lik[i-1]), 1)
			p.LogZ, variance = append(p.LogZ, p.LogZ[i-1]+ratio), variance+se*se
		}
	}
	if p.SteppingStone, err = j.estimate("stepping stones", p.LogZ[len(lik)-1], math.Sqrt(variance)); err != nil {
		return Powers{}, err
	}
	logZ, se := j.integrate(p)
	var notes []report.Note
	if !(math.Abs(logZ-p.SteppingStone.LogZ) < 3*se) {
		notes = append(notes, tabulate.Warning("It differs from the stepping stones by more than chance: the ladder is too coarse, or the likelihood is zero on part of the prior."))
	}
	p.Path = Estimate{"path sampling", logZ, se, notes}
	return p, nil
}

// integrate works on the gap to the last mean, so that a constant in the log
// likelihood is carried exactly.
func (j *job) integrate(p Powers) (logZ, se float64) {
	last := len(p.Ladder) - 1
	slope := func(i int) float64 { return ladderPower * math.Pow(p.Ladder[i], 1-1.0/ladderPower) }
	if j.RandomLadder > 0 {
		gaps := terms(last-1, func(i int) float64 { return slope(i+1) * (p.Mean[i+1] - p.Mean[last]) })
		return p.Mean[last] + stat.Mean(gaps, nil), weigh.Error(gaps, 0)
	}
	rest := 1.0
	for i := range last {
		weight := slope(i) / rungs
		if j.Ladder != nil {
			weight = (p.Ladder[i+1] - p.Ladder[max(i-1, 0)]) / 2
		}
		if weight > 0 {
			logZ, se, rest = logZ+weight*(p.Mean[i]-p.Mean[last]), math.Hypot(se, weight*p.MCSE[i]), rest-weight
		}
	}
	return logZ + p.Mean[last], math.Hypot(se, rest*p.MCSE[last])
}

// Table shows both estimates.
func (p Powers) Table() report.Table { return Estimates{p.Path, p.SteppingStone}.Table() }

// String returns the Table as plain text.
func (p Powers) String() string { return p.Table().String() }

// Chart shows the integrand, from the second rung on.
func (p Powers) Chart() report.Chart {
	from := min(1, len(p.Ladder))
	return report.Chart{Title: "Power posteriors", XLabel: "power of the likelihood", YLabel: "mean log likelihood", Series: []report.Series{{X: p.Ladder[from:], Y: p.Mean[from:]}}}
}
