package classroom

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/wire"
)

func inPoints(points float64) string {
	if points == 1 {
		return "1 point"
	}
	return number(points) + " points"
}

// withWorth says what each graded cell is worth in a line above it, and gives the total below the introduction.
func (a *assignment) withWorth(cells []*notebook.Cell) (all []*notebook.Cell) {
	var tested, byHand float64
	original := a.notebook().Cells
	for i, r := range a.roles {
		switch {
		case r.isByHand():
			byHand += r.Points
			all = append(all, caption("**%s**, graded by hand.", inPoints(r.Points)))
		case r.isTest():
			tested += r.Points
			hidden := ""
			if strings.Contains(original[i].Source, "BEGIN "+hiddenRegion) {
				hidden = ", and for further checks that are added when it is graded"
			}
			all = append(all, caption("**%s** for this test%s.", inPoints(r.Points), hidden))
		}
		all = append(all, cells[i])
	}
	if tested+byHand == 0 {
		return all
	}
	total := "This assignment is worth **" + inPoints(tested+byHand) + "**"
	if tested > 0 && byHand > 0 {
		total += fmt.Sprintf(": %s from the tests, and %s graded by hand", number(tested), number(byHand))
	}
	place := 0
	if all[0] == cells[0] && cells[0].Type == notebook.Markdown {
		place = 1
	}
	return slices.Insert(all, place, caption("%s.", total))
}

func caption(format string, values ...any) *notebook.Cell {
	cell := notebook.NewMarkdown(fmt.Sprintf(format, values...))
	cell.SetMetadata("editable", wire.JSON(false))
	return cell
}
