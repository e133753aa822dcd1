package split

import (
	"go/scanner"
	"go/token"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/ergodic/ergodic/bridge/internal/source"
)

type kind int

const (
	statement kind = iota
	declaration
	variable
	clause
	magic
)

// A piece is the text between two semicolons outside all brackets.
type piece struct {
	kind       kind
	start, end int
	tokens     []lexeme
}

type lexeme struct {
	token  token.Token
	text   string
	offset int
}

// scan returns a function that gives the tokens of text from the offset start.
func scan(text string, start int, fail scanner.ErrorHandler) func() lexeme {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(text)-start)
	s.Init(file, []byte(text[start:]), fail, 0)
	return func() lexeme {
		pos, tok, literal := s.Scan()
		return lexeme{tok, literal, start + file.Offset(pos)}
	}
}

var closerOf = map[token.Token]token.Token{token.LPAREN: token.RPAREN, token.LBRACK: token.RBRACK, token.LBRACE: token.RBRACE}

func nesting(t token.Token) int {
	switch t {
	case token.LPAREN, token.LBRACK, token.LBRACE:
		return 1
	case token.RPAREN, token.RBRACK, token.RBRACE:
		return -1
	}
	return 0
}

func cut(text string, isName func(string) bool) []piece {
	if len(text) > maxBytes {
		return nil
	}
	var pieces []piece
	var current piece
	seen := map[string]bool{}
	depth := 0
	next := scan(text, 0, nil)
	for {
		l := next()
		if len(current.tokens) == 0 {
			current.start = l.offset
			if l.token == token.EOF {
				return pieces
			}
			if line, ok := magicAt(text, l.offset, func(name string) bool { return seen[name] || isName(name) }); ok {
				pieces = append(pieces, piece{kind: magic, start: l.offset, end: l.offset + len(line)})
				next = scan(text, l.offset+len(line), nil)
				continue
			}
		}
		if l.token == token.IDENT {
			seen[l.text] = true
		}
		depth += nesting(l.token)
		if l.token != token.EOF && (l.token != token.SEMICOLON || depth > 0) {
			current.tokens = append(current.tokens, l)
			continue
		}
		if current.end = l.offset; l.text == ";" {
			current.end++
		}
		current.kind = classify(current.tokens)
		pieces = append(pieces, current)
		current, depth = piece{}, 0
	}
}

var negation = regexp.MustCompile(`^!+\s*(\(|[\pL_][\pL\pN_]*)(\s+[\pL\pN/~"']|\s+-)?`)

// magicAt returns the rest of the line at offset, if that is a whole line and a magic.
func magicAt(text string, offset int, isName func(string) bool) (string, bool) {
	before := strings.TrimRightFunc(text[:offset], func(r rune) bool { return r != '\n' && unicode.IsSpace(r) })
	if offset == len(text) || text[offset] != '%' && text[offset] != '!' || before != "" && before[len(before)-1] != '\n' {
		return "", false
	}
	line, _, _ := strings.Cut(text[offset:], "\n")
	if parts := negation.FindStringSubmatch(line); parts != nil {
		isPackageUse := strings.HasPrefix(line[len(parts[0]):], ".")
		isComment := strings.HasPrefix(strings.TrimSpace(line[len(parts[0])-len(parts[2]):]), "//")
		if parts[1] == "(" || (parts[2] == "" || isComment) && (isName(parts[1]) || isPackageUse && isName(parts[1]+".")) {
			return "", false
		}
	}
	return line, true
}

func classify(tokens []lexeme) kind {
	if len(tokens) == 0 {
		return statement
	}
	switch tokens[0].token {
	case token.PACKAGE:
		return clause
	case token.VAR:
		return variable
	case token.IMPORT, token.CONST, token.TYPE:
		return declaration
	case token.FUNC:
		if declaresFunction(tokens[1:]) {
			return declaration
		}
	}
	return statement
}

// declaresFunction tells a function or method from a literal by what follows func.
func declaresFunction(tokens []lexeme) bool {
	depth := 0
	for i, l := range tokens {
		if depth += nesting(l.token); depth > 0 {
			continue
		}
		if i == 0 {
			return l.token == token.IDENT
		}
		rest := tokens[i+1:]
		return len(rest) >= 2 && rest[0].token == token.IDENT && startsSignature(rest[1:])
	}
	return false
}

// startsSignature tells whether tokens start with parameters, after any type parameters.
func startsSignature(tokens []lexeme) bool {
	if tokens[0].token != token.LBRACK {
		return tokens[0].token == token.LPAREN
	}
	depth := 0
	for i, l := range tokens {
		if depth += nesting(l.token); depth == 0 {
			return i+1 < len(tokens) && tokens[i+1].token == token.LPAREN
		}
	}
	return false
}

// open returns the brackets that pieces leave open, or else the first that closes none.
func open(pieces []piece) (opened []lexeme, stray *lexeme) {
	for _, p := range pieces {
		for _, l := range p.tokens {
			switch nesting(l.token) {
			case 1:
				opened = append(opened, l)
			case -1:
				if len(opened) == 0 || closerOf[opened[len(opened)-1].token] != l.token {
					return opened, &l
				}
				opened = opened[:len(opened)-1]
			}
		}
	}
	return opened, nil
}

// unbalanced finds bracket errors, which the parser would blame on the text that wraps the statements.
// The problem's position is an offset.
func unbalanced(text string, pieces []piece) (source.Problem, bool) {
	opened, stray := open(pieces)
	switch {
	case stray != nil && len(opened) == 0:
		return source.Problem{Pos: token.Pos(stray.offset), Message: "syntax error: unexpected " + stray.token.String()}, true
	case stray == nil && len(opened) > 0 && lexicalFault(text, pieces) == "":
		last := opened[len(opened)-1]
		return source.Problem{Pos: token.Pos(last.offset), Message: "syntax error: this " + last.token.String() + " is never closed"}, true
	}
	return source.Problem{}, false
}

// lexicalFault returns the scanner's complaint about the last piece, if it has one.
func lexicalFault(text string, pieces []piece) (message string) {
	start := 0
	if last := len(pieces) - 1; last >= 0 {
		if start = pieces[last].start; pieces[last].kind == magic {
			start = pieces[last].end
		}
	}
	next := scan(text, start, func(_ token.Position, m string) { message = m })
	for next().token != token.EOF {
		continue
	}
	return message
}

// Closers returns the brackets that would close what text leaves open.
func Closers(text string) string {
	opened, _ := open(cut(text, func(string) bool { return true }))
	var closers strings.Builder
	for _, l := range slices.Backward(opened) {
		closers.WriteString(closerOf[l.token].String())
	}
	return closers.String()
}

// IsUnfinished tells whether text stops inside brackets, a raw string or a comment, or after an operator.
func IsUnfinished(text string, isName func(string) bool) bool {
	pieces := cut(text, isName)
	if fault := lexicalFault(text, pieces); fault != "" {
		return fault == "raw string literal not terminated" || fault == "comment not terminated"
	}
	opened, stray := open(pieces)
	if stray != nil || len(pieces) == 0 {
		return false
	}
	tokens := pieces[len(pieces)-1].tokens
	if len(opened) > 0 || len(tokens) == 0 {
		return len(opened) > 0
	}
	last := tokens[len(tokens)-1].token
	return last.IsOperator() && nesting(last) == 0 && last != token.INC && last != token.DEC
}
