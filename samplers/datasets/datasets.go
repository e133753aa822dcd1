// Package datasets holds small, well-known tables. Each shows its credit, source
// and terms under it; they are those of its authors, not the licence of this
// module, and stand beside each file in the folder data.
package datasets

import (
	"embed"
	"errors"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame"
)

// files has NAME.csv and its credit NAME.txt for each table.
//
//go:embed data
var files embed.FS

func load(name string) *frame.Frame {
	table, errTable := readTable(name)
	credit, errCredit := files.ReadFile("data/" + name + ".txt")
	f, errParse := frame.Parse(string(table))
	if err := errors.Join(errTable, errCredit, errParse); err != nil {
		panic("datasets: a bundled table is broken: " + err.Error())
	}
	return f.WithNote(strings.Join(strings.Fields(string(credit)), " "))
}
