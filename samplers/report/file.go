package report

import (
	"io"

	"github.com/ergodic/ergodic/internal/atomicfile"
)

// WriteFile puts what fill writes at path, as all of Ergodic's writers do: wholly or not at all,
// and never over a file that was written after this call began.
func WriteFile(path string, fill func(io.Writer) error) error { return atomicfile.Write(path, fill) }
