package typed

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
)

// Texts is a column of text in the making. The empty text is a missing value, whose code is -1.
type Texts struct {
	Codes  []int32
	Labels []string
	// Ordered is set if the labels stand in the order of the levels.
	Ordered bool

	codes map[string]int32
}

// Code returns the code of a label, which it adds if it is new.
func (t *Texts) Code(label string) int32 {
	if label == "" {
		return -1
	}
	code, seen := t.codes[label]
	if !seen {
		if t.codes == nil {
			t.codes = make(map[string]int32)
		}
		label = strings.Clone(label) // or it would keep the whole file in memory
		code = int32(len(t.Labels))
		t.codes[label] = code
		t.Labels = append(t.Labels, label)
	}
	return code
}

// Add appends a value.
func (t *Texts) Add(text string) { t.Codes = append(t.Codes, t.Code(text)) }

// At returns the value in a row.
func (t *Texts) At(row int) string {
	if t.Codes[row] < 0 {
		return ""
	}
	return t.Labels[t.Codes[row]]
}

// Map replaces each label. Those that become equal are merged.
func (t Texts) Map(replace func(label string) string) Texts {
	replaced := make([]string, len(t.Labels))
	changed := false
	for code, label := range t.Labels {
		replaced[code] = replace(label)
		changed = changed || replaced[code] != label
	}
	if !changed {
		return t
	}
	mapped := Levels(replaced, len(t.Codes), func(row int) int { return int(t.Codes[row]) })
	mapped.Ordered = t.Ordered
	return mapped
}

// Levels makes a column with levels in the given order, from each row's position among them,
// which is negative if missing.
func Levels(levels []string, rows int, position func(row int) int) Texts {
	t := Texts{Ordered: true, Codes: make([]int32, rows)}
	codes := make([]int32, len(levels))
	for k, level := range levels {
		codes[k] = t.Code(level)
	}
	for i := range t.Codes {
		if t.Codes[i] = -1; position(i) >= 0 {
			t.Codes[i] = codes[position(i)]
		}
	}
	return t
}

// Truths makes a column of FALSE and TRUE from each row's 0 or 1, or a negative number if it is missing.
func Truths(rows int, value func(row int) int) Texts {
	return Levels([]string{"FALSE", "TRUE"}, rows, value)
}

// A decoder turns a file's text into UTF-8.
type decoder struct {
	encoding encoding.Encoding
	// guessed is the first text for which Windows-1252 had to be assumed.
	guessed string
}

func (d *decoder) chooseEncoding(name string) (err error) {
	if name == "" {
		return nil
	}
	if d.encoding, err = htmlindex.Get(name); err != nil {
		return fmt.Errorf(`the option Encoding is %q, which is unknown; try a name such as "windows-1250" or "shift_jis"`,
			name)
	}
	return nil
}

// Declare takes the encoding that the file names, unless the user has named one or it is unknown.
func (d *decoder) Declare(name string) {
	if declared, err := htmlindex.Get(name); err == nil && d.encoding == nil &&
		!strings.Contains(strings.ToLower(name), "ascii") &&
		!strings.HasPrefix(name, "ANSI_") {
		d.encoding = declared
	}
}

// Decode returns text as UTF-8.
func (d *decoder) Decode(text string) string {
	if d.encoding != nil {
		decoded, _ := d.encoding.NewDecoder().String(text) // These decoders replace what they cannot read.
		return decoded
	}
	if utf8.ValidString(text) {
		return text
	}
	decoded := Latin(text)
	if d.guessed == "" {
		d.guessed = decoded
	}
	return decoded
}

// Latin decodes Windows-1252.
func Latin(text string) string {
	decoded, _ := charmap.Windows1252.NewDecoder().String(text) // Every byte has a meaning.
	return decoded
}
