// Package spss reads SPSS's system files, .sav and .zsav, as the PSPP Developers Guide describes them.
package spss

import (
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/frame/internal/typed"
	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

const slotSize = 8

// Is reports whether content begins as a system file does.
func Is(content string) bool {
	return (strings.HasPrefix(content, "$FL2") || strings.HasPrefix(content, "$FL3")) &&
		strings.Contains(content[:min(len(content), 68)], "\x00")
}

// Read returns the table in a system file.
func Read(content string, t *typed.Table) (*tabular.Table, error) {
	f := &file{Cursor: cursor.Cursor{Rest: content}}
	if f.readDictionary(); f.Err != nil {
		return nil, f.Err
	}
	if len(f.variables) == 0 {
		return nil, errors.New("the file has no variables")
	}
	t.Declare(f.encoding)
	data, err := f.readData(len(content))
	if err != nil {
		return nil, err
	}
	stride := slotSize * len(f.slots)
	if f.cases < 0 && len(data)%stride == 0 {
		f.cases = len(data) / stride
	}
	if f.cases < 0 || f.cases > len(data)/stride {
		return nil, fmt.Errorf("%w: it ends within case %d", cursor.ErrShort, len(data)/stride+1)
	}
	if err := t.Reserve(f.cases, len(f.variables)); err != nil {
		return nil, err
	}
	for rest := f.variables; len(rest) > 0; {
		// A very long string has a segment for each 252 bytes of its width.
		segments := rest[:min(max((rest[0].fullWidth+251)/252, 1), len(rest))]
		rest = rest[len(segments):]
		if slices.ContainsFunc(segments, func(v *variable) bool { return slotSize*v.slot+v.width > stride }) {
			return nil, fmt.Errorf("%w: %.40q is wider than a case", cursor.ErrShort, segments[0].name)
		}
		for _, labels := range segments[0].labels {
			if err := t.Reserve(len(labels), 1); err != nil {
				return nil, err
			}
		}
		if segments[0].width == 0 {
			f.addNumbers(t, segments[0], data)
		} else {
			f.addText(t, segments, data)
		}
	}
	return t.Finish()
}

// readData returns the cases, with no compression.
func (f *file) readData(fileSize int) (string, error) {
	switch f.compression {
	case uncompressed:
		return f.Rest, nil
	case bytecodes:
		return f.expand(f.Rest)
	case zlibBlocks:
		f.Take(8)
		trailer := f.Int(8)
		f.Take(8)
		blocks := strings.NewReader(f.Take(trailer - (fileSize - len(f.Rest))))
		var codes strings.Builder
		for blocks.Len() > 0 {
			block, err := zlib.NewReader(blocks)
			if err == nil {
				_, err = io.Copy(&codes, io.LimitReader(block, tabular.MaxBytes+1-int64(codes.Len())))
			}
			if err != nil {
				return "", fmt.Errorf("%w: %w", cursor.ErrShort, err)
			}
			if int64(codes.Len()) > tabular.MaxBytes {
				return "", tabular.ErrBytes()
			}
		}
		if f.Err != nil {
			return "", f.Err
		}
		return f.expand(codes.String())
	}
	return "", fmt.Errorf("the SPSS file has compression of kind %d, which is not read", f.compression)
}

// expand undoes the compression in which each slot has a byte, and 8 of those precede the slots that needed more.
func (f *file) expand(codes string) (string, error) {
	const padding, end, verbatim, spaces, missing = 0, 252, 253, 254, 255
	var order binary.AppendByteOrder = binary.LittleEndian
	if f.BigEndian {
		order = binary.BigEndian
	}
	var slots [256]string
	for code := padding + 1; code < end; code++ {
		slots[code] = string(order.AppendUint64(nil, math.Float64bits(float64(code)-f.bias)))
	}
	slots[spaces] = strings.Repeat(" ", slotSize)
	slots[missing] = string(order.AppendUint64(nil, math.Float64bits(f.systemMissing)))
	var data strings.Builder
	for c := (cursor.Cursor{Rest: codes}); c.Rest != ""; {
		for _, code := range []byte(c.Take(min(8, len(c.Rest)))) {
			if code == end {
				return data.String(), nil
			}
			if data.WriteString(slots[code]); code == verbatim {
				data.WriteString(c.Take(slotSize))
			}
			if c.Err != nil {
				return data.String(), nil // The caller counts the cases.
			}
		}
		if int64(data.Len()) > tabular.MaxBytes {
			return "", tabular.ErrBytes()
		}
	}
	return data.String(), nil
}

func (f *file) number(stored string) float64 {
	c := cursor.Cursor{Rest: stored, BigEndian: f.BigEndian}
	return c.Float64()
}

// The formats of numbers that are dates, and those that are lengths of time.
var (
	dateFormats     = [...]int{20, 22, 23, 24, 28, 29, 30, 38, 39, 41}
	durationFormats = [...]int{21, 25, 40}
)

func (f *file) addNumbers(t *typed.Table, v *variable, data string) {
	name := t.Decode(v.name)
	values := make([]float64, f.cases)
	for i := range values {
		if values[i] = f.number(data[slotSize*(i*len(f.slots)+v.slot):]); values[i] == f.systemMissing {
			values[i] = math.NaN()
		}
	}
	labels := make(map[float64]string)
	for _, pair := range slices.Concat(v.labels...) {
		labels[f.number(pair[0])] = t.Decode(strings.TrimRight(pair[1], " "))
	}
	var codes []float64
	for _, stored := range v.missing {
		codes = append(codes, f.number(stored))
	}
	t.BlankDeclared(name, values, labels, func(x float64) bool {
		return slices.Contains(codes, x) || v.hasRange && codes[0] <= x && x <= codes[1]
	})
	if slices.Contains(dateFormats[:], v.format) {
		// SPSS counts seconds from the start of 14 October 1582.
		const epoch = 286 * 24 * 60 * 60
		t.AddDates(name, values, func(x float64) time.Time { return typed.Moment(1582, epoch+x) })
		return
	}
	if slices.Contains(durationFormats[:], v.format) {
		t.NoteDuration(name, "seconds")
	}
	t.AddLabelled(name, values, labels)
}

func (f *file) addText(t *typed.Table, segments []*variable, data string) {
	v := segments[0]
	clean := func(stored string) string { return t.Decode(strings.TrimRight(stored, " \x00")) }
	var texts typed.Texts
	for i := range f.cases {
		text := ""
		for _, s := range segments {
			text += data[slotSize*(i*len(f.slots)+s.slot):][:s.width]
		}
		if len(segments) > 1 {
			text = text[:min(len(text), v.fullWidth)]
		}
		texts.Add(strings.TrimRight(text, " \x00"))
	}
	labels := make(map[string]string)
	for _, pair := range slices.Concat(v.labels...) {
		labels[clean(pair[0])] = clean(pair[1])
	}
	var codes []string
	for _, stored := range v.missing {
		codes = append(codes, clean(stored))
	}
	name := t.Decode(v.name)
	t.AddLabelledText(name, t.BlankDeclaredText(name, texts.Map(t.Decode), labels, codes), labels)
}
