package split

import (
	"fmt"
	"go/ast"
	"go/token"
)

// The limits keep the stages that follow, which recurse over a cell, quick and within their stack.
const (
	maxBytes = 4 << 20
	// maxDepth counts brackets, and operators in a chain.
	maxDepth = 2000
)

var (
	tooLong = fmt.Sprintf("the cell is longer than the limit of %d MB: keep data in a file, and read it with frame.Read", maxBytes>>20)
	tooDeep = fmt.Sprintf("the code is nested more than %d deep, counting each operator of a chain: split it up", maxDepth)
)

// tooDeepAt returns the position of the first node beyond maxDepth, if there is one.
func tooDeepAt(file *ast.File) (pos token.Pos) {
	depth := 0
	ast.Inspect(file, func(node ast.Node) bool {
		switch {
		case node == nil:
			depth--
		case pos.IsValid():
			return false
		case depth == maxDepth:
			pos = node.Pos()
			return false
		default:
			depth++
		}
		return true
	})
	return pos
}
