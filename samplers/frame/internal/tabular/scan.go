package tabular

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ergodic/ergodic/samplers/internal/textfile"
)

// A scanner splits delimited text into records. Unlike encoding/csv it takes
// any line end and spaces round quotes, tells which fields were quoted, and
// does not copy.
type scanner struct {
	text string
	// sep is the separator. A space stands for any run of spaces and tabs.
	sep       byte
	pos, line int
	stop      [256]bool // the bytes that end a bare field
}

func delimited(text string, sep byte) source {
	return func(visit func(record) bool) error {
		s := scanner{text: text, sep: sep, line: 1}
		s.stop[sep], s.stop['\n'], s.stop['\r'] = true, true, true
		s.stop['\t'] = s.stop['\t'] || sep == ' '
		var r record
		for s.pos < len(text) {
			if err := s.scanRecord(&r); err != nil {
				return err
			}
			if !visit(r) {
				break
			}
		}
		return nil
	}
}

func (s *scanner) scanRecord(r *record) error {
	r.line, r.fields = s.line, r.fields[:0]
	for {
		s.skipSpaces()
		var f field
		if s.pos < len(s.text) && s.text[s.pos] == '"' {
			var err error
			if f, err = s.scanQuoted(); err != nil {
				return err
			}
		} else {
			f = s.scanBare()
		}
		r.fields = append(r.fields, f)
		if s.sep == ' ' {
			s.skipSpaces()
		}
		if s.endLine() {
			return nil
		}
		if s.sep != ' ' {
			s.pos++
		}
	}
}

func (s *scanner) skipSpaces() {
	for s.pos < len(s.text) && (s.text[s.pos] == ' ' || s.text[s.pos] == '\t' && s.sep != '\t') {
		s.pos++
	}
}

// endLine consumes a line end, if there is one. It takes "\r\r\n", which
// Python's csv module writes on Windows, as one.
func (s *scanner) endLine() bool {
	if s.pos == len(s.text) {
		return true
	}
	if c := s.text[s.pos]; c != '\n' && c != '\r' {
		return false
	}
	switch rest := s.text[s.pos:]; {
	case strings.HasPrefix(rest, "\r\r\n"):
		s.pos += 3
	case strings.HasPrefix(rest, "\r\n"):
		s.pos += 2
	default:
		s.pos++
	}
	s.line++
	return true
}

func (s *scanner) scanBare() field {
	rest := s.text[s.pos:]
	end := 0
	for end < len(rest) && !s.stop[rest[end]] {
		end++
	}
	s.pos += end
	text := trim(rest[:end])
	// Exporters write ="007" to keep Excel from making it a number.
	if len(text) > 3 && text[:2] == `="` && strings.IndexByte(text[2:], '"') == len(text)-3 {
		return field{text: text[2 : len(text)-1]}
	}
	return field{text: text}
}

func (s *scanner) scanQuoted() (field, error) {
	start := s.pos + 1
	end := start
	for {
		n := strings.IndexByte(s.text[end:], '"')
		if n < 0 {
			return field{}, fmt.Errorf("line %d opens a quote that is never closed", s.line)
		}
		end += n
		if !strings.HasPrefix(s.text[end:], `""`) {
			break
		}
		end += 2
	}
	inner := s.text[start:end]
	s.pos = end + 1
	if s.sep != ' ' {
		s.skipSpaces()
	}
	lines := textfile.CountLines(inner)
	if s.pos < len(s.text) && !s.stop[s.text[s.pos]] {
		if lines > 0 || strings.IndexByte(inner, s.sep) >= 0 {
			return field{}, fmt.Errorf("line %d has a stray quote; a quote inside a quoted field must be doubled", s.line)
		}
		// As in `"Big" Joe`: the quotes are part of the text.
		s.pos = start - 1
		return s.scanBare(), nil
	}
	s.line += lines
	inner = strings.ReplaceAll(inner, `""`, `"`)
	if guarded(inner) {
		return field{text: inner[1:], kind: literal}, nil
	}
	return field{text: trim(strings.ReplaceAll(inner, "\r\n", "\n")), kind: quoted}, nil
}

// trim removes spaces, the invisible ones too, from both ends.
func trim(s string) string {
	plain := func(c byte) bool { return c > ' ' && c < utf8.RuneSelf }
	if s == "" || plain(s[0]) && plain(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' })
}
