// Package symbols links the library into the kernel. The other files come from go generate.
//
// The data folder holds type data and doc comments of Go's standard library and of
// gonum, and the source of cmp, maps and slices, under the licences beside them.
package symbols

import "embed"

//go:generate go run ../generate

// A Package is one that cells can use.
type Package struct {
	Path, Name string
	Table      func() Table
}

// A Table holds a package's functions, the addresses of its variables, a nil pointer
// to each of its types, and the constants that depend on the platform.
type Table map[string]any

// Data holds a bundle for each package.
//
//go:embed data/*.gz
var Data embed.FS
