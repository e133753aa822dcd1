// Package evaluate hands lowered code to yaegi.
package evaluate

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/traefik/yaegi/interp"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/machine"
)

// Load returns the body of f. Each function has an interpreter to itself, since
// one may be loaded while others run, and yaegi cannot compile and run at once.
func Load(f *machine.Function) (body machine.Body, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("yaegi: %v", fault)
		}
	}()
	source, symbols := write(f.Code)
	yaegi := interp.New(interp.Options{Stdin: strings.NewReader(""), Stdout: io.Discard, Stderr: io.Discard, Unrestricted: true})
	err = yaegi.Use(interp.Exports{
		"symbols/symbols":                symbols,
		"github.com/traefik/yaegi/yaegi": {"convert": reflect.ValueOf(converter)},
	})
	if err != nil {
		return nil, err
	}
	if _, err := yaegi.Eval("package cell\nimport . \"symbols\"\n" + source); err != nil {
		return nil, err
	}
	evaluated := yaegi.Symbols("cell")["cell"]["F"]
	if !evaluated.IsValid() {
		return nil, errors.New("yaegi lost the function")
	}
	call := forge.BodyOf(evaluated.Type(), forge.WordOf(evaluated))
	in := f.Signature.In
	return func(fr *machine.Frame, c *machine.Closure, slots abi.Slots) {
		frame := []reflect.Value{reflect.ValueOf(fr), reflect.ValueOf(fr.Thread.Signals)}
		captured := abi.Values(f.Captures.Types[1:], c.Captured(f))
		abi.SetValues(slots.From(len(in)), call(slices.Concat(frame, captured, abi.Values(in, slots))))
	}, nil
}
