package spss

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// A variable takes one slot of 8 bytes in each case, or as many as its string needs.
type variable struct {
	shortName, name string
	// width is 0 for a number. fullWidth is that of a string of over 255 bytes, which the next variables continue.
	width, fullWidth int
	slot             int
	format           int
	// missing has the codes for a missing value as they are stored, after the two ends of a range if hasRange is set.
	missing  []string
	hasRange bool
	labels   []labelSet
}

// A labelSet pairs stored values with their labels.
type labelSet [][2]string

// The ways in which the cases are compressed.
const (
	uncompressed = iota
	bytecodes
	zlibBlocks
)

type file struct {
	cursor.Cursor
	compression int
	// cases is -1 if the header does not say.
	cases     int
	bias      float64
	variables []*variable
	// slots has the variable that begins in each slot, or nil.
	slots         []*variable
	encoding      string
	systemMissing float64
	extensions    map[int]*cursor.Cursor
}

// The types of record, and the subtypes of extension.
const (
	variableRecord  = 2
	labelsRecord    = 3
	labelledRecord  = 4
	documentRecord  = 6
	extensionRecord = 7
	lastRecord      = 999

	machineIntegers   = 3
	machineFloats     = 4
	longNames         = 13
	veryLongStrings   = 14
	characterEncoding = 20
	longStringLabels  = 21
	longStringMissing = 22
)

func (f *file) readDictionary() {
	f.Take(4 + 60)
	layout := f.Take(4)
	f.BigEndian = strings.HasPrefix(layout, "\x00")
	f.Take(4)
	f.compression = f.Int(4)
	f.Take(4)
	f.cases = f.Int(4)
	f.bias = f.Float64()
	f.Take(9 + 8 + 64 + 3)
	f.systemMissing = -math.MaxFloat64
	f.extensions = make(map[int]*cursor.Cursor)
	for f.Err == nil {
		switch record := f.Int(4); record {
		case variableRecord:
			f.readVariable()
		case labelsRecord:
			f.readLabels()
		case documentRecord:
			f.Take(80 * f.Int(4))
		case extensionRecord:
			subtype := f.Int(4)
			f.extensions[subtype] = f.Part(f.Int(4) * f.Int(4))
		case lastRecord:
			f.Take(4)
			f.applyExtensions()
			return
		default:
			f.Fail(fmt.Errorf("%w: it has a record of type %d", cursor.ErrShort, record))
		}
	}
}

func (f *file) readVariable() {
	v := &variable{width: f.Int(4), slot: len(f.slots)}
	hasLabel := f.Int(4) != 0
	missing := f.Int(4)
	v.format = f.Int(4) >> 16 & 0xff
	f.Take(4)
	v.shortName = strings.TrimRight(f.Text(8), " ")
	v.name = v.shortName
	if hasLabel {
		f.Take((f.Int(4) + 3) &^ 3)
	}
	if missing < -3 || missing == -1 || missing > 3 || v.width < -1 || v.width > 255 {
		f.Fail(fmt.Errorf("%w: the variable %q is not well formed", cursor.ErrShort, v.name))
		return
	}
	v.hasRange = missing < 0
	for range max(missing, -missing) {
		v.missing = append(v.missing, f.Take(8))
	}
	if v.width == -1 {
		f.slots = append(f.slots, nil)
		return
	}
	f.slots = append(f.slots, v)
	f.variables = append(f.variables, v)
}

func (f *file) readLabels() {
	var labels labelSet
	for n := f.Int(4); n > 0 && f.Err == nil; n-- {
		value := f.Take(8)
		size := f.Count(1)
		labels = append(labels, [2]string{value, f.Take(size)})
		f.Take(7 - size%8)
	}
	if f.Int(4) != labelledRecord {
		f.Fail(cursor.ErrShort)
	}
	for n := f.Int(4); n > 0 && f.Err == nil; n-- {
		slot := f.Int(4) - 1
		if slot < 0 || slot >= len(f.slots) || f.slots[slot] == nil {
			f.Fail(errors.New("the file is damaged: it has value labels for a variable that is not there"))
			return
		}
		f.slots[slot].labels = append(f.slots[slot].labels, labels)
	}
}

func (f *file) extension(subtype int) *cursor.Cursor {
	if c := f.extensions[subtype]; c != nil {
		return c
	}
	return new(cursor.Cursor)
}

func (f *file) applyExtensions() {
	if c := f.extension(machineIntegers); len(c.Rest) == 8*4 {
		c.Take(7 * 4)
		f.encoding = codePage(c.Int(4))
	}
	if name := f.extension(characterEncoding).Rest; name != "" {
		f.encoding = name
	}
	if c := f.extension(machineFloats); len(c.Rest) >= 8 {
		f.systemMissing = c.Float64()
	}
	byName := make(map[string]*variable)
	for _, v := range f.variables {
		byName[v.shortName] = v
	}
	pairs := func(subtype int, apply func(v *variable, value string)) {
		for pair := range strings.SplitSeq(f.extension(subtype).Rest, "\t") {
			if name, value, _ := strings.Cut(strings.Trim(pair, "\x00"), "="); byName[name] != nil && value != "" {
				apply(byName[name], value)
			}
		}
	}
	pairs(longNames, func(v *variable, name string) { v.name = name })
	pairs(veryLongStrings, func(v *variable, width string) { v.fullWidth, _ = strconv.Atoi(strings.TrimSpace(width)) })
	for _, v := range f.variables {
		byName[v.name] = v
	}
	for c := f.extension(longStringLabels); c.Rest != ""; {
		v := byName[c.Take(c.Int(4))]
		c.Take(4)
		var labels labelSet
		for n := c.Int(4); n > 0 && c.Err == nil; n-- {
			labels = append(labels, [2]string{c.Take(c.Int(4)), c.Take(c.Int(4))})
		}
		if v != nil && v.width > 0 {
			v.labels = append(v.labels, labels)
		}
	}
	for c := f.extension(longStringMissing); c.Rest != ""; {
		v := byName[c.Take(c.Int(4))]
		n := c.Count(1)
		size := c.Int(4)
		for range n {
			if value := c.Take(size); v != nil && v.width > 0 && len(v.missing) < 3 {
				v.missing = append(v.missing, value)
			}
		}
	}
}

// codePage names the encoding that has a number in Windows, or returns "". Old files give 2 or 3 whatever they hold.
func codePage(number int) string {
	if number >= 1250 && number <= 1258 || number == 874 {
		return fmt.Sprint("windows-", number)
	}
	return map[int]string{65001: "utf-8", 28591: "latin1", 932: "shift_jis", 936: "gbk", 949: "euc-kr",
		950: "big5"}[number]
}
