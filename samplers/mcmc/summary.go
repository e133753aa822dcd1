package mcmc

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Summary holds the estimates and diagnostics of every quantity, and advice.
type Summary struct {
	Rows []Row
	// Notes describe the sampler, and warn of what is wrong with the run.
	Notes []report.Note

	title string
}

// A Row summarises one quantity.
type Row struct {
	Name string
	diagnose.Summary
}

// Summary computes the estimates and diagnostics.
func (d *Draws) Summary() Summary {
	s := Summary{title: d.title()}
	if d.n > 0 {
		s.Rows = make([]Row, len(d.values.names))
	}
	var group sync.WaitGroup
	width := min(runtime.GOMAXPROCS(0), len(s.Rows))
	for first := range width {
		group.Go(func() {
			for j := first; j < len(s.Rows); j += width {
				s.Rows[j] = Row{d.values.names[j], diagnose.Summarize(d.values.data[j])}
			}
		})
	}
	group.Wait()
	s.Notes = slices.Concat(d.notes, d.advise(s.Rows))
	slices.SortStableFunc(s.Notes, func(a, b report.Note) int {
		switch {
		case a.Warning == b.Warning:
			return 0
		case a.Warning:
			return -1
		}
		return 1
	})
	return s
}

func (d *Draws) title() string {
	title := count(len(d.origins), "chain") + " of " + count(d.n, "draw")
	if d.options.Thin > 1 {
		title += fmt.Sprintf(", thinned by %d", d.options.Thin)
	}
	if d.options.Warmup > 0 && d.n > 0 {
		title += ", after " + count(d.options.Warmup, "warm-up step")
	}
	var seeds []string
	for _, o := range d.origins {
		if seed := strconv.FormatUint(o.Seed, 10); !o.Imported && !slices.Contains(seeds, seed) {
			seeds = append(seeds, seed)
		}
	}
	switch len(seeds) {
	case 0:
		return title
	case 1:
		return title + " (seed " + seeds[0] + ")"
	}
	return title + " (seeds " + list(seeds, 4) + ")"
}

// Table is the table of the Summary. A seed fixes every character of it.
func (d *Draws) Table() report.Table { return d.Summary().Table() }

// String returns the Table as plain text.
func (d *Draws) String() string { return d.Table().String() }

// Warnings returns the text of the notes that are warnings.
func (s Summary) Warnings() []string {
	var warnings []string
	for _, note := range s.Notes {
		if note.Warning {
			warnings = append(warnings, note.Text)
		}
	}
	return warnings
}

// String returns the Table as plain text.
func (s Summary) String() string { return s.Table().String() }

// Table rounds each estimate at the first digit of its Monte Carlo error.
func (s Summary) Table() report.Table {
	t := report.Table{Title: s.title, Notes: slices.Clone(s.Notes),
		Columns: headings(1, "name", "mean", "mcse", "sd", "2.5%", "50%", "97.5%", "ess_bulk", "ess_tail", "rhat")}
	for _, r := range s.Rows {
		t.Rows = append(t.Rows, []report.Cell{
			{Text: r.Name},
			{Text: rounded(r.Mean, r.MCSE)},
			{Text: rounded(r.MCSE, r.MCSE/10)},
			{Text: rounded(r.SD, min(r.MCSE, r.SD/10))},
			{Text: r.quantile(r.Lower, r.LowerMCSE)},
			{Text: r.quantile(r.Median, r.MedianMCSE)},
			{Text: r.quantile(r.Upper, r.UpperMCSE)},
			{Text: fixed(math.Floor(r.ESS), 0), Flagged: r.ESS < enoughESS},
			{Text: fixed(math.Floor(r.TailESS), 0), Flagged: r.TailESS < enoughESS},
			{Text: fixed(r.Rhat, 3), Flagged: r.Rhat > highRhat},
		})
	}
	return t
}

// quantile falls back on the mean's error where ties leave a quantile without one.
func (r Row) quantile(x, se float64) string {
	if !(se > 0) && x != math.Round(x) {
		se = r.MCSE
	}
	return rounded(x, se)
}

// headings makes columns, of which the first few hold labels and the rest numbers.
func headings(labels int, names ...string) []report.Column {
	out := make([]report.Column, len(names))
	for j, name := range names {
		out[j] = report.Column{Name: name, Numeric: j >= labels}
	}
	return out
}

// fixed shows a number that does not exist as a dash, and never shows -0.
func fixed(x float64, decimals int) string {
	if math.IsNaN(x) {
		return "-"
	}
	text := strconv.FormatFloat(x, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return strings.TrimPrefix(text, "+")
}

// rounded shows x down to the first digit of its standard error.
func rounded(x, se float64) string {
	if x-x != 0 {
		return fixed(x, 0)
	}
	if !(se > 1e-300) || math.IsInf(se, 1) {
		return strconv.FormatFloat(x, 'g', 6, 64)
	}
	place := int(math.Floor(math.Log10(se) + 1e-9))
	unit := math.Pow10(place)
	nearest := math.Round(x/unit) * unit
	size := math.Abs(nearest)
	switch {
	case place < -6 && size < 1e-3 || size >= 1e9 && place > 0:
		if size == 0 {
			return "0"
		}
		digits := int(math.Floor(math.Log10(size)+1e-12)) - place
		return strconv.FormatFloat(nearest, 'e', min(digits, 16), 64)
	case place > 0:
		return fixed(nearest, 0)
	}
	return fixed(x, -place)
}
