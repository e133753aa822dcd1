package mcmc

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/report"
)

// comparedLags is the last lag that a Comparison keeps.
const comparedLags = 50

// A Comparison sets samplers of one posterior side by side.
type Comparison struct {
	// Rows has each sampler in turn for the first quantity, then for the second, and so on.
	Rows  []Efficiency
	Notes []report.Note
}

// Efficiency tells how well one sampler did on one quantity.
type Efficiency struct {
	Name, Sampler string
	diagnose.Summary
	// ESSPerDraw is for each kept draw. ESSPerSecond counts the whole run's time,
	// warm-up included, and is NaN if that is unknown.
	ESSPerDraw, ESSPerSecond float64
	// Autocorrelation runs from lag 0 to 50, or as far as the chains allow.
	Autocorrelation []float64
}

// Compare sets runs side by side, under a label each, on the quantities that all
// of them have. It warns if their means differ by more than chance allows.
func Compare(labels []string, runs ...*Draws) (Comparison, error) {
	var out Comparison
	if len(runs) == 0 || len(labels) != len(runs) {
		return out, fmt.Errorf("mcmc: Compare needs a label for each run, and has %s for %s", count(len(labels), "label"), count(len(runs), "run"))
	}
	if err := checkNames(labels); err != nil {
		return out, fmt.Errorf("mcmc: among the labels, %w", err)
	}
	if k := slices.IndexFunc(runs, func(d *Draws) bool { return d == nil || d.n == 0 }); k >= 0 {
		return out, fmt.Errorf("mcmc: %s has no draws to compare", labels[k])
	}
	names := slices.DeleteFunc(runs[0].Names(), func(name string) bool {
		return slices.ContainsFunc(runs, func(d *Draws) bool { return !d.Has(name) })
	})
	if len(names) == 0 {
		return out, errors.New("mcmc: the runs have no quantity in common")
	}
	out.Rows = make([]Efficiency, len(names)*len(runs))
	var notes advice
	for k, d := range runs {
		summary := d.Select(names...).Summary()
		for j, row := range summary.Rows {
			e := Efficiency{Name: row.Name, Sampler: labels[k], Summary: row.Summary,
				ESSPerDraw: row.ESS / float64(d.n*len(d.origins)), ESSPerSecond: math.NaN(),
				Autocorrelation: diagnose.Autocorrelation(d.column(row.Name), comparedLags)}
			if d.elapsed > 0 {
				e.ESSPerSecond = row.ESS / d.elapsed.Seconds()
			}
			out.Rows[j*len(runs)+k] = e
		}
		for _, warning := range summary.Warnings() {
			notes.warn("%s: %s", labels[k], warning)
		}
	}
	notes.onAgreement(out.Rows, len(runs))
	for k, d := range runs {
		if d.elapsed > 0 {
			notes.say("%s: %s, in %s s.", labels[k], d.title(), significant(d.elapsed.Seconds()))
		} else {
			notes.say("%s: %s.", labels[k], d.title())
		}
	}
	out.Notes = notes
	return out, nil
}

// onAgreement tests each sampler's means against the first's, at an overall level of 0.1%.
func (a *advice) onAgreement(rows []Efficiency, samplers int) {
	limit := max(4, -distuv.UnitNormal.Quantile(0.0005/float64(len(rows))))
	for k := 1; k < samplers; k++ {
		var apart []string
		for group := range slices.Chunk(rows, samplers) {
			if math.Abs(group[k].Mean-group[0].Mean) > limit*math.Hypot(group[k].MCSE, group[0].MCSE) {
				apart = append(apart, group[k].Name)
			}
		}
		if len(apart) > 0 {
			a.warn("%s and %s disagree about the mean of %s: one has not converged, or their posteriors differ.",
				rows[0].Sampler, rows[k].Sampler, list(apart, namesShown))
		}
	}
}

// Row returns one sampler's row for one quantity. An unknown pair panics.
func (c Comparison) Row(sampler, name string) Efficiency {
	var pairs []string
	for _, row := range c.Rows {
		if row.Sampler == sampler && row.Name == name {
			return row
		}
		pairs = append(pairs, row.Sampler+"/"+row.Name)
	}
	panic(unknownName("row", sampler+"/"+name, pairs))
}

// Table shows each row's speed relative to that of the first sampler.
func (c Comparison) Table() report.Table {
	t := report.Table{Title: "Samplers compared", Notes: slices.Clone(c.Notes), Columns: headings(2,
		"name", "sampler", "mean", "mcse", "ess_bulk", "ess/draw", "ess/s", "relative", "lag 1", "lag 5", "lag 10", "rhat")}
	for i, column := range t.Columns {
		t.Columns[i].Timed = column.Name == "ess/s" || column.Name == "relative"
	}
	var first Efficiency
	for _, r := range c.Rows {
		if r.Name != first.Name {
			first = r
		}
		cells := []report.Cell{
			{Text: r.Name}, {Text: r.Sampler}, {Text: rounded(r.Mean, r.MCSE)}, {Text: rounded(r.MCSE, r.MCSE/10)},
			{Text: fixed(math.Floor(r.ESS), 0), Flagged: r.ESS < enoughESS}, {Text: significant(r.ESSPerDraw)},
			{Text: significant(r.ESSPerSecond)}, {Text: significant(r.ESSPerSecond / first.ESSPerSecond)},
		}
		for _, lag := range []int{1, 5, 10} {
			rho := math.NaN()
			if lag < len(r.Autocorrelation) {
				rho = r.Autocorrelation[lag]
			}
			cells = append(cells, report.Cell{Text: fixed(rho, 2)})
		}
		t.Rows = append(t.Rows, append(cells, report.Cell{Text: fixed(r.Rhat, 3), Flagged: r.Rhat > highRhat}))
	}
	return t
}

// String returns the Table as plain text.
func (c Comparison) String() string { return c.Table().String() }

// significant shows two digits of a positive number.
func significant(x float64) string { return rounded(x, x/10) }
