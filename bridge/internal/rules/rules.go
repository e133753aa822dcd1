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

// A Trace is the recording that a formula adds to. Functions among a formula's own arguments are already followed.
type Trace tape.Trace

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
