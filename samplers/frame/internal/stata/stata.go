// Package stata reads Stata's .dta files, in the formats 104 to 119 (Stata 4 onwards). See "help dta" in Stata.
package stata

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/frame/internal/typed"
	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// A storage is a variable's type, with the codes of format 117. One up to longestString is the width of a string.
type storage int

const (
	longestString storage = 2045
	strL          storage = 32768
	double        storage = 65526
	float         storage = 65527
	long          storage = 65528
	short         storage = 65529
	tiny          storage = 65530
)

// width is 0 for a type that is unknown.
func (s storage) width() int {
	switch s {
	case strL, double:
		return 8
	case float, long:
		return 4
	case short:
		return 2
	case tiny:
		return 1
	}
	if s > 0 && s <= longestString {
		return int(s)
	}
	return 0
}

type variable struct {
	name, format, labelSet string
	storage                storage
}

// A file is what is known once all but the data have been read.
type file struct {
	cursor.Cursor
	release   int
	rows      int
	variables []variable
	data      string
	// strLs are the long strings, by the variable and row at which each first stands.
	strLs  map[[2]uint64]string
	labels map[string]map[float64]string
}

// Is reports whether content begins as a .dta file does.
func Is(content string) bool {
	return strings.HasPrefix(content, "<stata_dta>") ||
		len(content) > 10 && content[0] >= 102 && content[0] <= 115 && content[1] <= 2 && content[2] == 1 && content[3] < ' '
}

// Read returns the table in a .dta file.
func Read(content string, t *typed.Table) (*tabular.Table, error) {
	f := &file{Cursor: cursor.Cursor{Rest: content}, labels: make(map[string]map[float64]string)}
	if f.Skip("<stata_dta>") {
		f.readTagged()
	} else {
		f.readOld()
	}
	if f.Err != nil {
		return nil, f.Err
	}
	if err := t.Reserve(f.rows, len(f.variables)); err != nil {
		return nil, err
	}
	if f.release >= 118 {
		t.Declare("utf-8")
	}
	offset, stride := 0, f.rowWidth()
	for _, v := range f.variables {
		cell := func(row int) cursor.Cursor {
			return cursor.Cursor{Rest: f.data[row*stride+offset:], BigEndian: f.BigEndian}
		}
		if err := t.Reserve(len(f.labels[v.labelSet]), 1); err != nil {
			return nil, err
		}
		if v.storage > strL {
			f.addNumbers(t, v, cell)
		} else if err := f.addText(t, v, cell); err != nil {
			return nil, err
		}
		offset += v.storage.width()
	}
	return t.Finish()
}

func (f *file) rowWidth() (width int) {
	for _, v := range f.variables {
		if v.storage.width() == 0 {
			f.Fail(fmt.Errorf("the variable %.40q is an alias, or of another type that is not read (%d)", v.name, v.storage))
		}
		width += v.storage.width()
	}
	return width
}

func (f *file) addText(t *typed.Table, v variable, cell func(row int) cursor.Cursor) error {
	var texts typed.Texts
	longCodes := map[[2]uint64]int32{{}: -1}
	for i := range f.rows {
		c := cell(i)
		if v.storage != strL {
			texts.Add(c.Text(int(v.storage)))
			continue
		}
		variableBytes := map[int]int{117: 4, 118: 2, 119: 3}[f.release]
		at := [2]uint64{c.Uint(variableBytes), c.Uint(8 - variableBytes)}
		if _, seen := longCodes[at]; !seen {
			text, found := f.strLs[at]
			if !found {
				return fmt.Errorf("the file is damaged: it lacks the text of %.40q in row %d", v.name, i+1)
			}
			longCodes[at] = texts.Code(text)
		}
		texts.Codes = append(texts.Codes, longCodes[at])
	}
	t.AddText(t.Decode(v.name), texts.Map(t.Decode))
	return nil
}

// firstMissingLong is the code of "." among 4-byte integers, and so among value labels. ".a" to ".z" follow it.
const firstMissingLong = 2147483621

// number reads a value, and which missing value it is: 0 for ".", 1 to 26 for ".a" to ".z", or -1 for none.
func (f *file) number(c *cursor.Cursor, s storage) (x float64, missing int) {
	switch s {
	case float:
		x = c.Float32()
		return x, missingFloat(x, 0x1p127, 0x1p115)
	case double:
		if x = c.Float64(); f.release <= 105 && x == 0x1p333 {
			return x, 0
		}
		return x, missingFloat(x, 0x1p1023, 0x1p1011)
	}
	n := c.Int(s.width())
	first := 1<<(8*s.width()-1) - 1
	if f.release >= 113 {
		first -= 26
	}
	return float64(n), max(n-first, -1)
}

func missingFloat(x, first, step float64) int {
	if x < first {
		return -1
	}
	if code := (x - first) / step; code <= 26 {
		return int(code)
	}
	return 0
}

func (f *file) addNumbers(t *typed.Table, v variable, cell func(row int) cursor.Cursor) {
	name := t.Decode(v.name)
	values := make([]float64, f.rows)
	codes := make(typed.MissingCodes)
	for i := range values {
		c := cell(i)
		x, missing := f.number(&c, v.storage)
		if values[i] = x; missing >= 0 {
			values[i] = math.NaN()
		}
		if missing > 0 {
			codes["."+string(rune('a'+missing-1))]++
		}
	}
	labels := make(map[float64]string)
	for code, label := range f.labels[v.labelSet] {
		labels[code] = t.Decode(label)
	}
	t.NoteMissing(name, codes, func(code string) string { return labels[firstMissingLong+float64(code[1]-'a'+1)] })
	if moment := calendarOf(v.format); moment != nil {
		t.AddDates(name, values, moment)
	} else {
		t.AddLabelled(name, values, labels)
	}
}

// calendarOf returns the meaning of a number under a format of dates, or nil. A period stands for its first day.
func calendarOf(format string) func(x float64) time.Time {
	const day = 24 * 60 * 60
	periods := func(perYear float64, start func(year, period int) time.Time) func(float64) time.Time {
		return func(x float64) time.Time {
			if math.Abs(x) > 1e6 {
				return time.Time{}
			}
			years := math.Floor(x / perYear)
			return start(1960+int(years), int(x-years*perYear))
		}
	}
	months := func(n int) func(float64) time.Time {
		return periods(float64(12/n), func(year, period int) time.Time {
			return time.Date(year, time.Month(1+n*period), 1, 0, 0, 0, 0, time.UTC)
		})
	}
	switch format = strings.TrimLeft(format, "%-") + "  "; {
	case format[0] == 'd' || format[:2] == "td":
		return func(x float64) time.Time { return typed.Moment(1960, math.Floor(x)*day) }
	case format[:2] == "tc":
		return func(x float64) time.Time { return typed.Moment(1960, math.Round(x)/1000) }
	case format[:2] == "tC":
		return func(x float64) time.Time { return withoutLeapSeconds(typed.Moment(1960, math.Round(x)/1000)) }
	case format[:2] == "tw":
		return periods(52, func(year, week int) time.Time { return time.Date(year, 1, 1+7*week, 0, 0, 0, 0, time.UTC) })
	case format[:2] == "tm":
		return months(1)
	case format[:2] == "tq":
		return months(3)
	case format[:2] == "th":
		return months(6)
	}
	return nil
}

// withoutLeapSeconds corrects a time that was counted with them.
func withoutLeapSeconds(moment time.Time) time.Time {
	// Each is the year and month before which a second was put.
	for _, leap := range [...]int{
		197207, 197301, 197401, 197501, 197601, 197701, 197801, 197901, 198001, 198107, 198207, 198307, 198507, 198801,
		199001, 199101, 199207, 199307, 199407, 199601, 199707, 199901, 200601, 200901, 201207, 201507, 201701,
	} {
		if 100*moment.Year()+int(moment.Month()) >= leap {
			moment = moment.Add(-time.Second)
		}
	}
	return moment
}
