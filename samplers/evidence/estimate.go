package evidence

import (
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/report"
)

// An Estimate is a log evidence with its Monte Carlo standard error.
type Estimate struct {
	Method     string
	LogZ, MCSE float64
	Notes      []report.Note
}

func (j *job) estimate(method string, logZ, se float64, notes ...report.Note) (Estimate, error) {
	if !valid.Finite(logZ) || !valid.Finite(se) {
		return Estimate{}, fmt.Errorf("%s: the estimate is %v, as the draws and the posterior do not overlap or a density is not finite", method, logZ)
	}
	notes = slices.Concat(j.notes, notes)
	if se > 0.3 {
		notes = append(notes, tabulate.Warning("An error this large is itself unreliable: take more draws."))
	}
	return Estimate{method, logZ, se, notes}, nil
}

// Table shows the estimate.
func (e Estimate) Table() report.Table { return Estimates{e}.Table() }

// String returns the Table as plain text.
func (e Estimate) String() string { return e.Table().String() }

// Estimates show as one table.
type Estimates []Estimate

// Table has a row for each estimate.
func (es Estimates) Table() report.Table {
	t := report.Table{Columns: tabulate.Columns("method", "log evidence", "mcse")}
	for _, e := range es {
		t.Rows = append(t.Rows, tabulate.Cells(e.Method, tabulate.Fixed(e.LogZ, 4), tabulate.Fixed(e.MCSE, 4)))
		t.Notes = append(t.Notes, labelled(e.Method, e.Notes)...)
	}
	return t
}

// String returns the Table as plain text.
func (es Estimates) String() string { return es.Table().String() }

func labelled(label string, notes []report.Note) []report.Note {
	notes = slices.Clone(notes)
	for i := range notes {
		notes[i].Text = label + ": " + notes[i].Text
	}
	return notes
}
