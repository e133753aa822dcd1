package temper

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// An Adjustment is what a run of Mixture or WangLandau learned as it went.
// Its estimates are means over the chains.
type Adjustment struct {
	// LogZ is the last ζ, and Averaged its mean over the steps after warm-up.
	LogZ, Averaged []float64
	// MCSE is the standard error of LogZ from the spread of the chains: NaN for one chain.
	// With few it is rough, and the table gives the multiplier for a 95% interval.
	MCSE []float64
	// Shares are the parts of the steps after warm-up that each state got, and Aims those it should get.
	Shares, Aims []float64
	// JumpRate is the part of those steps that changed the state.
	JumpRate float64
	// RoundTrips counts the journeys from the first state to the last and back, after warm-up.
	RoundTrips int
	// Steps are times in the first chain. LogZTrace[j] has ζ_j at those times, and
	// ShareTrace[j] the share of state j until then.
	Steps                 []float64
	LogZTrace, ShareTrace [][]float64

	notes []report.Note
}

// Online returns the estimates that Mixture or WangLandau made during the run.
func Online(draws *mcmc.Draws) (_ Adjustment, err error) {
	defer fault.In("temper", &err)
	chains, err := adjusters(draws)
	if err != nil {
		return Adjustment{}, err
	}
	first := chains[0]
	mean := func(f func(a *adjuster) float64) (mean, se float64) {
		var values []float64
		for _, a := range chains {
			values = append(values, f(a))
		}
		mean, sd := stat.MeanStdDev(values, nil)
		return mean, sd / math.Sqrt(float64(len(chains)))
	}
	h := first.history
	o := Adjustment{Aims: slices.Clone(first.Shares), LogZTrace: table(len(first.Shares), h.kept), ShareTrace: table(len(first.Shares), h.kept)}
	for j := range first.Shares {
		logZ, se := mean(func(a *adjuster) float64 { return a.zeta(j) - a.zeta(a.Reference) })
		averaged, _ := mean(func(a *adjuster) float64 { return a.averaged(j) - a.averaged(a.Reference) })
		share, _ := mean(func(a *adjuster) float64 { return a.share(j) })
		o.LogZ, o.MCSE, o.Averaged, o.Shares = append(o.LogZ, logZ), append(o.MCSE, se), append(o.Averaged, averaged), append(o.Shares, share)
		for k := range h.kept {
			o.LogZTrace[j][k], o.ShareTrace[j][k] = h.logZ[k][j], h.shares[k][j]
		}
	}
	for k := range h.kept {
		o.Steps = append(o.Steps, float64((k+1)*h.stride))
	}
	o.JumpRate, _ = mean(func(a *adjuster) float64 { return float64(a.jumps) / float64(a.steps-a.warmup) })
	for _, a := range chains {
		o.RoundTrips += a.crossings / 2
		if warning := a.Warning(); warning != "" && o.notes == nil {
			o.notes = append(o.notes, tabulate.Warning("%s", warning))
		}
	}
	switch {
	case first.Gain == Fixed:
		o.notes = append(o.notes, report.Note{Text: "The gain is Fixed, so log Z is as it was given, and no estimate."})
	case first.firstStage == 0 && first.Gain <= TwoStage && !first.WarmupOnly:
		o.notes = append(o.notes, tabulate.Warning("The first stage never ended, so these estimates are rough: sample for longer."))
	case first.firstStage > 0:
		o.notes = append(o.notes, report.Note{Text: fmt.Sprintf("The first stage took %.0f steps.", first.firstStage)})
	}
	if first.Gain != Fixed {
		o.notes = append(o.notes, spreadNote(len(chains)))
	}
	return o, nil
}

// spreadNote says how far to trust a standard error from the spread of the chains.
func spreadNote(chains int) report.Note {
	if chains == 1 {
		return report.Note{Text: "The mcse comes from the spread of the chains, so it needs several."}
	}
	t := distuv.StudentsT{Sigma: 1, Nu: float64(chains - 1)}
	text := fmt.Sprintf("The mcse comes from the spread of %d chains: a 95%% interval is log Z ± %.1f mcse, and a 99.9%% one ± %.1f mcse.", chains, t.Quantile(0.975), t.Quantile(0.9995))
	if chains < 16 {
		text += " From so few it can be far too small: 16 chains give a firmer one."
	}
	return report.Note{Text: text}
}

// Table lists the states, or an even spread of 30 of them.
func (o Adjustment) Table() report.Table {
	t := report.Table{Title: fmt.Sprintf("Online estimates: %.0f%% of steps changed state, in %d round trips", 100*o.JumpRate, o.RoundTrips),
		Columns: tabulate.Columns("state", "log Z", "mcse", "averaged", "share / aim"), Notes: slices.Clone(o.notes)}
	for _, j := range shown(&t, len(o.LogZ)) {
		t.Rows = append(t.Rows, tabulate.Cells(strconv.Itoa(j), tabulate.Fixed(o.LogZ[j], 3), tabulate.Fixed(o.MCSE[j], 3), tabulate.Fixed(o.Averaged[j], 3), tabulate.Fixed(o.Shares[j]/o.Aims[j], 2)))
	}
	return t
}

// String returns the Table as plain text.
func (o Adjustment) String() string { return o.Table().String() }

// Chart shows the course of ζ for up to six states.
func (o Adjustment) Chart() report.Chart {
	c := report.Chart{Title: "Online estimates", XLabel: "step", YLabel: "log Z"}
	for _, j := range spread(len(o.LogZTrace), 6) {
		c.Series = append(c.Series, report.Series{Name: fmt.Sprint("state ", j), X: o.Steps, Y: o.LogZTrace[j]})
	}
	return c
}
