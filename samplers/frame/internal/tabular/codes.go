package tabular

import "strings"

// mostSpellings bounds the values of a column that are remembered, to find two that are spelt differently.
const mostSpellings = 100_000

// codeSigns gathers the signs that a column which reads as numbers holds codes, or numbers in another sense.
type codeSigns struct {
	padded   sighting // a whole number with a leading zero
	lettered sighting // such as 1E1, the name of a well on a plate
	negated  sighting // such as (0.12) or 2-

	// Two spellings of one number need a last decimal of 0, and fractions of different lengths.
	zeroEnded, uneven bool
	// decimals is one more than the length of the last fraction seen, and 0 at first.
	decimals int

	spellings map[float64]string
	twin      string
	merged    sighting // a number that equals its twin
}

func (s *codeSigns) survey(text string, line int) {
	last := text[len(text)-1]
	if last == ')' || last == '-' {
		s.negated.keepFirst(line, text)
		return
	}
	at := len(text) - 1
	for at >= 0 && text[at]-'0' <= 9 {
		at--
	}
	decimals := 1
	switch {
	case at < 0:
		if len(text) > 1 && text[0] == '0' {
			s.padded.keepFirst(line, text)
		}
	case text[at] == '.' || text[at] == ',':
		decimals = len(text) - at
		s.zeroEnded = s.zeroEnded || last == '0'
	case text[at] == 'E' && allDigits(text[:at]):
		s.lettered.keepFirst(line, text)
	case text[at] == 'e':
		s.zeroEnded, s.uneven = true, true
	}
	s.uneven = s.uneven || s.decimals != 0 && s.decimals != decimals
	s.decimals = decimals
}

// compare looks for a number that stood above under another spelling.
func (s *codeSigns) compare(x float64, text string, line int) {
	if !s.zeroEnded || !s.uneven || s.merged.line > 0 {
		return
	}
	if s.spellings == nil {
		s.spellings = make(map[float64]string)
	}
	earlier, seen := s.spellings[x]
	switch {
	case !seen && len(s.spellings) < mostSpellings:
		s.spellings[x] = text
	case seen && earlier != text && strings.Trim(earlier+text, "0123456789.,e") == "":
		s.twin = earlier
		s.merged = sighting{line, text}
	}
}

func (t *Table) noteCodes(name string, s *codeSigns) {
	const advice = "If it holds codes, list it in the option Text."
	switch {
	case s.padded.line > 0:
		t.Note("Column %q was read as numbers, so %s on line %d lost its leading zeros. "+advice,
			name, excerpt(s.padded.text), s.padded.line)
	case s.lettered.line > 0:
		t.Note("Column %q was read as numbers, so %s on line %d has a power of ten. "+advice,
			name, excerpt(s.lettered.text), s.lettered.line)
	}
	if s.merged.line > 0 {
		t.Note("Column %q was read as numbers, so %s on line %d is the same as %s. "+advice,
			name, excerpt(s.merged.text), s.merged.line, excerpt(s.twin))
	}
	if s.negated.line > 0 {
		t.Warn("In column %q, %q (first on line %d) was read as a negative number, as in accounts. "+
			"If it is not one, list the column in the option Text.", name, excerpt(s.negated.text), s.negated.line)
	}
}
