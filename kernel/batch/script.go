package batch

import (
	"fmt"
	"path/filepath"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
)

// A divider is an executor that can find the cells of a script.
type divider interface {
	Cells(script string) (cells, notes []string)
}

// readNotebook returns the content of a notebook's file, or a notebook made from a .go script.
func readNotebook(path string, executor kernel.Executor, options Options) ([]byte, error) {
	file, err := notebook.ReadFile(path)
	d, canDivide := executor.(divider)
	if err != nil || !canDivide || filepath.Ext(path) != ".go" {
		return file, err
	}
	switch {
	case len(options.Parameters) > 0:
		return nil, fmt.Errorf("%s: a script has no cell tagged as its parameters: run the notebook", path)
	case sameFile(options.Output, path):
		return nil, fmt.Errorf("the executed notebook would overwrite the script %s", path)
	}
	cells, notes := d.Cells(string(file))
	for _, note := range notes {
		if options.Stderr != nil {
			fmt.Fprintf(options.Stderr, "Note: %s: %s\n", path, note)
		}
	}
	return notebook.FromCode(cells).Encode(), nil
}
