package mathml

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A parser reads one formula. After an error it has nothing more to read, so every loop ends.
type parser struct {
	rest     string
	macros   map[string]macro
	font     font
	tag      string
	depth    int
	expanded int
	err      error
}

func (p *parser) fail(format string, arguments ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, arguments...)
	}
	p.rest = ""
}

func isLetter(r rune) bool { return r < utf8.RuneSelf && unicode.IsLetter(r) }

// peekRaw returns the next command or character, or "" at the end.
func (p *parser) peekRaw() string {
	for {
		p.rest = strings.TrimLeftFunc(p.rest, unicode.IsSpace)
		if !strings.HasPrefix(p.rest, "%") {
			break
		}
		_, p.rest, _ = strings.Cut(p.rest, "\n")
	}
	_, size := utf8.DecodeRuneInString(p.rest)
	if name, command := strings.CutPrefix(p.rest, `\`); command {
		if size = len(name) - len(strings.TrimLeftFunc(name, isLetter)); size == 0 {
			_, size = utf8.DecodeRuneInString(name)
		}
		size++
	}
	return p.rest[:size]
}

// peek is peekRaw with macros expanded.
func (p *parser) peek() string {
	for {
		token := p.peekRaw()
		macro, defined := p.macros[token]
		if !defined {
			return token
		}
		p.rest = p.rest[len(token):]
		var replacements []string
		for i := range macro.arguments {
			replacements = append(replacements, "#"+strconv.Itoa(i+1), p.rawArgument()+" ")
		}
		p.rest = strings.NewReplacer(replacements...).Replace(macro.body) + " " + p.rest
		if p.expanded += len(p.rest); p.expanded > maxExpansion {
			p.fail("%s expands without end", token)
		}
	}
}

func (p *parser) next() string {
	token := p.peek()
	p.rest = p.rest[len(token):]
	return token
}

func (p *parser) accept(token string) bool {
	return p.peekRaw() == token && p.next() == token
}

func (p *parser) expect(token string) {
	if p.next() != token {
		p.fail("%s is missing", token)
	}
}

// rawArgument returns the source of a group without its braces, or of one token.
func (p *parser) rawArgument() string {
	token := p.peekRaw()
	if token == "" || token == "}" {
		p.fail("an argument is missing")
		return ""
	}
	p.rest = p.rest[len(token):]
	if token != "{" {
		return token
	}
	for i, depth := 0, 1; i < len(p.rest); i++ {
		switch p.rest[i] {
		case '\\':
			i++
		case '{':
			depth++
		case '}':
			if depth--; depth == 0 {
				argument := p.rest[:i]
				p.rest = p.rest[i+1:]
				return argument
			}
		}
	}
	p.fail("} is missing")
	return ""
}

// rawOption returns the source of an argument in square brackets, if there is one.
func (p *parser) rawOption() string {
	if !p.accept("[") {
		return ""
	}
	option, rest, closed := strings.Cut(p.rest, "]")
	if p.rest = rest; !closed {
		p.fail("] is missing")
	}
	return option
}

// define reads the rest of a \newcommand, \def or \DeclareMathOperator.
func (p *parser) define(command string) {
	star := ""
	if p.accept("*") {
		star = "*"
	}
	name := strings.TrimSpace(p.rawArgument())
	arguments, _ := strconv.Atoi(p.rawOption())
	for p.accept("#") {
		p.next()
		arguments++
	}
	if !strings.HasPrefix(name, `\`) || arguments > 9 || p.peekRaw() == "[" {
		p.fail("cannot define %s", name)
	}
	body := p.rawArgument()
	if command == `\DeclareMathOperator` {
		body = `\operatorname` + star + "{" + body + "}"
	}
	if p.err == nil {
		p.macros[name] = macro{arguments, body}
	}
}
