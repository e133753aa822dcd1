package varsel

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/report"
)

const mostRows = 30

func cells(texts ...string) []report.Cell {
	row := make([]report.Cell, len(texts))
	for i, text := range texts {
		row[i].Text = text
	}
	return row
}

func joined(names []string) string {
	if len(names) == 0 {
		return "(none)"
	}
	if len(names) > mostRows {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:mostRows], ", "), len(names)-mostRows)
	}
	return strings.Join(names, ", ")
}

func figure(format string, x float64) string {
	if math.IsNaN(x) {
		return "-"
	}
	return fmt.Sprintf(format, x)
}

// Table shows each term's inclusion probability and averaged coefficient; of many terms, the 30 most probable.
func (r *Result) Table() report.Table {
	t := report.Table{Title: "Model averaging"}
	for i, name := range []string{"term", "inclusion", "mcse", "mean", "sd", "2.5%", "97.5%"} {
		t.Columns = append(t.Columns, report.Column{Name: name, Numeric: i > 0})
	}
	if r.data.Intercept {
		t.Rows = append(t.Rows, cells("(Intercept)", "1.000", "-", figure("%.4g", r.Mean("(Intercept)")), "-", "-", "-"))
	}
	shown := selection.Count(len(r.mean))
	if len(shown) > mostRows {
		slices.SortStableFunc(shown, func(a, b int) int {
			return cmp.Or(cmp.Compare(r.inclusion[b], r.inclusion[a]), cmp.Compare(math.Abs(r.mean[b]), math.Abs(r.mean[a])))
		})
		shown = shown[:mostRows]
	}
	means, sds := r.Means(), r.SDs()
	lower, upper := r.Intervals(0.95)
	for _, j := range shown {
		row := cells(r.data.Names[j], figure("%.3f", r.inclusion[j]), figure("%.4f", r.mcse[j]),
			figure("%.4g", means[j]), figure("%.3g", sds[j]), figure("%.3g", lower[j]), figure("%.3g", upper[j]))
		row[2].Flagged = r.mcse[j] > 0.03
		t.Rows = append(t.Rows, row)
	}
	for _, text := range r.warnings {
		t.Notes = append(t.Notes, report.Note{Text: text, Warning: true})
	}
	lines := r.source.Describe()
	if r.source.Dense {
		t.Title, t.Columns = "Shrinkage", slices.Delete(t.Columns, 1, 3)
		for i := range t.Rows {
			t.Rows[i] = slices.Delete(t.Rows[i], 1, 3)
		}
	} else {
		lines = append(lines, r.remarks()...)
	}
	if r.Approximate() {
		t.Title += " (approximate)"
	}
	if len(shown) < len(r.mean) {
		lines = append(lines, fmt.Sprintf("Shown are %d of %d terms.", len(shown), len(r.mean)))
	}
	for _, text := range lines {
		t.Notes = append(t.Notes, report.Note{Text: text, Warning: slices.Contains(r.data.Warnings, text)})
	}
	return t
}

func (r *Result) remarks() []string {
	lines := []string{"Median-probability model: " + joined(r.Median()) + "."}
	if r.run == nil {
		return append(lines, fmt.Sprintf("The intervals are simulated, from %d independent draws.", exactDraws))
	}
	how := [...]string{"Visit frequencies", "Rao-Blackwell estimates", "Renormalised estimates, which are biased,"}[r.estimator]
	visited := fmt.Sprint(r.distinct)
	if r.run.unlisted {
		visited = "over " + visited
	}
	line := fmt.Sprintf("%s from %d steps, which visited %s models.", how, r.run.steps, visited)
	if r.source.HasAccept {
		line += fmt.Sprintf(" Acceptance: %.2f.", r.run.accept)
	}
	return append(lines, line)
}

// String gives the table as aligned text.
func (r *Result) String() string { return r.Table().String() }

// Chart draws each term's inclusion probability. Past 20 terms they are numbered, and plots.Inclusion names the likeliest.
func (r *Result) Chart() report.Chart {
	chart := report.Chart{XLabel: "term", YLabel: "inclusion probability", FromZero: true}
	heights := r.inclusion
	if r.source.Dense {
		chart.YLabel, heights = "posterior mean", r.Means()
	}
	if r.Approximate() {
		chart.YLabel += " (approximate)"
	}
	points := report.Series{Discrete: true}
	named := len(heights) <= 20
	if named {
		chart.Categories = r.Names()
	}
	for j, height := range heights {
		if named {
			points.X, points.Y = append(points.X, float64(j)), append(points.Y, height)
		} else if height != 0 || j == 0 || j == len(heights)-1 {
			points.X, points.Y = append(points.X, float64(j+1)), append(points.Y, height)
		}
	}
	chart.Series = []report.Series{points}
	return chart
}
