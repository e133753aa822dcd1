// Package ansi shows terminal text elsewhere.
package ansi

import (
	"fmt"
	"html"
	"iter"
	"regexp"
	"strconv"
	"strings"
)

// pieces yields each run of text, with the escape sequence that follows it.
func pieces(text string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		at := 0
		for _, span := range regexp.MustCompile(`\x1b(\[[0-?]*[ -/]*[@-~]|\][^\a\x1b]*(\a|\x1b\\))?`).FindAllStringIndex(text, -1) {
			if !yield(text[at:span[0]], text[span[0]:span[1]]) {
				return
			}
			at = span[1]
		}
		yield(text[at:], "")
	}
}

// Strip removes escape sequences.
func Strip(text string) string {
	var out strings.Builder
	for run := range pieces(text) {
		out.WriteString(run)
	}
	return out.String()
}

// HTML escapes text and keeps its colours. The sixteen basic ones are the CSS variables --ansi0 to --ansi15.
// Of a line that carriage returns overwrite, the last form is shown.
func HTML(text string) string {
	var out strings.Builder
	var current style
	for run, escape := range pieces(overwrite(text)) {
		if css := current.css(); css != "" && run != "" {
			fmt.Fprintf(&out, `<span style="%s">%s</span>`, css, html.EscapeString(run))
		} else {
			out.WriteString(html.EscapeString(run))
		}
		if strings.HasSuffix(escape, "m") {
			current.apply(escape[2 : len(escape)-1])
		}
	}
	return out.String()
}

func overwrite(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		line = strings.TrimRight(line, "\r")
		lines[i] = line[strings.LastIndexByte(line, '\r')+1:]
	}
	return strings.Join(lines, "\n")
}

// A style holds a CSS declaration for each attribute that is set.
type style struct{ colour, background, weight, slant, line string }

func (s style) css() string { return s.colour + s.background + s.weight + s.slant + s.line }

func (s *style) apply(parameters string) {
	var codes []uint8
	for field := range strings.SplitSeq(parameters, ";") {
		code, _ := strconv.ParseUint(field, 10, 8) // an empty field means 0
		codes = append(codes, uint8(code))
	}
	for len(codes) > 0 {
		code := codes[0]
		codes = codes[1:]
		var colour string
		switch {
		case code == 0:
			*s = style{}
		case code == 1:
			s.weight = "font-weight:bold;"
		case code == 2:
			s.weight = "opacity:.7;"
		case code == 3:
			s.slant = "font-style:italic;"
		case code == 4:
			s.line = "text-decoration:underline;"
		case code == 22:
			s.weight = ""
		case code == 23:
			s.slant = ""
		case code == 24:
			s.line = ""
		case code == 39:
			s.colour = ""
		case code == 49:
			s.background = ""
		case code == 38 || code == 48:
			colour, codes = extended(codes)
		case code >= 30 && code < 48:
			colour = indexed(code % 10)
		case code >= 90 && code < 108 && code%10 < 8:
			colour = indexed(8 + code%10)
		}
		switch {
		case colour == "":
		case code/10 == 3 || code/10 == 9:
			s.colour = "color:" + colour + ";"
		default:
			s.background = "background:" + colour + ";"
		}
	}
}

func extended(codes []uint8) (colour string, rest []uint8) {
	switch {
	case len(codes) >= 2 && codes[0] == 5:
		return indexed(codes[1]), codes[2:]
	case len(codes) >= 4 && codes[0] == 2:
		return fmt.Sprintf("#%x", codes[1:4]), codes[4:]
	}
	return "", nil
}

// indexed returns a colour of xterm's palette: 16 names, a 6×6×6 cube and 24 greys.
func indexed(n uint8) string {
	switch {
	case n < 16:
		return fmt.Sprintf("var(--ansi%d)", n)
	case n < 232:
		level := [6]uint8{0, 95, 135, 175, 215, 255}
		n -= 16
		return fmt.Sprintf("#%x", []uint8{level[n/36], level[n/6%6], level[n%6]})
	}
	grey := 8 + 10*(n-232)
	return fmt.Sprintf("#%x", []uint8{grey, grey, grey})
}
