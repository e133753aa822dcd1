package split

import "go/token"

// Innermost returns the offset of the last bracket that text leaves open.
func Innermost(text string) (offset int, ok bool) {
	opened, _ := open(cut(text, func(string) bool { return true }))
	if len(opened) == 0 {
		return 0, false
	}
	return opened[len(opened)-1].offset, true
}

// StringAround returns the bounds of the string literal, which may lack its closing quote, that cursor is inside.
func StringAround(text string, cursor int) (start, end int, ok bool) {
	// The letter stays within the literal only if the cursor is before its closing quote.
	marked := text[:cursor] + "x" + text[cursor:]
	for _, p := range cut(marked, func(string) bool { return true }) {
		for _, l := range p.tokens {
			if end := l.offset + len(l.text); l.token == token.STRING && l.offset < cursor && cursor < end {
				return l.offset, end - 1, true
			}
		}
	}
	return 0, 0, false
}
