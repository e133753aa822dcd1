package tabular

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// marks is a set of decimal marks.
type marks uint8

const (
	point marks = 1 << iota
	comma
	either = point | comma
)

// A numeral is what can be told of a number's text without knowing the decimal mark.
type numeral struct {
	// marks are those under which the text is a number; none if it is not one.
	marks marks
	// ambiguous is set if the value depends on the mark, as 1,234 does.
	ambiguous bool
	// unit is a per cent or currency sign, or 0.
	unit rune
	// long is set for a whole number with more digits than a float64 keeps.
	long bool
}

// LooksNumeric reports whether text is a number under either decimal mark.
func LooksNumeric(text string) bool { return classify(text).marks != 0 }

// Number returns the value of text, under a decimal point if it can be read so.
func Number(text string) (float64, bool) {
	switch n := classify(text); {
	case n.marks == 0 || n.long:
		return 0, false
	case n.marks == comma:
		return parseNumber(text, comma)
	}
	return parseNumber(text, point)
}

func (f field) numeric() bool { return f.kind != literal && LooksNumeric(f.text) }

// label reports whether a field that is not a number is text rather than a gap.
func (f field) label() bool { return f.kind == literal || !missingAmongNumbers(f.text) }

func classify(text string) numeral {
	if n, ok := classifyPlain(text); ok {
		return n
	}
	if text == "" || text[0] != 'i' && text[0] != 'I' && (text[0]|0x20)-'a' < 26 {
		return numeral{} // a word
	}
	body, _, unit := undress(text)
	if isInfinity(body) {
		return numeral{marks: either, unit: unit}
	}
	n := numeral{unit: unit}
	asPoint, okPoint := normalise(body, '.')
	asComma, okComma := normalise(body, ',')
	if okPoint {
		n.marks |= point
	}
	if okComma {
		n.marks |= comma
	}
	n.ambiguous = okPoint && okComma && asPoint != asComma
	return n
}

// classifyPlain is the quick way for digits with at most a minus sign and one mark.
func classifyPlain(text string) (n numeral, ok bool) {
	if text != "" && text[0] == '-' {
		text = text[1:]
	}
	at := -1
	for i := range len(text) {
		if c := text[i]; c-'0' > 9 {
			if at >= 0 || c != '.' && c != ',' {
				return n, false
			}
			at = i
		}
	}
	switch {
	case text == "" || len(text) > 300 || at == len(text)-1:
		return n, false
	case at < 0:
		return numeral{marks: either, long: len(text) > 15 && losesDigits(text)}, true
	case len(text)-at == 4 && at >= 1 && at <= 3 && text[0] != '0':
		return numeral{marks: either, ambiguous: true}, true
	case text[at] == '.':
		return numeral{marks: point}, true
	}
	return numeral{marks: comma}, true
}

func losesDigits(digits string) bool {
	x, _ := strconv.ParseFloat(digits, 64) // digits parse
	digits = strings.TrimLeft(digits, "0")
	return x > 1<<53-1 && strconv.FormatFloat(x, 'f', 0, 64) != digits && strconv.FormatFloat(x, 'f', -1, 64) != digits
}

// undress strips a sign, accountants' brackets and a unit from a number, and
// narrows full-width digits.
func undress(text string) (body string, negative bool, unit rune) {
	signed := false
	text = width.Fold.String(text)
	if len(text) > 1 && text[len(text)-1] == '-' { // as ledgers write it
		text, negative, signed = text[:len(text)-1], true, true
	} else if len(text) > 2 && text[0] == '(' && text[len(text)-1] == ')' {
		text, negative, signed = text[1:len(text)-1], true, true
	}
	for {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case !signed && strings.ContainsRune("+-−–", r):
			negative, signed = r != '+', true
		case unit == 0 && unicode.Is(unicode.Sc, r):
			unit = r
		default:
			if r, size = utf8.DecodeLastRuneInString(text); unit == 0 && (r == '%' || unicode.Is(unicode.Sc, r)) {
				text, unit = trim(text[:len(text)-size]), r
			}
			return text, negative, unit
		}
		text = trim(text[size:])
	}
}

func isInfinity(body string) bool {
	return strings.EqualFold(body, "inf") || strings.EqualFold(body, "infinity") || body == "∞"
}

// normalise rewrites an unsigned number that uses the given decimal mark in
// Go's form. Digits may be grouped in threes, or in India's twos and a three.
func normalise(body string, mark byte) (string, bool) {
	if body == "" || body[0]-'0' > 9 && body[0] != mark {
		return "", false
	}
	mantissa, exponent := body, ""
	if at := strings.IndexAny(body, "eE"); at >= 0 {
		mantissa, exponent = body[:at], body[at:]
		power := exponent[1:]
		if power != "" && (power[0] == '+' || power[0] == '-') {
			power = power[1:]
		}
		if power == "" || len(power) > 3 || !allDigits(power) {
			return "", false
		}
	}
	whole, fraction, marked := strings.Cut(mantissa, string(rune(mark)))
	if !allDigits(fraction) || whole == "" && fraction == "" {
		return "", false
	}
	if allDigits(whole) && (!marked || mark == '.') {
		return body, true
	}
	if !allDigits(whole) {
		var ok bool
		if whole, ok = ungroup(whole); !ok || exponent != "" {
			return "", false
		}
	}
	if marked {
		whole += "." + fraction
	}
	return whole + exponent, true
}

func ungroup(whole string) (string, bool) {
	grouper, _ := utf8.DecodeRuneInString(strings.TrimLeft(whole, "0123456789"))
	if !strings.ContainsRune(",.'’ \u00a0\u202f\u2009", grouper) || whole[0] == '0' {
		return "", false
	}
	groups := strings.Split(whole, string(grouper))
	inner := 3
	if grouper == ',' && len(groups) > 2 && len(groups[1]) == 2 {
		inner = 2
	}
	for i, g := range groups {
		fits := len(g) == inner
		switch i {
		case 0:
			fits = g != "" && len(g) <= inner
		case len(groups) - 1:
			fits = len(g) == 3
		}
		if !fits || !allDigits(g) {
			return "", false
		}
	}
	return strings.Join(groups, ""), true
}

func allDigits(s string) bool {
	for i := range len(s) {
		if s[i]-'0' > 9 {
			return false
		}
	}
	return true
}

// parseNumber returns the value of text that classify accepts under mark.
// It fails only on overflow.
func parseNumber(text string, mark marks) (float64, bool) {
	if mark == point {
		if x, err := strconv.ParseFloat(text, 64); err == nil {
			return x, true
		}
	}
	body, negative, unit := undress(text)
	x := math.Inf(1)
	if !isInfinity(body) {
		body, _ = normalise(body, " .,"[mark])
		divisor := 1.0
		if unit == '%' {
			if strings.ContainsAny(body, "eE") {
				divisor = 100
			} else {
				body += "e-2" // rounds once, so that 7% is the nearest float64 to 0.07
			}
		}
		var err error
		if x, err = strconv.ParseFloat(body, 64); err != nil {
			return 0, false
		}
		x /= divisor
	}
	if negative {
		x = -x
	}
	return x, true
}

// missingAnywhere knows the spellings of a gap that are never a category.
func missingAnywhere(text string) bool {
	switch text {
	case "", "NA", "N/A", "n/a", "N/a", "#N/A", "#NA", "<NA>", "NaN", "nan", "NULL", "null", `\N`, "n.a.", "N.A.":
		return true
	}
	return false
}

// missingAmongNumbers adds those that could be a category in a column of text.
func missingAmongNumbers(text string) bool {
	if len(text) > 9 {
		return false
	}
	switch strings.ToLower(text) {
	case "", "na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "null", "(null)", `\n`, "n.a.", "n.a", "none", "nil", "missing", "unknown",
		".", "..", "...", "-", "--", "---", "–", "—", "?", "#div/0!", "#value!", "#num!", "#null!", "#ref!", "#name?", "#nv":
		return true
	}
	return false
}

func isTotal(text string) bool {
	if len(text) > 12 {
		return false
	}
	switch strings.TrimSuffix(strings.ToLower(text), ":") {
	case "total", "totals", "grand total", "sum":
		return true
	}
	return false
}
