package rules

import (
	"slices"
	"strings"
)

// purePackages have no state of their own, and no effect but on their arguments. So have gonum's, but for random ones.
var purePackages = []string{
	"bytes", "cmp", "errors", "maps", "math", "math/big", "math/bits", "math/cmplx", "regexp", "slices", "sort",
	"strconv", "strings", "unicode", "unicode/utf16", "unicode/utf8",
	ours + "frame", ours + "datasets", ours + "diagnose", ours + "dist",
}

const ours = "github.com/ergodic/ergodic/samplers/"

var pureFunctions = []string{
	"fmt.Errorf", "fmt.Sprint", "fmt.Sprintf", "fmt.Sprintln", "time.Date", "time.Parse", "time.Unix",
	ours + "mcmc.Indexed",
}

var randomPackages = []string{
	"math/rand", "math/rand/v2", "crypto/rand", gonum + "stat/sampleuv", gonum + "stat/samplemv", ours + "variate",
}

// split takes apart a full name, such as "(*gonum.org/v1/gonum/mat.Dense).Mul".
func split(fullName string) (path, name string, isMethod bool) {
	dot := strings.LastIndexByte(fullName, '.')
	path, name = fullName[:max(dot, 0)], fullName[dot+1:]
	if isMethod = strings.HasPrefix(path, "("); isMethod {
		path = strings.TrimLeft(path[:strings.LastIndexByte(path, '.')], "(*")
	}
	return path, name, isMethod
}

// IsRandom tells whether a function draws random numbers.
func IsRandom(fullName string) bool {
	path, name, _ := split(fullName)
	isOurs := strings.HasPrefix(path, ours)
	return slices.Contains(randomPackages, path) || isOurs && strings.HasPrefix(name, "Draw") ||
		strings.HasPrefix(path, gonum) && strings.Contains(name, "Rand")
}

// IsPure tells whether a function's results, and its effects, are fixed by what its arguments reach.
// A call of it on data alone can then be made once, for the whole of a run.
func IsPure(fullName string) bool {
	path, name, isMethod := split(fullName)
	switch {
	case IsRandom(fullName) || path == ours+"frame" && strings.Contains(name, "Write"):
		return false
	case path == "time" && isMethod:
		return !strings.Contains(fullName, "*")
	}
	return strings.HasPrefix(path, gonum) || slices.Contains(purePackages, path) ||
		slices.Contains(pureFunctions, fullName)
}

// ShortName returns a full name as a cell would write it: "mat.Dense.Mul".
func ShortName(fullName string) string {
	name := strings.Replace(fullName, "rand/v2", "rand", 1)
	return strings.NewReplacer("(", "", "*", "", ")", "").Replace(name[strings.LastIndexByte(name, '/')+1:])
}
