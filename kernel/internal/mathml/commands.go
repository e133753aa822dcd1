package mathml

import (
	"html"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

func (p *parser) command(token string) atom {
	name := token[1:]
	if symbol, ok := lookUp(symbols, name); ok {
		return p.symbol(symbol)
	}
	if strings.TrimSpace(name) == "" {
		return atom{markup: space("0.333"), role: infix}
	}
	if em, ok := lookUp(spaces, name); ok {
		return atom{markup: space(em), role: infix}
	}
	if scripts, ok := lookUp(functions, name); ok {
		return namedOperator(strings.NewReplacer("liminf", "lim inf", "limsup", "lim sup", "arg", "arg ").Replace(name), scripts == "under")
	}
	if mark, ok := lookUp(accents, name); ok {
		return p.accent(name, mark)
	}
	if style, ok := lookUp(mathFonts, name); ok {
		defer func(outer font) { p.font = outer }(p.font)
		p.font = font(style)
		return atom{markup: p.argument()}
	}
	if style, ok := lookUp(textFonts, name); ok {
		return atom{markup: p.prose(font(style))}
	}
	if size, ok := lookUp(delimiterSizes, strings.TrimRight(name, "lrm")); ok {
		sized := ` stretchy="true" symmetric="true" minsize="` + size + `em" maxsize="` + size + `em"`
		if strings.HasSuffix(name, "r") {
			return atom{markup: p.delimiter(sized + tight), role: closing}
		}
		return atom{markup: p.delimiter(sized + tight), role: opening}
	}
	return p.structure(token)
}

func (p *parser) structure(token string) atom {
	var markup string
	switch token {
	case `\frac`, `\cfrac`:
		markup = element("mfrac", "", p.argument(), p.argument())
	case `\dfrac`, `\tfrac`:
		style := ` displaystyle="` + strconv.FormatBool(token == `\dfrac`) + `"`
		markup = element("mstyle", style, element("mfrac", "", p.argument(), p.argument()))
	case `\binom`, `\dbinom`, `\tbinom`:
		markup = binomial(p.argument(), p.argument())
	case `\sqrt`:
		if index := p.rawOption(); index != "" {
			markup = element("mroot", "", p.argument(), p.inner(index))
		} else {
			markup = element("msqrt", "", p.argument())
		}
	case `\left`:
		left, body := p.delimiter(` form="prefix"`+elastic), p.row("")
		p.expect(`\right`)
		return atom{markup: element("mrow", "", left, body, p.delimiter(` form="postfix"`+elastic))}
	case `\middle`:
		return atom{markup: p.delimiter(` stretchy="true" symmetric="true" lspace="0.167em" rspace="0.167em"`), role: infix}
	case `\begin`:
		markup = p.environment()
	case `\substack`:
		p.expect("{")
		markup = table(p.rows(), "c", "stack")
		p.expect("}")
	case `\operatorname`, `\mathop`:
		limits := p.accept("*") || token == `\mathop`
		return namedOperator(p.operatorName(), limits)
	case `\overset`, `\stackrel`, `\underset`:
		script, base := p.argument(), p.argument()
		if token == `\underset` {
			return atom{markup: element("munder", "", base, script), role: infix}
		}
		return atom{markup: element("mover", "", base, script), role: infix}
	case `\xrightarrow`, `\xleftarrow`:
		arrow, _ := lookUp(symbols, token[2:])
		below := p.inner(p.rawOption())
		return atom{markup: element("munderover", "", operator(arrow, ` stretchy="true" minsize="2em"`), below, p.argument()), role: infix}
	case `\not`:
		negated := p.argument()
		if !strings.Contains(negated, "</mo>") {
			p.fail(`\not needs a relation`)
		}
		return atom{markup: strings.NewReplacer("=</mo>", "≠</mo>", "∈</mo>", "∉</mo>", "</mo>", "\u0338</mo>").Replace(negated), role: infix}
	case `\bmod`, `\mod`:
		return atom{markup: operator("mod", ""), role: infix}
	case `\pmod`:
		markup = element("mrow", "", space("0.5"), text("(mod ", ""), p.argument(), text(")", ""))
	case `\mathrel`, `\mathbin`:
		return atom{markup: element("mrow", "", space("0.25"), p.argument(), space("0.25")), role: infix}
	case `\mathord`:
		markup = p.argument()
	case `\phantom`:
		markup = element("mphantom", "", p.argument())
	case `\boxed`:
		markup = element("mrow", ` class="boxed"`, p.argument())
	case `\textcolor`:
		markup = element("mstyle", p.colour(), p.argument())
	case `\hspace`:
		markup = element("mspace", ` width="`+html.EscapeString(p.rawArgument())+`"`)
	case `\tag`:
		p.accept("*")
		if p.tag != "" {
			p.tag += ", "
		}
		p.tag += p.rawArgument()
	case `\label`:
		p.rawArgument()
	case `\nonumber`, `\notag`, `\hline`:
	case `\newcommand`, `\renewcommand`, `\providecommand`, `\def`, `\DeclareMathOperator`:
		p.define(token)
	default:
		p.fail("unknown command %s", token)
	}
	if markup == "" {
		markup = "<mrow></mrow>"
	}
	return atom{markup: markup}
}

const elastic = ` stretchy="true" symmetric="true"` + tight

func fenced(left, body, right string) string {
	if left != "" {
		left = operator(left, elastic)
	}
	if right != "" {
		right = operator(right, elastic)
	}
	return element("mrow", "", left, body, right)
}

func binomial(n, k string) string {
	return fenced("(", element("mfrac", ` linethickness="0"`, n, k), ")")
}

func namedOperator(name string, limits bool) atom {
	name = strings.ReplaceAll(strings.TrimSpace(name), " ", "\u2009")
	if limits {
		return atom{markup: operator(name, ` movablelimits="true"`+tight), role: function, limits: true}
	}
	return atom{markup: element("mi", ` mathvariant="normal"`, html.EscapeString(name)), role: function}
}

// operatorName is the text of an argument, whatever commands it was written with.
func (p *parser) operatorName() string {
	markup := strings.ReplaceAll(p.argument(), "</mspace>", " ")
	name := html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(markup, ""))
	return strings.ReplaceAll(name, "−", "-")
}

func (p *parser) accent(name, mark string) atom {
	base := p.argument()
	switch name {
	case "bar", "overline", "underline", "overbrace", "underbrace":
		// The style sheet draws these, since browsers lose the characters or do not stretch them far enough.
		return atom{markup: element("mrow", ` class="`+name+`"`, base), limits: strings.HasSuffix(name, "brace")}
	}
	wide := strings.HasPrefix(name, "wide") || strings.HasPrefix(name, "over")
	return atom{markup: element("mover", ` accent="true"`, base, operator(mark, ` stretchy="`+strconv.FormatBool(wide)+`"`))}
}

func (p *parser) delimiter(attributes string) string {
	token := p.next()
	if symbol, ok := lookUp(symbols, strings.TrimPrefix(token, `\`)); ok && strings.HasPrefix(token, `\`) {
		token = symbol
	}
	token = strings.NewReplacer("<", "⟨", ">", "⟩", "∣", "|").Replace(token)
	if token == "." {
		return ""
	}
	if len([]rune(token)) != 1 || !strings.ContainsAny(token, `()[]{}|‖⟨⟩⌊⌋⌈⌉/\↑↓`) {
		p.fail("%q is not a delimiter", token)
	}
	return operator(token, attributes)
}

func (p *parser) colour() string { return ` mathcolor="` + html.EscapeString(p.rawArgument()) + `"` }

// prose reads the argument of \text, which may hold formulas in turn.
func (p *parser) prose(style font) string {
	if style == upright {
		style = ""
	}
	unescape := strings.NewReplacer(`\%`, "%", `\&`, "&", `\_`, "_", `\#`, "#", `\{`, "{", `\}`, "}", `\ `, " ", `\,`, "\u2009",
		"~", " ", "{", "", "}", "", "---", "—", "--", "–", "\x00", "$")
	var parts []string
	for i, part := range strings.Split(strings.ReplaceAll(p.rawArgument(), `\$`, "\x00"), "$") {
		if i%2 == 1 {
			parts = append(parts, p.inner(part))
		} else {
			parts = append(parts, text(unescape.Replace(part), style))
		}
	}
	return element("mrow", "", parts...)
}

func (p *parser) environment() string {
	name := p.rawArgument()
	alignment, class, left, right := "c", "matrix", "", ""
	switch strings.TrimSuffix(name, "*") {
	case "matrix", "smallmatrix":
	case "pmatrix":
		left, right = "(", ")"
	case "bmatrix":
		left, right = "[", "]"
	case "Bmatrix":
		left, right = "{", "}"
	case "vmatrix":
		left, right = "|", "|"
	case "Vmatrix":
		left, right = "‖", "‖"
	case "cases", "dcases":
		alignment, left = "l", "{"
	case "align", "aligned", "split":
		alignment, class = "rl", "aligned"
	case "alignat", "alignedat":
		p.rawArgument()
		alignment, class = "rl", "aligned"
	case "eqnarray":
		alignment, class = "rcl", "lines"
	case "equation", "gather", "gathered", "multline":
		class = "lines"
	case "array":
		alignment = strings.Map(func(r rune) rune {
			if strings.ContainsRune("lcr", r) {
				return r
			}
			if r != '|' && !unicode.IsSpace(r) {
				p.fail("unknown column type %c", r)
			}
			return -1
		}, p.rawArgument()) + "c"
	default:
		p.fail("unknown environment %s", name)
	}
	body := table(p.rows(), alignment, class)
	if p.next() != `\end` || p.rawArgument() != name {
		p.fail(`\end{%s} is missing`, name)
	}
	return fenced(left, body, right)
}
