package tabular

import "strings"

// Quote writes text as a CSV field that stays that text. Where a spreadsheet
// would run it, or a reader take it for a number or a gap, it is guarded with
// the apostrophe that spreadsheets use for the purpose; reading removes that.
func Quote(text string) string {
	if needsGuard(text) {
		text = "'" + text
	}
	return enclose(text)
}

// QuoteName is Quote for a column's name, which more things can be mistaken for. Over a first
// row with a number the header is plain to see, so that names such as total, NA and 2019 need no guard.
func QuoteName(name string, overNumber bool) string {
	isWord := name != "" && !strings.ContainsAny(name[:1], "=+-@'") && name == trim(name) &&
		!strings.Contains(name, "\r\n")
	if _, _, declares := cutDeclaration(name + "\n"); overNumber && isWord && !declares && !isRowNamesHeading(name) {
		return enclose(name)
	}
	if misleadsAsName(name) {
		return enclose("'" + name)
	}
	return Quote(name)
}

func misleadsAsName(name string) bool {
	_, _, declares := cutDeclaration(name + "\n")
	return declares || missingAmongNumbers(name) || isRowNamesHeading(name)
}

func enclose(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }

func needsGuard(text string) bool {
	if text == "" {
		return false
	}
	return strings.ContainsAny(text[:1], "=+-@") || text != trim(text) || strings.Contains(text, "\r\n") ||
		missingAnywhere(text) || isTotal(text) || LooksNumeric(text) || guarded(text)
}

// guarded reports whether text begins with an apostrophe that Quote or QuoteName put there.
func guarded(text string) bool {
	if !strings.HasPrefix(text, "'") {
		return false
	}
	rest := strings.TrimLeft(text, "'")
	return rest != "" && (needsGuard(rest) || misleadsAsName(rest))
}
