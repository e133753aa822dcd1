// Package bridge gives cells their meaning, which is Go's. A cell is split into
// declarations and statements, checked with go/types, lowered to a plain subset of Go,
// and evaluated by yaegi, until the Go toolchain has compiled what proves hot.
// Each stage is a package under internal.
package bridge

import (
	"strings"
	"sync"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/assist"
	"github.com/ergodic/ergodic/bridge/internal/console"
	"github.com/ergodic/ergodic/bridge/internal/evaluate"
	"github.com/ergodic/ergodic/bridge/internal/library"
	"github.com/ergodic/ergodic/bridge/internal/lower"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/require"
	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/split"
	"github.com/ergodic/ergodic/bridge/internal/tracer"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/samplers/tape"
)

// A Session is the state of one notebook, and a kernel.Executor. From its first cell
// until Close it holds the process's standard streams, so a process runs one at a time.
type Session struct {
	files   *source.Set
	library *library.Library
	machine *machine.Machine
	console console.Console
	output  output
	gear    *gear
	modules require.Modules

	// mutex guards the notebook and its program, which running cells also use. It is never held while they run.
	mutex    sync.Mutex
	notebook *typecheck.Notebook
	program  *lower.Program
}

// New returns an empty notebook.
func New() *Session {
	s := &Session{files: source.NewSet(), machine: machine.New()}
	s.library, s.output.console = library.New(s.files.FileSet), &s.console
	s.machine.Stray, s.gear = s.reportStray, newGear(s.machine, s.output.print)
	s.reset()
	return s
}

// reset forgets all that cells have defined.
func (s *Session) reset() {
	s.machine.StopAll()
	s.output.salvage.forget()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.program != nil {
		s.program.Release()
	}
	notebook := typecheck.New(s.files, s.library)
	s.notebook, s.program = notebook, lower.NewProgram(lower.Host{
		Files: s.files.FileSet, Library: s.library, Notebook: notebook, Machine: s.machine,
		Natives: s.natives(), Load: evaluate.Load, Print: s.output.warn,
		Unmet: func(user string, needs []typecheck.Need) string {
			s.mutex.Lock()
			defer s.mutex.Unlock()
			return notebook.Unmet(user, needs)
		},
		Bind: func(v *typecheck.Variable) {
			s.mutex.Lock()
			defer s.mutex.Unlock()
			notebook.Bind(v)
			s.machine.Changed()
		},
	})
}

// offerTracer lets the samplers record this notebook's functions.
func (s *Session) offerTracer() {
	symbol := func(word unsafe.Pointer) (lowered.Symbol, bool) {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		return s.program.Symbol(word)
	}
	tape.SetTracer(tracer.Host{Files: s.files, Machine: s.machine, Symbol: symbol}.Follow)
}

// Close stops the goroutines of cells, and gives back the standard streams.
func (s *Session) Close() {
	s.reset()
	tape.SetTracer(nil)
	s.gear.close()
	s.console.Close()
}

func (s *Session) assistant() assist.Assistant {
	return assist.Assistant{Files: s.files, Library: s.library, Notebook: s.notebook, Value: s.program.Variable}
}

// Complete proposes names for the text that ends at the byte offset cursor.
func (s *Session) Complete(code string, cursor int) kernel.Completion {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	cursor = min(max(cursor, 0), len(code))
	if completion, ok := completeMagic(code, cursor); ok {
		return completion
	}
	return s.assistant().Complete(withoutQuestion(code), cursor)
}

// Inspect describes the name at the byte offset cursor, or returns nil.
func (s *Session) Inspect(code string, cursor int) kernel.Bundle {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if help := s.assistant().Help(withoutQuestion(code), min(max(cursor, 0), len(code))); help != "" {
		return kernel.Bundle{"text/plain": help}
	}
	return nil
}

// withoutQuestion blanks the marks of ?name, so that the name keeps its place.
func withoutQuestion(code string) string {
	if question.MatchString(code) || strings.HasPrefix(code, "?") {
		return strings.ReplaceAll(code, "?", " ")
	}
	return code
}

// IsComplete tells a console whether to run code or ask for another line.
func (s *Session) IsComplete(code string) kernel.Completeness {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if split.IsUnfinished(code, s.notebook.IsName) {
		return kernel.Incomplete
	}
	if _, err := split.Parse(source.NewSet(), "cell", withoutQuestion(code), s.notebook.IsName); err != nil {
		return kernel.Invalid
	}
	return kernel.Complete
}
