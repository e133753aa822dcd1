package mcmc

import (
	"slices"

	"github.com/ergodic/ergodic/samplers/report"
)

// WithNote returns the draws with a remark that is shown under their summary.
func (d *Draws) WithNote(text string) *Draws {
	out := d.Slice(0, d.Len())
	out.notes = append(slices.Clone(out.notes), report.Note{Text: text})
	return out
}
