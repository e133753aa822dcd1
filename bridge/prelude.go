package bridge

import (
	"fmt"
	"maps"
	"reflect"

	"github.com/ergodic/ergodic/bridge/internal/library/bundle"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/native"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// A returnedError is the panic by which an error that a call returned fails the cell.
type returnedError struct{ error }

func (e returnedError) Unwrap() error { return e.error }

func failOn(err error) {
	if err != nil {
		panic(returnedError{err})
	}
}

func asError(value any) error {
	err, _ := value.(error)
	return err
}

// natives returns the bodies of the prelude, and the stand-ins for functions of the library.
func (s *Session) natives() map[string]native.Maker {
	all := native.Generics()
	maps.Copy(all, native.Guards(s.machine, s.console.Stdin(s.machine.Context), s.console.Stderr()))
	all[bundle.Module+"display.Show"] = native.Func(func(values []any) { failOn(s.output.show(values)) })
	for name, body := range map[string]native.Maker{
		typecheck.Must: native.Reflective(func(_ native.Instance, in []reflect.Value) []reflect.Value {
			failOn(asError(in[1].Interface()))
			return in[:1]
		}),
		typecheck.MustTwo: native.Reflective(func(_ native.Instance, in []reflect.Value) []reflect.Value {
			failOn(asError(in[2].Interface()))
			return in[:2]
		}),
		typecheck.Interrupted: native.Func(func() *mcmc.Draws {
			draws, note, err := s.output.salvage.take()
			failOn(err)
			if note != "" {
				s.output.advise("Note: " + note + "\n")
			}
			return draws
		}),
		typecheck.Show: native.Func(func(values []any) { failOn(s.output.result(values)) }),
		typecheck.ShowOrFail: native.Func(func(values []any) {
			last := len(values) - 1
			failOn(asError(values[last]))
			failOn(s.output.result(values[:last]))
		}),
		typecheck.Fail: native.Func(func(values []any) { failOn(asError(values[len(values)-1])) }),
		typecheck.Unchecked: native.Func(func(name string, err error) {
			if err != nil && s.machine.Context().Err() == nil {
				s.output.advise(fmt.Sprintf("Warning: %s is not nil, and this cell never looks at it: %v\n", name, err))
			}
		}),
		typecheck.Dropped: native.Func(s.reportDropped),
		typecheck.Watched: native.Reflective(s.watched),
		typecheck.Magic: native.Func(func(line string) {
			ctx := s.machine.Context()
			if ctx.Err() != nil {
				machine.Stop()
			}
			failOn(s.runMagic(ctx, line))
		}),
	} {
		all[typecheck.PreludePath+"."+name] = body
	}
	return all
}
