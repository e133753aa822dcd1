package typecheck

import (
	"go/build"
	"slices"
)

// language returns the version of Go that cells are written in. It is that of the kernel's own Go,
// up to the last that lowering knows, so that go/types refuses each later feature by its name.
func language() string {
	if slices.Contains(build.Default.ReleaseTags, "go1.27") {
		return "go1.27"
	}
	return "go1.26"
}
