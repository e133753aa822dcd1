package mathml

import (
	"html"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A role decides an atom's spacing, and where its scripts go.
type role int

const (
	ordinary role = iota
	opening
	closing
	infix
	function
)

type atom struct {
	markup string
	role   role
	limits bool // scripts go above and below
}

func endsRow(token string) bool {
	switch token {
	case "", "}", "&", `\\`, `\cr`, `\end`, `\right`:
		return true
	}
	return false
}

// rows reads cells separated by & and \\.
func (p *parser) rows() [][]string {
	rows := [][]string{{p.row("")}}
	for {
		switch p.peek() {
		case "&":
			p.next()
			// An empty operand keeps the spacing of a relation that starts the cell.
			rows[len(rows)-1] = append(rows[len(rows)-1], p.row("<mi></mi>"))
		case `\\`, `\cr`:
			if p.next(); strings.HasPrefix(p.rest, "[") {
				p.rawOption()
			}
			if token := p.peek(); token != `\end` && token != "" && token != "}" {
				rows = append(rows, []string{p.row("")})
			}
		default:
			return rows
		}
	}
}

// row reads atoms to the end of the group or cell.
func (p *parser) row(lead string) string {
	if p.depth++; p.depth > maxDepth {
		p.fail("the formula is nested too deeply")
	}
	defer func(outer font) { p.font, p.depth = outer, p.depth-1 }(p.font)
	items := []string{lead}
	previous := opening
	if lead != "" {
		previous = ordinary
	}
	for token := p.peek(); !endsRow(token); token = p.peek() {
		if whole, taken := p.modifyRow(token, items); taken {
			return whole
		}
		if font, switches := fontSwitch(token); switches {
			p.next()
			p.font = font
			continue
		}
		current := p.scripted()
		switch {
		case (token == "-" || token == "+" || token == `\pm`) && previous != ordinary && previous != closing:
			current.markup = strings.Replace(current.markup, "<mo", `<mo form="prefix"`, 1)
		case previous == function && (current.role == ordinary || current.role == function),
			current.role == function && (previous == ordinary || previous == closing):
			items = append(items, space(thinSpace))
		}
		items, previous = append(items, current.markup), current.role
	}
	return element("mrow", "", items...)
}

// modifyRow handles the commands that act on all the rest of a row.
func (p *parser) modifyRow(token string, before []string) (whole string, taken bool) {
	left := element("mrow", "", before...)
	var style string
	switch token {
	case `\over`:
		p.next()
		return element("mfrac", "", left, p.row("")), true
	case `\choose`:
		p.next()
		return binomial(left, p.row("")), true
	case `\displaystyle`:
		style = ` displaystyle="true" scriptlevel="0"`
	case `\textstyle`:
		style = ` displaystyle="false" scriptlevel="0"`
	case `\scriptstyle`, `\scriptscriptstyle`:
		style = ` displaystyle="false" scriptlevel="1"`
	case `\color`:
	default:
		return "", false
	}
	if p.next(); token == `\color` {
		style = p.colour()
	}
	return element("mrow", "", left, element("mstyle", style, p.row(""))), true
}

// scripted reads an atom with its subscript, superscript and primes.
func (p *parser) scripted() atom {
	base := atom{markup: "<mrow></mrow>"}
	if token := p.peek(); token != "^" && token != "_" && token != "'" {
		base = p.atom(true)
	}
	var below, above, primes string
	for {
		switch token := p.peek(); {
		case token == `\limits` || token == `\nolimits`:
			base.limits = p.next() == `\limits`
			base.markup = strings.Replace(base.markup, `movablelimits="true"`, `movablelimits="false"`, 1)
		case token == "'":
			p.next()
			primes += "′"
		case token == "_" && below == "":
			p.next()
			below = p.script()
		case token == "^" && above == "":
			p.next()
			above = p.script()
		case token == "_" || token == "^":
			p.fail("a second %s needs braces", token)
		default:
			if primes != "" {
				above = element("mrow", "", operator(primes, ` class="prime"`+tight), above)
			}
			base.markup = attach(base, below, above)
			return base
		}
	}
}

// script sets operators tight, as TeX does in small type.
func (p *parser) script() string {
	return strings.NewReplacer("<mo>", "<mo"+tight+">", "<mo"+rigid+">", "<mo"+rigid+tight+">").Replace(p.argument())
}

func attach(base atom, below, above string) string {
	names := [3]string{"msub", "msup", "msubsup"}
	if base.limits {
		names = [3]string{"munder", "mover", "munderover"}
	}
	switch {
	case below != "" && above != "":
		return element(names[2], "", base.markup, below, above)
	case above != "":
		return element(names[1], "", base.markup, above)
	case below != "":
		return element(names[0], "", base.markup, below)
	}
	return base.markup
}

// argument reads a group or one token, as exactly one element.
func (p *parser) argument() string {
	if endsRow(p.peek()) {
		p.fail("an argument is missing")
	}
	if p.depth++; p.depth > maxDepth {
		p.fail("the formula is nested too deeply")
	}
	defer func() { p.depth-- }()
	return element("mrow", "", p.atom(false).markup)
}

// inner translates a piece of source that was taken whole.
func (p *parser) inner(source string) string {
	rest := p.rest
	p.rest = source
	markup := p.row("")
	if token := p.peek(); token != "" {
		p.fail("unexpected %s", token)
	}
	if p.err == nil {
		p.rest = rest
	}
	return markup
}

func isDigit(s string) bool { return s != "" && s[0] >= '0' && s[0] <= '9' }

// atom reads one symbol, group or command. As an argument, a number is only its first digit.
func (p *parser) atom(wholeNumber bool) atom {
	token := p.next()
	switch {
	case token == "{":
		group := p.row("")
		p.expect("}")
		return atom{markup: group}
	case isDigit(token):
		for wholeNumber && (isDigit(p.rest) || strings.HasPrefix(p.rest, ".") && isDigit(p.rest[1:])) {
			token, p.rest = token+p.rest[:1], p.rest[1:]
		}
		return atom{markup: element("mn", "", strings.Map(p.font.letter, token))}
	case token == ":" && strings.HasPrefix(p.rest, "="):
		p.next()
		return p.symbol("≔")
	case token == "~":
		return atom{markup: space("0.333"), role: infix}
	case strings.HasPrefix(token, `\`):
		return p.command(token)
	}
	return p.symbol(token)
}

const (
	thinSpace = "0.167"
	tight     = ` lspace="0" rspace="0"`
	rigid     = ` stretchy="false"`
)

// symbol classifies one character.
func (p *parser) symbol(s string) atom {
	r, _ := utf8.DecodeRuneInString(s)
	switch {
	case s == "-":
		return atom{markup: operator("−", ""), role: infix}
	case s == "*":
		return atom{markup: operator("∗", ""), role: infix}
	case strings.ContainsRune("([{⟨⌊⌈", r):
		return atom{markup: operator(s, rigid+tight), role: opening}
	case strings.ContainsRune(")]}⟩⌋⌉!", r):
		return atom{markup: operator(s, rigid+tight), role: closing}
	case strings.ContainsRune("|‖/.\\", r):
		return atom{markup: operator(s, rigid+tight)}
	case strings.ContainsRune("∑∏∐⋃⋂⨁⨂⋁⋀", r):
		return atom{markup: operator(s, ` movablelimits="true"`), role: infix, limits: true}
	case strings.ContainsRune("∣∥", r):
		return atom{markup: operator(s, rigid+` lspace="0.278em" rspace="0.278em"`), role: infix}
	case unicode.IsLetter(r) || strings.ContainsRune("∞∂∇∅∀∃¬⊤⊥…⋯⋮⋱′†‡△□■∠✓%$#&_?@°", r):
		attributes := ""
		if p.font == upright || !unicode.IsLetter(r) || unicode.Is(unicode.Greek, r) && unicode.IsUpper(r) {
			attributes = ` mathvariant="normal"`
		}
		return atom{markup: element("mi", attributes, html.EscapeString(string(p.font.letter(r))))}
	}
	return atom{markup: operator(s, rigid), role: infix}
}
