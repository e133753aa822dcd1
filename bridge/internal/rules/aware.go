package rules

import (
	"reflect"
	"slices"
	"strings"
)

// Packages dist and bayes compute in package traced's numbers, which record themselves. So their functions need no
// formulas, and can be called as they are.

// awareMethods lists such methods by their types. All of Scope's are such.
var awareMethods = map[string]string{
	"dist.Law":         "CDF LogBetween LogCDF LogDensity LogSurvival Support WithCDF WithDraw",
	"dist.VectorLaw":   "Len LogDensity Support",
	"bayes.Hidden":     "LogLikelihood Probabilities",
	"bayes.Kernel":     "At Matrix",
	"bayes.Filtered":   "Covariance LogLikelihood Mean",
	"bayes.StateSpace": "Filter",
}

var awareFunctions = strings.Fields(`bayes.Correlate bayes.HiddenMarkov bayes.Matern32 bayes.Matern52 bayes.Periodic
	bayes.Solve bayes.SquaredExponential`)

func isAware(fullName string) bool {
	path, name, isMethod := split(fullName)
	short := ShortName(fullName)
	receiver := strings.TrimSuffix(short, "."+name)
	switch {
	case !strings.HasPrefix(path, ours):
		return false
	case isMethod:
		return receiver == "bayes.Scope" || slices.Contains(strings.Fields(awareMethods[receiver]), name)
	}
	return path == ours+"dist" || slices.Contains(awareFunctions, short)
}

// For returns the rule of a function, or the zero Rule if it has none.
func For(fullName string) Rule {
	if isAware(fullName) {
		return moves()
	}
	return All()[fullName]
}

// IsOpaque tells whether a pointer leads to a part of the recording itself, and so not to anything of the user's.
func IsOpaque(t reflect.Type) bool {
	return t.Kind() == reflect.Pointer && t.Elem().Name() == "Scope" && t.Elem().PkgPath() == ours+"bayes"
}
