package split

import (
	"go/token"
	"regexp"
	"strings"
)

// A foreignForm is syntax of R or Python. Its pattern is matched against the tokens of a line, with a space on each
// side of each. A number is written 0, literals in quotes are empty, an at sign is AT, and @ marks the error.
type foreignForm struct {
	pattern *regexp.Regexp
	hint    string
}

// form makes a foreignForm from a pattern in which NAME stands for any identifier.
func form(pattern, hint string) foreignForm {
	return foreignForm{regexp.MustCompile(strings.ReplaceAll(pattern, "NAME", `[\pL_][\pL\pN_]*`)), hint}
}

const declaresFunctions = "a function is written func f(x float64) float64 { return x }"

// foreignForms has the forms that explain a whole line before those that explain a token.
var foreignForms = []foreignForm{
	form(`^ @?# | @# `, "a comment starts with //"),
	form(`^ (import @?NAME|from @?NAME .*import) `,
		"the common packages need no import, and %help lists them; another's path goes in quotes"),
	form(`^ def @?NAME | function @?\( `, declaresFunctions),
	form(` lambda @NAME | lambda @?: `, "a function value is written func(x float64) float64 { return x }"),
	form(`^ (} )?@?(elif|elseif|elsif) `, "write } else if condition {"),
	form(`^ @else `, "else goes on the line of the closing brace: } else {"),
	form(`^ while `, "Go's while is for: write for condition { … }"),
	form(`^ for (\( )?NAME (, NAME )?@?in `,
		"write for i := range n { … }, which counts from 0, or for i, x := range xs { … }"),
	form(` @?\[ .* @?for NAME @?in `, "Go has no comprehensions: write for _, x := range xs { ys = append(ys, f(x)) }"),
	form(` % @?\* @?% | @AT `, "for a product of matrices, write var product mat.Dense; product.Mul(a, b)"),
	form(` @in `, "write slices.Contains(xs, x)"),
	form(` % @% `, "the remainder of integers is n % k, and that of floats math.Mod(x, y)"),
	form(` @and `, "write && for and"),
	form(` @or `, "write || for or"),
	form(` not @`, "write ! for not"),
	form(`^ (if|for|} else) .*@?: $`, "a block goes in braces, not after a colon: if condition { … }"),
	form(` @'' `, "a string goes in double quotes"),
	form(` NAME @\$ NAME `, `a field is x.Name, and a frame's column is must(data.Numbers("name"))`),
	form(` np \. @var `, "for np.var, Go has stat.PopVariance(xs, nil)"),
	form(` @var \( |^ var \( NAME @\) `, "for var, Go has stat.Variance(xs, nil)"),
	form(` (:=|=|<-|\(|,) \[ (- )?0 @, `, "a slice is written []float64{1, 2, 3}"),
	form(`(:=|=|<-) 0 @: `, "Go has no ranges as values: write for i := range n { … }, which counts from 0"),
	form(` NAME \[ [^][]* @?, [^][]*\] `, "a slice has one index, as in xs[i][j], and a matrix has a.At(i, j)"),
	form(` NAME \( (.* , )?NAME @= `,
		"Go's arguments have no names: give them in order. Options are fields, as in mcmc.Options{Seed: 1}"),
	form(` @\? .* : | @if .* else `, "Go has no conditional expression: write if condition { y = 1 } else { y = 0 }"),
}

// foreignHint explains a syntax error that comes from writing R or Python, or returns "".
func foreignHint(text string, pieces []piece, at token.Position) string {
	line := tokensOfLine(text, pieces, at)
	for _, f := range foreignForms {
		if f.pattern.MatchString(line) {
			return f.hint
		}
	}
	return ""
}

// tokensOfLine writes the line of an error as the patterns expect it.
func tokensOfLine(text string, pieces []piece, at token.Position) string {
	lines := strings.SplitAfter(text, "\n")
	if at.Line < 1 || at.Line > len(lines) {
		return ""
	}
	start := len(strings.Join(lines[:at.Line-1], ""))
	end := start + len(lines[at.Line-1])
	var line strings.Builder
	for _, p := range pieces {
		for _, l := range p.tokens {
			if l.offset < start || l.offset >= end || l.text == "\n" {
				continue
			}
			line.WriteString(" ")
			if l.offset == start+at.Column-1 {
				line.WriteString("@")
			}
			line.WriteString(spelling(l))
		}
	}
	return line.String() + " "
}

func spelling(l lexeme) string {
	switch {
	case l.token == token.INT, l.token == token.FLOAT:
		return "0"
	case l.token == token.STRING:
		return `""`
	case l.token == token.CHAR:
		return "''"
	case l.text == "@":
		return "AT"
	case l.text != "":
		return l.text
	}
	return l.token.String()
}
