// Package rules says what the library's functions do with numbers that depend on the parameters.
// Such a number is a handle of package tape, which compiled arithmetic would take for a NaN. So a function that can
// reach one is replaced by its formula in the tape's operations, which alone know their derivatives.
package rules

import (
	"maps"
	"reflect"
	"sync"

	"github.com/ergodic/ergodic/samplers/tape"
)

// A Trace is the recording that a formula adds to.
type Trace struct {
	*tape.Graph
	Tracer
}

// A Tracer is what a formula can ask of the tracer. A formula may run in an arm of a branch that is not taken, where
// values can be anything, so its course must never depend on Graph.Value, and it must not call Graph.Require.
type Tracer interface {
	// Expect reports whether a condition holds, and records a guard on the answer.
	// It is quick for as long as the answer is yes, so it suits a check of a domain. Graph.Select suits any other choice.
	Expect(condition float64) bool
	// Integer returns a whole number, and records a guard on its value.
	Integer(x float64) float64
	// Store sets one element of an argument that the rule does not list in Writes.
	Store(address *float64, x float64)
	// Follow returns a function of f's type that is traced. Those among a formula's own arguments already are.
	Follow(f reflect.Value) reflect.Value
	// Refuse gives up the recording. The reason follows the name of the function, as in "is given weights".
	// It does not return.
	Refuse(reason string)
}

// A Condition is a result of a formula where the library's function has a bool.
type Condition float64

// A Rule is the way to call one function of the library.
type Rule struct {
	// Formula takes a *Trace and then the function's arguments, with any receiver first and variadic ones as a slice.
	// If it is not valid, the function only moves floats about, and is itself called.
	Formula reflect.Value
	// Always is set if the rule holds even where the arguments reach no handle. Otherwise the function itself is then
	// called. It saves a search of the arguments, which would cost more than a quick function does.
	Always bool
	// Writes lists the arguments through which the function may change memory.
	Writes []int
}

// A table holds rules by the full names of their functions.
type table = map[string]Rule

const gonum = "gonum.org/v1/gonum/"

// formula returns the rule that replaces a function by f.
func formula[F any](f F, writes ...int) Rule {
	return Rule{Formula: reflect.ValueOf(f), Writes: writes}
}

// always is formula for a rule that holds whatever the arguments.
func always[F any](f F, writes ...int) Rule {
	return Rule{Formula: reflect.ValueOf(f), Always: true, Writes: writes}
}

// moves returns the rule of a function that neither computes with floats nor compares them.
func moves(writes ...int) Rule { return Rule{Always: true, Writes: writes} }

// within puts a prefix before the names of rules.
func within(prefix string, rules table) table {
	named := table{}
	for name, rule := range rules {
		named[prefix+name] = rule
	}
	return named
}

// All returns every rule, by the full name of its function.
var All = sync.OnceValue(func() map[string]Rule {
	all := table{}
	for _, part := range []table{
		mathRules(), standardRules(), specialRules(), floatsRules(), statRules(), distuvRules(), distmvRules(),
		matRules(), solveRules(),
	} {
		maps.Copy(all, part)
	}
	return all
})
