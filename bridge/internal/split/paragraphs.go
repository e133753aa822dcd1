package split

import (
	"go/token"
	"strings"
)

// A Paragraph is a stretch of a script that an empty line, outside all brackets, divides from the next.
type Paragraph struct {
	// End is the offset after its last code. Comments that stand alone belong to the next paragraph.
	End int
	// OpensProgram is set if it has a package clause, and OnlyDeclares if it has no statement and no magic.
	OpensProgram, OnlyDeclares bool
	// Defers is set if it has a defer statement outside all brackets.
	Defers bool
}

// Paragraphs divides a script. The last paragraph ends where the text does.
func Paragraphs(text string) []Paragraph {
	var paragraphs []Paragraph
	current := Paragraph{OnlyDeclares: true}
	for i, p := range cut(text, func(string) bool { return false }) {
		if gap := text[min(current.End, p.start):p.start]; i > 0 {
			if blank := blankLineIn(gap); blank >= 0 {
				current.End += blank
				paragraphs = append(paragraphs, current)
				current = Paragraph{OnlyDeclares: true}
			}
		}
		current.End = p.end
		current.OpensProgram = current.OpensProgram || p.kind == clause
		current.OnlyDeclares = current.OnlyDeclares && p.kind != statement && p.kind != magic
		current.Defers = current.Defers || len(p.tokens) > 0 && p.tokens[0].token == token.DEFER
	}
	current.End = len(text)
	return append(paragraphs, current)
}

// blankLineIn returns the offset of the first empty line among white space and comments, or -1.
func blankLineIn(gap string) int {
	for i := 0; i < len(gap); i++ {
		switch rest := gap[i:]; {
		case strings.HasPrefix(rest, "\n\n"):
			return i
		case strings.HasPrefix(rest, "//"):
			line, _, _ := strings.Cut(rest, "\n")
			i += len(line) - 1
		case strings.HasPrefix(rest, "/*"):
			comment, _, _ := strings.Cut(rest[len("/*"):], "*/")
			i += len("/*") + len(comment) + 1
		}
	}
	return -1
}
