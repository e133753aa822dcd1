// Package evaluate hands lowered code to yaegi.
package evaluate

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/traefik/yaegi/interp"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
)

// Load returns the body of code. Each function has an interpreter to itself, since
// one may be loaded while others run, and yaegi cannot compile and run at once.
func Load(code *lowered.Code) (body forge.Body, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("yaegi: %v", fault)
		}
	}()
	symbols := make(map[string]reflect.Value, len(code.Symbols))
	for _, s := range code.Symbols {
		if symbols[s.Name] = s.Value; s.Type != nil {
			symbols[s.Name] = reflect.Zero(reflect.PointerTo(s.Type))
		}
	}
	yaegi := interp.New(interp.Options{Stdin: strings.NewReader(""), Stdout: io.Discard, Stderr: io.Discard, Unrestricted: true})
	err = yaegi.Use(interp.Exports{
		"symbols/symbols":                symbols,
		"github.com/traefik/yaegi/yaegi": {"convert": reflect.ValueOf(converter)},
	})
	if err != nil {
		return nil, err
	}
	if _, err := yaegi.Eval("package cell\nimport . \"symbols\"\n" + code.Source()); err != nil {
		return nil, err
	}
	f := yaegi.Symbols("cell")["cell"]["F"]
	if !f.IsValid() {
		return nil, errors.New("yaegi lost the function")
	}
	return forge.BodyOf(f.Type(), forge.WordOf(f)), nil
}
