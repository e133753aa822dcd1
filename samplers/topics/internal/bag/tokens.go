// Package bag turns text, and the files in which bags of words are exchanged, into numbered words.
package bag

import (
	"iter"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"
)

// Normalize gives one spelling to text that looks the same, and lowers its case unless told to keep it.
func Normalize(text string, keepCase bool) string {
	text = withoutColours(text)
	text = norm.NFKC.String(strings.Map(func(r rune) rune {
		switch {
		case r < 0x80:
			return r
		case r == '’' || r == 'ʼ':
			return '\''
		case r == '\u200b':
			return ' '
		case unicode.Is(unicode.Cf, r): // Soft hyphens and joiners lie within words.
			return -1
		}
		return r
	}, text))
	if keepCase {
		return text
	}
	return cases.Lower(language.Und).String(text)
}

// withoutColours removes the colour codes of text that was saved from a terminal.
func withoutColours(text string) string {
	parts := strings.Split(text, "\x1b[")
	for i := 1; i < len(parts); i++ {
		// A code ends in any one letter: grep follows each m with a K.
		if parts[i] = strings.TrimLeft(parts[i], "0123456789:;?"); parts[i] != "" && parts[i][0] >= '@' && parts[i][0] <= '~' {
			parts[i] = parts[i][1:]
		}
	}
	return strings.Join(parts, "")
}

// Tokens yields the runs of letters, digits and marks, with any apostrophes inside them.
// Chinese characters and hiragana, which are written without spaces, come one at a time.
func Tokens(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		start, apostrophe, single := -1, false, false
		flush := func(end int) bool {
			from := start
			start = -1
			return from < 0 || yield(strings.TrimSuffix(text[from:end], "'"))
		}
		for i, r := range text {
			alone := r >= 0x2e80 && unicode.In(r, unicode.Han, unicode.Hiragana)
			letter := unicode.IsLetter(r) || unicode.IsDigit(r)
			inside := start >= 0 && (unicode.IsMark(r) || !single && !alone && (letter || r == '\'' && !apostrophe))
			if !inside {
				if !flush(i) {
					return
				}
				if letter {
					start, single = i, alone
				}
			}
			apostrophe = r == '\''
		}
		flush(len(text))
	}
}

// IsNumber reports whether a token has no letter.
func IsNumber(token string) bool { return !strings.ContainsFunc(token, unicode.IsLetter) }

// English lists function words.
const English = `a about above across after again against all almost along already also although always am among an and
another any anyone anything are aren't around as at be because been before behind being below between beyond both but by
can can't cannot could couldn't did didn't do does doesn't doing don't down during each either else enough even ever every
few for from further had hadn't has hasn't have haven't having he he'd he'll he's her here hers herself him himself his how
however i i'd i'll i'm i've if in into is isn't it it's its itself just less let's many may me might more most much must my
myself neither never no nor not nothing now of off often on once one only onto or other others ought our ours ourselves out
over own per perhaps quite rather same shall she she'd she'll she's should shouldn't since so some something still such than
that that's the their theirs them themselves then there there's therefore these they they'd they'll they're they've this
those though through thus to too toward towards under until up upon us very via was wasn't we we'd we'll we're we've were
weren't what what's when where whether which while who whom whose why will with within without won't would wouldn't yet you
you'd you'll you're you've your yours yourself yourselves`
