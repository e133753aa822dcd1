package page

import (
	"html"
	"strconv"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	goldmarkhtml "github.com/yuin/goldmark/renderer/html"

	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// While Markdown is parsed, a formula's number stands in for it, between two Unicode noncharacters.
const (
	openMark  = "\uFDD0"
	closeMark = "\uFDD1"
)

// untranslated marks a formula that is shown as its source.
const untranslated = `class="tex"`

type formula struct {
	source  string // with its delimiters
	tex     string
	display bool
}

func (r *renderer) markdown(source string, attachments map[string]wire.Object) string {
	source, formulas := extractMath(strings.ReplaceAll(source, "\r\n", "\n"))
	converter := goldmark.New(
		goldmark.WithExtensions(extension.GFM),
		goldmark.WithRendererOptions(goldmarkhtml.WithUnsafe()), // notebooks use HTML; tidy and the policy tame it
	)
	var out strings.Builder
	_ = converter.Convert([]byte(source), &out) // only the writer could fail
	return r.tidy(out.String(), formulas, attachments)
}

func (r *renderer) formula(f formula) string {
	markup, err := r.math.Convert(f.tex, f.display)
	if err != nil {
		return "<code " + untranslated + ` title="` + html.EscapeString(err.Error()) + `">` + html.EscapeString(f.source) + "</code>"
	}
	r.hasMath = true
	if f.display {
		return `<span class="formula">` + markup + "</span>"
	}
	return markup
}

// extractMath takes out the formulas first, as Jupyter does: Markdown would read their *, _ and | as its own.
func extractMath(source string) (string, []formula) {
	source = strings.NewReplacer(openMark, "", closeMark, "").Replace(source)
	var out strings.Builder
	var formulas []formula
	for at := 0; at < len(source); {
		rest := source[at:]
		if f, ok := leadingFormula(rest); ok {
			out.WriteString(openMark + strconv.Itoa(len(formulas)) + closeMark)
			formulas = append(formulas, f)
			at += len(f.source)
			continue
		}
		n := 1
		switch {
		case strings.HasPrefix(rest, `\\$`):
			at++ // Jupyter's way to write a dollar sign
			continue
		case rest[0] == '\\':
			n = min(2, len(rest))
		case rest[0] == '`' || strings.HasPrefix(rest, "~~~"):
			n = codeLength(rest)
		}
		out.WriteString(rest[:n])
		at += n
	}
	return out.String(), formulas
}

// codeLength is the length of the code span or fenced block that starts text, or of its unmatched opening.
func codeLength(text string) int {
	run := func(s string) int { return len(s) - len(strings.TrimLeft(s, text[:1])) }
	opening := run(text)
	if opening < 3 {
		text, _, _ = strings.Cut(text, "\n\n")
	}
	for at := opening; at < len(text); {
		n := run(text[at:])
		if at += max(n, 1); n == opening {
			return at
		}
	}
	return opening
}

func leadingFormula(text string) (formula, bool) {
	if text[0] != '$' && text[0] != '\\' {
		return formula{}, false
	}
	text, _, _ = strings.Cut(text, "\n\n")
	if rest, ok := strings.CutPrefix(text, `\begin{`); ok {
		name, _, _ := strings.Cut(rest, "}")
		end := `\end{` + name + "}"
		body, _, closed := strings.Cut(text, end)
		return formula{body + end, body + end, true}, closed
	}
	for _, pair := range [][2]string{{"$$", "$$"}, {"$", "$"}, {`\\[`, `\\]`}, {`\\(`, `\\)`}} {
		rest, ok := strings.CutPrefix(text, pair[0])
		if !ok {
			continue
		}
		n := closing(rest, pair[1])
		if n <= 0 || pair[0] == "$" && isPrice(rest[:n], rest[n+1:]) {
			break
		}
		return formula{pair[0] + rest[:n] + pair[1], rest[:n], pair[0] == "$$" || pair[0] == `\\[`}, true
	}
	return formula{}, false
}

// isPrice tells "$5 or $6" and "$5 for each $x$" from a formula: the second sign opens something else.
func isPrice(between, after string) bool {
	startsWithDigit := func(s string) bool { return s != "" && s[0] >= '0' && s[0] <= '9' }
	opens := strings.HasSuffix(between, " ") && after != "" && !strings.ContainsAny(after[:1], " \n.,;:!?)")
	return startsWithDigit(between) && (startsWithDigit(after) || opens)
}

// closing finds the delimiter outside braces, or failing that the first one. It returns -1 if there is none.
func closing(text, delimiter string) int {
	first := -1
	for at, depth := 0, 0; at < len(text) && text[at] != '`'; at++ {
		if strings.HasPrefix(text[at:], delimiter) {
			if depth <= 0 {
				return at
			}
			if first < 0 {
				first = at
			}
		}
		switch text[at] {
		case '\\':
			at++
		case '{':
			depth++
		case '}':
			depth--
		}
	}
	return first
}
