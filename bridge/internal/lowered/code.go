// Package lowered holds the form in which a function leaves the lowering: Go statements in
// a plain subset, and the symbols that they use. yaegi and the Go compiler both take
// this very text, which is why their results agree.
package lowered

import (
	"fmt"
	"reflect"
	"strings"
)

// Code is one function. Its text names no package and holds no literals
// but small integers, so all else comes in through symbols.
type Code struct {
	// Parameters are the frame fr, its signals sg, the captured variables and the arguments.
	Parameters []Variable
	Captured   int
	// Results holds the names of types.
	Results     []string
	Temporaries []Variable
	// Prologue comes before Body, wherever that is entered.
	Prologue, Body string
	Symbols        []Symbol
	// Defers is set if the function needs the machine to run deferred calls.
	Defers bool

	// Loops holds the numbers of the labels at which the interpreter can hand a call over to compiled
	// code, and Live the temporaries that it passes along, after that number and the parameters.
	Loops []int
	Live  []Variable
}

// InterpreterOnly ends the lines of a Body that compiled code leaves out.
const InterpreterOnly = " // interpreter only"

// A Variable is a name, with the name of its type.
type Variable struct{ Name, Type string }

// A Symbol is a name that Code uses without declaring it: a type, or a value that never
// changes. The names of types start with T, of functions with H, and of other values with K.
type Symbol struct {
	Name string
	// Type is set for a type, and Value for a value.
	Type  reflect.Type
	Value reflect.Value
	// Inline, if not empty, is a function body with the same effect as the function Value,
	// for the compiler's use. It calls its parameters p0, p1, and so on, and Value itself Slow.
	Inline string
}

// List writes variables as a parameter list, without the parentheses.
func List(variables []Variable) string {
	parts := make([]string, len(variables))
	for i, v := range variables {
		parts[i] = v.Name + " " + v.Type
	}
	return strings.Join(parts, ", ")
}

// Names writes variables as an argument list.
func Names(variables []Variable) string {
	parts := make([]string, len(variables))
	for i, v := range variables {
		parts[i] = v.Name
	}
	return strings.Join(parts, ", ")
}

// Source returns the declaration of the function, as F.
func (c *Code) Source() string {
	var text strings.Builder
	fmt.Fprintf(&text, "func F(%s) (%s) {\n", List(c.Parameters), strings.Join(c.Results, ", "))
	for _, v := range c.Temporaries {
		fmt.Fprintf(&text, "var %s %s\n", v.Name, v.Type)
	}
	return text.String() + c.Prologue + c.Body + "}\n"
}
