package shapefile

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

type record struct {
	value   string
	deleted bool
}

// readField returns one field of each record of a dBASE table.
func readField(content, wanted, codePage string) ([]record, error) {
	c := &cursor.Cursor{Rest: content}
	c.Take(4)
	rows, headerSize, rowSize := c.Count(4), c.Count(2), c.Count(2)
	c.Take(17)
	decode := decoderOf(codePage, c.Count(1))
	c.Take(2)
	fields := c.Part(headerSize - 32)
	if !c.Holds(rows, max(rowSize, 1)) {
		return nil, fmt.Errorf("in its .dbf file: %w", c.Err)
	}
	var names []string
	for offset := 1; len(fields.Rest) >= 32 && fields.Rest[0] != '\r'; {
		name, _ := decode(fields.Text(11)) // A name that cannot be decoded is not the one wanted.
		kind := fields.Take(1)
		fields.Take(4)
		width := fields.Count(1)
		fields.Take(15)
		if name != wanted {
			names, offset = append(names, name), offset+width
			continue
		}
		if offset+width > rowSize || rows > mostFeatures {
			return nil, fmt.Errorf("in its .dbf file: %w", cursor.ErrShort)
		}
		records := make([]record, rows)
		for i := range records {
			row := c.Take(rowSize)
			value, ok := decode(strings.Trim(row[offset:offset+width], " \x00"))
			if !ok {
				return nil, fmt.Errorf("the name of feature %d is in an unknown encoding; "+
					"name that in a .cpg file beside the .shp, "+
					"with a line such as windows-1252", i+1)
			}
			if kind == "N" || kind == "F" {
				value = plainNumber(value)
			}
			records[i] = record{value, row[0] == '*'}
		}
		return records, nil
	}
	return nil, fmt.Errorf("it has no field %q; its fields are %q", wanted, names[:min(len(names), 30)])
}

// plainNumber writes 7.000 as a frame writes it. Stars stand for no number.
func plainNumber(text string) string {
	if strings.Contains(text, ".") && !strings.ContainsAny(text, "eE") {
		text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	return strings.Trim(text, "*")
}

// decoderOf goes by the .cpg file, or else by the table's language driver. With neither, it takes only UTF-8.
func decoderOf(codePage string, driver int) func(string) (string, bool) {
	name := strings.TrimPrefix(strings.TrimSpace(strings.TrimPrefix(codePage, "\ufeff")), "ANSI ")
	if part, ok := strings.CutPrefix(name, "8859"); ok {
		name = "iso-8859-" + strings.TrimLeft(part, "-_")
	}
	declared, err := htmlindex.Get(name)
	if err != nil {
		declared, _ = htmlindex.Get("windows-" + name) // nil if it is unknown
	}
	implied := map[int]encoding.Encoding{
		0x01: charmap.CodePage437, 0x02: charmap.CodePage850, 0x03: charmap.Windows1252, 0x57: charmap.Windows1252,
		0x58: charmap.Windows1252, 0x59: charmap.Windows1252, 0xc8: charmap.Windows1250, 0xc9: charmap.Windows1251,
	}[driver]
	return func(text string) (string, bool) {
		enc := declared
		if enc == nil && !utf8.ValidString(text) {
			enc = implied
		}
		if enc == nil {
			return text, utf8.ValidString(text)
		}
		decoded, err := enc.NewDecoder().String(text)
		return decoded, err == nil && !strings.ContainsRune(decoded, utf8.RuneError)
	}
}
