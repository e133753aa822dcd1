package page

import (
	"go/scanner"
	"go/token"
	"go/types"
	"html"
	"strings"
)

// highlight marks up Go source. It takes any text, and every character comes through.
func highlight(source string) string {
	source = strings.ReplaceAll(source, "\r", "") // the scanner drops them from its literals
	file := token.NewFileSet().AddFile("", -1, len(source))
	var tokens scanner.Scanner
	tokens.Init(file, []byte(source), nil, scanner.ScanComments)
	var out strings.Builder
	done := 0
	for {
		position, kind, literal := tokens.Scan()
		if kind == token.EOF {
			return out.String() + html.EscapeString(source[done:])
		}
		start := file.Offset(position)
		if start < done || !strings.HasPrefix(source[start:], literal) {
			continue
		}
		end := start + len(literal)
		if class := classify(kind, literal, source[:start], source[end:]); class != "" {
			out.WriteString(html.EscapeString(source[done:start]) + `<span class="` + class + `">` + html.EscapeString(literal) + "</span>")
			done = end
		}
	}
}

func classify(kind token.Token, literal, before, after string) string {
	switch kind {
	case token.COMMENT:
		return "comment"
	case token.STRING, token.CHAR:
		return "string"
	case token.INT, token.FLOAT, token.IMAG:
		return "number"
	case token.IDENT:
		if types.Universe.Lookup(literal) != nil && !strings.HasSuffix(before, ".") {
			return "builtin"
		}
		if strings.HasPrefix(after, "(") {
			return "call"
		}
	}
	if kind.IsKeyword() {
		return "keyword"
	}
	return ""
}
