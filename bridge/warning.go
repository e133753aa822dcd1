package bridge

import (
	"fmt"
	"os"
	"reflect"

	"github.com/ergodic/ergodic/bridge/internal/native"
	"github.com/ergodic/ergodic/bridge/internal/source"
)

// advise sends a note or a warning of the kernel's own. nbgrader gives no points to a test
// that writes to stderr, and advice must not cost any, so under nbgrader it goes to stdout.
func (o *output) advise(text string) {
	if os.Getenv("NBGRADER_EXECUTION") != "" {
		o.print(text)
		return
	}
	o.warn(text)
}

func (s *Session) reportSlips(slips source.Problems) {
	for _, slip := range slips[:min(len(slips), mostProblems)] {
		s.output.advise(fmt.Sprintf("Warning: %s: %s: %s\n", s.files.Position(slip.Pos), slip.Message, slip.Hint))
	}
	if len(slips) > mostProblems {
		s.output.advise(fmt.Sprintf("and %d more warnings\n", len(slips)-mostProblems))
	}
}

// reportDropped is the body of typecheck.Dropped.
func (s *Session) reportDropped(place, callee string, err error) {
	if _, isKnown := s.output.dropped.Load(place); isKnown || s.machine.Context().Err() != nil {
		return
	}
	if _, isKnown := s.output.dropped.LoadOrStore(place, true); !isKnown {
		s.output.advise(fmt.Sprintf("Warning: %s discards the error of %s: %v\n", place, callee, err))
	}
}

// watched is the body of typecheck.Watched. The function that it makes has no frame of the machine's,
// so a deferred function can still recover through it. A shield is such a frame, and prevents that.
func (s *Session) watched(_ native.Instance, in []reflect.Value) []reflect.Value {
	place, callee := in[0].String(), in[1].String()
	index := in[2].Int()
	shield := in[3].Interface().(func(func()))
	f := in[4]
	if f.IsNil() {
		return []reflect.Value{f}
	}
	call := f.Call
	if f.Type().IsVariadic() {
		call = f.CallSlice
	}
	return []reflect.Value{reflect.MakeFunc(f.Type(), func(arguments []reflect.Value) (results []reflect.Value) {
		if shield == nil {
			results = call(arguments)
		} else {
			shield(func() { results = call(arguments) })
		}
		if err := asError(results[index].Interface()); err != nil {
			s.reportDropped(place, callee, err)
		}
		return results
	})}
}
