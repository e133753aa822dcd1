// Package symbols links the library into the kernel. The other files come from go generate.
//
// The data folder holds type data and doc comments of Go's standard library and of
// gonum, and the source of cmp, maps and slices, under the licences beside them.
package symbols

import (
	"embed"
	"slices"
	_ "time/tzdata" // a plugin cannot hold it, and Windows has no time zones of its own for Go
)

//go:generate go run ../generate

// A Package is one that cells can use.
type Package struct {
	Path, Name string
	Table      func() Table
}

// A Table holds a package's functions, the addresses of its variables, a nil pointer
// to each of its types, and the constants that depend on the platform.
type Table map[string]any

// A Revision is a package of the standard library as a later release of Go has it.
type Revision struct {
	Release string
	Table   func() Table
}

// Revisions holds, by path, the packages that this binary's Go has changed since the release in go.mod.
var Revisions = map[string]Revision{}

// Data holds a bundle for each package and each revision.
//
//go:embed data/*.gz
var Data embed.FS

// IsStandard tells whether path is a package of the standard library, built in or not.
func IsStandard(path string) bool { return slices.Contains(standard, path) }
