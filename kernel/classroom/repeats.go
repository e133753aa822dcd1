package classroom

import (
	"go/scanner"
	"go/token"
	"slices"
	"strings"
)

// A declaration is a function, type or constant at the top level of a cell.
type declaration struct {
	// start and end are its offsets in the cell.
	start, end int
	// tokens leave out comments and layout.
	tokens []string
}

// name is that of a plain function or type, or of a first constant. It is "(" for a method or a group.
func (d declaration) name() string { return d.tokens[1] }

// declarationsOf only scans, since a cell is not a Go file, and a student's need not parse.
func declarationsOf(source string) (found []declaration) {
	file := token.NewFileSet().AddFile("", -1, len(source))
	var s scanner.Scanner
	s.Init(file, []byte(source), nil, 0)
	var current declaration
	depth := 0
	for {
		pos, kind, text := s.Scan()
		if text == "" || kind == token.SEMICOLON {
			text = kind.String()
		}
		switch kind {
		case token.EOF:
			return found
		case token.LPAREN, token.LBRACK, token.LBRACE:
			depth++
		case token.RPAREN, token.RBRACK, token.RBRACE:
			depth--
			// A line break before a closing bracket brings a separator with it.
			if last := len(current.tokens) - 1; last >= 0 && slices.Contains([]string{";", ","}, current.tokens[last]) {
				current.tokens = current.tokens[:last]
			}
		}
		if kind == token.SEMICOLON && depth == 0 {
			if len(current.tokens) > 1 && slices.Contains([]string{"func", "type", "const"}, current.tokens[0]) {
				current.end = file.Offset(pos)
				found = append(found, current)
			}
			current = declaration{}
			continue
		}
		if current.tokens == nil {
			current.start = file.Offset(pos)
		}
		current.tokens = append(current.tokens, text)
	}
}

// withoutRepeats blanks the declarations that are among the given ones, and keeps the place of all else.
// A student's cell may not declare the instructor's names, but an unchanged copy means nothing new.
func withoutRepeats(source string, given []declaration) string {
	for _, d := range declarationsOf(source) {
		if !slices.ContainsFunc(given, func(g declaration) bool { return slices.Equal(g.tokens, d.tokens) }) {
			continue
		}
		lines := strings.Split(source[d.start:d.end], "\n")
		for i, line := range lines {
			lines[i] = strings.Repeat(" ", len(line))
		}
		source = source[:d.start] + strings.Join(lines, "\n") + source[d.end:]
	}
	return source
}
