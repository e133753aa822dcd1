package bridge

import (
	"fmt"
	"go/ast"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/library"
	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/split"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
)

// Cells divides a script, as Jupyter exports a notebook, into cells. It runs nothing and leaves the session as it is.
//
// The export puts an empty line between cells, and cells have empty lines of their own. So a cell is taken to be
// the fewest paragraphs that compile. The notes tell where that may change what the script does.
func (*Session) Cells(script string) (cells, notes []string) {
	script = strings.ReplaceAll(strings.TrimPrefix(script, "\uFEFF"), "\r\n", "\n")
	files := source.NewSet()
	r := rehearsal{files: files, notebook: typecheck.New(files, library.New(files.FileSet))}
	start := 0
	for rest := split.Paragraphs(script); len(rest) > 0; {
		taken := r.take(script, start, rest)
		end := rest[taken-1].End
		if taken < len(rest) && slices.ContainsFunc(rest[:taken], func(p split.Paragraph) bool { return p.Defers }) {
			notes = append(notes, fmt.Sprintf("a cell with a defer statement is taken to end at line %d, where the deferred "+
				"call then runs; if the cell goes on, remove its empty lines", 1+strings.Count(script[:end], "\n")))
		}
		cells = append(cells, strings.Trim(script[start:end], "\n"))
		start, rest = end, rest[taken:]
	}
	return cells, notes
}

// A rehearsal is a notebook whose cells are checked and never run.
type rehearsal struct {
	files    *source.Set
	notebook *typecheck.Notebook
}

// take returns the number of paragraphs in the next cell, which starts at the given offset.
func (r rehearsal) take(script string, start int, paragraphs []split.Paragraph) int {
	accepts := func(n int) bool { return r.accept(script[start:paragraphs[n-1].End]) }
	if paragraphs[0].OpensProgram {
		whole := 1
		for whole < len(paragraphs) && paragraphs[whole].OnlyDeclares && !paragraphs[whole].OpensProgram {
			whole++
		}
		// What follows a program may declare its names again.
		for n := whole; n > 1; n-- {
			if r.hasMain(script[start:paragraphs[n-1].End]) && accepts(n) {
				return n
			}
		}
		if !r.hasMain(script[start:paragraphs[0].End]) {
			return whole
		}
	}
	const most = 30
	for n := 1; n <= min(len(paragraphs), most); n++ {
		if accepts(n) {
			return n
		}
	}
	return 1 // Running it will say what is wrong, or load the package that it needs.
}

func (r rehearsal) hasMain(code string) bool {
	cell, _ := split.Parse(r.files, "cell", code, r.notebook.IsName)
	return slices.ContainsFunc(cell.Declarations, func(d ast.Decl) bool {
		function, ok := d.(*ast.FuncDecl)
		return ok && function.Recv == nil && function.Name.Name == "main"
	})
}

// accept adds a cell to the notebook, if it compiles.
func (r rehearsal) accept(code string) bool {
	cell, err := split.Parse(r.files, "cell", code, r.notebook.IsName)
	if err != nil {
		return false
	}
	unit, err := r.notebook.Check(cell)
	if err != nil {
		return false
	}
	unit.Commit()
	for _, v := range slices.Concat(unit.Initialized, unit.Assigned) {
		r.notebook.Bind(v)
	}
	return true
}
