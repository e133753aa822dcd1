// Package lowered holds the form in which a function leaves the lowering: Go source in
// a plain subset, and the symbols that it uses. yaegi and the Go compiler both take
// this very text, which is why their results agree.
package lowered

import "reflect"

// Code is one function, called F. Its text names no package and holds no
// literals but small integers, so all else comes in through symbols.
type Code struct {
	Source  string
	Symbols []Symbol
	// Captured counts the parameters, after the frame and its signals, that are captured variables.
	Captured int
	// Defers is set if the function needs the machine to run deferred calls.
	Defers bool
}

// A Symbol is a name that Code uses without declaring it: a type, or a value that never changes.
type Symbol struct {
	Name string
	// Type is set for a type, and Value for a value.
	Type  reflect.Type
	Value reflect.Value
	// Inline, if not empty, is a function body with the same effect as the function Value,
	// for the compiler's use. It calls its parameters p0, p1, and so on, its result types
	// R0, R1, and so on, and Value itself Slow.
	Inline string
}
