// Package parameters sets a notebook's parameters as papermill does: the cell tagged "parameters"
// gives the defaults, and a cell injected after it overrides them.
package parameters

import (
	"fmt"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/kernel/internal/notebook"
)

const (
	defaultsTag = "parameters"
	injectedTag = "injected-parameters"
)

// Inject sets the values, in place of any that an earlier run injected. On an error it changes nothing.
func Inject(nb *notebook.Notebook, values map[string]string) error {
	if len(values) == 0 {
		return nil
	}
	var cells []*notebook.Cell
	var known []string
	tagged := false
	for _, cell := range nb.Cells {
		if cell.Type == notebook.Code && cell.HasTag(injectedTag) {
			continue
		}
		cells = append(cells, cell)
		if cell.Type != notebook.Code || !cell.HasTag(defaultsTag) {
			continue
		}
		tagged = true
		overrides := []string{"// Parameters"}
		for _, parameter := range declared(cell.Source) {
			known = append(known, parameter.Name())
			if value, given := values[parameter.Name()]; given {
				line, err := override(parameter, value)
				if err != nil {
					return fmt.Errorf("parameter %s: %w", parameter.Name(), err)
				}
				overrides = append(overrides, line)
			}
		}
		if len(overrides) > 1 {
			cells = append(cells, notebook.NewCode(strings.Join(overrides, "\n"), injectedTag))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		switch {
		case !tagged:
			return fmt.Errorf("unknown parameter %q: no code cell has the tag %q", name, defaultsTag)
		case len(known) == 0:
			return fmt.Errorf("unknown parameter %q: the cell tagged %q declares none; give it a line such as n := 100", name, defaultsTag)
		case !slices.Contains(known, name):
			return fmt.Errorf("unknown parameter %q: the notebook has %s", name, strings.Join(known, ", "))
		}
	}
	nb.Cells = cells
	return nil
}

// override returns the line that gives a parameter its value and keeps its type.
func override(parameter types.Object, value string) (string, error) {
	typ := types.Default(parameter.Type())
	if !settable(typ) {
		return "", fmt.Errorf("only numbers, strings, booleans, durations, and slices and maps of them can be set; "+
			"if it is one of these, declare its type, as in: var %s float64 = f()", parameter.Name())
	}
	text, err := literal(typ, value)
	if err != nil {
		return "", err
	}
	if _, constant := parameter.(*types.Const); !constant {
		return parameter.Name() + " = " + text, nil
	}
	if is(typ, types.IsFloat) && strings.Contains(text, "math.") {
		return "", fmt.Errorf("a constant cannot be %s; make it a variable", value)
	}
	if is(parameter.Type(), types.IsUntyped) {
		return "const " + parameter.Name() + " = " + text, nil
	}
	return "const " + parameter.Name() + " " + typeName(typ) + " = " + text, nil
}
