// Package mathml translates the TeX that notebooks use into MathML Core, which browsers draw by themselves.
package mathml

import (
	"fmt"
	"html"
	"strings"
)

// Bounds that stop a macro which calls itself.
const (
	maxDepth     = 200
	maxExpansion = 1 << 20
)

// A Converter translates the formulas of one document, so that macros carry over from one to the next.
// The zero value is ready to use.
type Converter struct {
	macros map[string]macro
}

type macro struct {
	arguments int
	body      string
}

// Convert returns a math element. On an error, the formula has no faithful translation.
func (c *Converter) Convert(tex string, display bool) (string, error) {
	if c.macros == nil {
		c.macros = map[string]macro{}
	}
	p := &parser{rest: tex, macros: c.macros}
	rows := p.rows()
	if token := p.next(); token != "" {
		p.fail("unexpected %s", token)
	}
	if p.err != nil {
		return "", p.err
	}
	body := rows[0][0]
	if len(rows) > 1 || len(rows[0]) > 1 {
		body = table(rows, "c", "lines")
	}
	if p.tag != "" {
		body = element("mrow", "", body, space("2"), text("("+p.tag+")", ""))
	}
	attributes := ""
	if display {
		attributes = ` display="block"`
	}
	source := element("annotation", ` encoding="application/x-tex"`, html.EscapeString(tex))
	return element("math", attributes, element("semantics", "", body, source)), nil
}

func element(name, attributes string, children ...string) string {
	return "<" + name + attributes + ">" + strings.Join(children, "") + "</" + name + ">"
}

func operator(symbol, attributes string) string {
	return element("mo", attributes, html.EscapeString(symbol))
}

func space(em string) string {
	if strings.HasPrefix(em, "-") {
		return element("mspace", ` style="margin-left:`+em+`em"`)
	}
	return element("mspace", ` width="`+em+`em"`)
}

func text(words string, font font) string {
	return element("mtext", "", html.EscapeString(strings.Map(font.letter, strings.ReplaceAll(words, " ", "\u00a0"))))
}

// table aligns columns by the letters l, c and r in turn, starting again when they run out.
func table(rows [][]string, alignment, class string) string {
	var out strings.Builder
	for _, row := range rows {
		out.WriteString("<mtr>")
		for i, cell := range row {
			fmt.Fprintf(&out, `<mtd class="%c">%s</mtd>`, alignment[i%len(alignment)], cell)
		}
		out.WriteString("</mtr>")
	}
	attributes := ` class="` + class + `"`
	if class == "aligned" || class == "lines" {
		attributes += ` displaystyle="true"`
	}
	return element("mtable", attributes, out.String())
}
