package mcmc

import (
	"slices"

	"github.com/ergodic/ergodic/samplers/report"
)

// WithNote returns the draws with a remark that is shown under their summary.
// They can be continued if d can, and keep it then.
func (d *Draws) WithNote(text string) *Draws {
	out, note := *d, report.Note{Text: text}
	out.notes, out.remarks = append(slices.Clip(d.notes), note), append(slices.Clip(d.remarks), note)
	return &out
}
