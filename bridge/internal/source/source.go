// Package source remembers the text of cells, and describes what is wrong at a place in one.
package source

import (
	"cmp"
	"go/token"
	"slices"
	"strings"
	"sync"
)

// A Set gives positions to the cells of a notebook.
type Set struct {
	*token.FileSet
	texts sync.Map
}

// NewSet returns an empty set.
func NewSet() *Set { return &Set{FileSet: token.NewFileSet()} }

// Remember records that the file at pos holds a cell with the given text.
func (s *Set) Remember(pos token.Pos, text string) { s.texts.Store(s.File(pos), text) }

// Line returns the line of a cell that holds pos. It fails for code that the user did not type.
func (s *Set) Line(pos token.Pos) (string, bool) {
	text, ok := s.texts.Load(s.File(pos))
	if !ok {
		return "", false
	}
	lines, number := strings.Split(text.(string), "\n"), s.Position(pos).Line
	if number < 1 || number > len(lines) {
		return "", false
	}
	return strings.TrimRight(lines[number-1], "\r"), true
}

// A Problem is a reason why a cell does not compile.
type Problem struct {
	Pos     token.Pos
	Message string
	// Hint, if not empty, suggests the mend.
	Hint string
}

// Problems is the error of a cell that does not compile.
type Problems []Problem

func (p Problems) Error() string { return p[0].Message }

// Sorted puts the problems of one cell in reading order.
func (p Problems) Sorted(files *Set) Problems {
	slices.SortStableFunc(p, func(a, b Problem) int {
		first, second := files.Position(a.Pos), files.Position(b.Pos)
		return cmp.Or(first.Line-second.Line, first.Column-second.Column)
	})
	return p
}

// CommentAbove returns the // comment that ends just above the line of pos in a cell.
func (s *Set) CommentAbove(pos token.Pos) string {
	text, ok := s.texts.Load(s.File(pos))
	if !ok {
		return ""
	}
	lines, comment := strings.Split(text.(string), "\n"), ""
	for i := min(s.Position(pos).Line-1, len(lines)) - 1; i >= 0; i-- {
		line, ok := strings.CutPrefix(strings.TrimSpace(lines[i]), "//")
		if !ok {
			break
		}
		comment = strings.TrimPrefix(line, " ") + "\n" + comment
	}
	return comment
}
