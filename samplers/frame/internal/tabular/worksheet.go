package tabular

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"
)

// A cell is as a worksheet's XML has it (ECMA-376, part 1, §18.3.1.4). excelize gives
// a cell's type and style only by a search through the whole sheet, so sheets are scanned here.
type cell struct {
	column, row          int
	kind, value          string
	style                int
	hasValue, hasFormula bool
}

// A book gives the parts of a workbook.
type book struct{ *excelize.File }

// part returns nil if there is none of that name.
func (b book) part(name string) *xml.Decoder {
	stored, _ := b.Pkg.Load(name)
	content, found := stored.([]byte)
	if !found {
		return nil
	}
	decoder := xml.NewDecoder(bytes.NewReader(content))
	decoder.CharsetReader = b.CharsetReader
	return decoder
}

type relationship struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

// related returns the name of the first part to which another has a relationship that matches, or "".
func (b book) related(from string, matches func(relationship) bool) string {
	folder, name := path.Split(from)
	var listed struct{ Relationship []relationship }
	if decoder := b.part(folder + "_rels/" + name + ".rels"); decoder == nil || decoder.Decode(&listed) != nil {
		return ""
	}
	for _, r := range listed.Relationship {
		if !matches(r) {
			continue
		}
		target := strings.ReplaceAll(r.Target, `\`, "/")
		if absolute, ok := strings.CutPrefix(target, "/"); ok {
			return absolute
		}
		return path.Join(folder, target)
	}
	return ""
}

func ofType(suffix string) func(relationship) bool {
	return func(r relationship) bool { return strings.HasSuffix(r.Type, suffix) }
}

// sheetPart returns a decoder of a sheet, and the strings that the sheets share.
func (b book) sheetPart(sheet string) (decoder *xml.Decoder, shared []string, err error) {
	workbook := b.related("", ofType("/officeDocument"))
	for _, s := range b.WorkBook.Sheets.Sheet {
		if s.Name == sheet {
			decoder = b.part(b.related(workbook, func(r relationship) bool { return r.ID == s.ID }))
		}
	}
	if decoder == nil {
		return nil, nil, errors.New("the workbook is damaged: it lacks the sheet's cells")
	}
	table := b.part(b.related(workbook, ofType("/sharedStrings")))
	if table == nil {
		table = b.part("xl/sharedStrings.xml") // excelize puts it here, whatever its case.
	}
	for table != nil {
		token, err := table.RawToken()
		if errors.Is(err, io.EOF) {
			break
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "si" {
			var c cell
			err = c.scan(table, "si")
			shared = append(shared, c.value)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("the workbook is damaged: %w", err)
		}
	}
	return decoder, shared, nil
}

// eachCell passes on the cells of a sheet that hold a value or a formula.
func (b book) eachCell(sheet string, visit func(cell) error) error {
	decoder, shared, err := b.sheetPart(sheet)
	if err != nil {
		return err
	}
	column, row := 0, 0
	for ended := false; ; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && ended {
			return nil
		} else if err != nil {
			return fmt.Errorf("the workbook is cut short or damaged: %w", err)
		}
		if end, ok := token.(xml.EndElement); ok && strings.HasSuffix(end.Name.Local, "sheet") {
			ended = true
		}
		start, _ := token.(xml.StartElement)
		if start.Name.Local == "row" {
			column, row = 0, row+1
			if n, err := strconv.Atoi(attribute(start, "r")); err == nil {
				row = n
			}
		}
		if start.Name.Local != "c" {
			continue
		}
		c := cell{column: column + 1, row: row, kind: attribute(start, "t")}
		c.style, _ = strconv.Atoi(attribute(start, "s")) // With none, the style is 0.
		if name := attribute(start, "r"); name != "" {
			c.column, c.row, err = excelize.CellNameToCoordinates(name)
		}
		if err == nil {
			err = errors.Join(c.scan(decoder, "c"), c.lookUp(shared))
		}
		if err == nil && c.row < 1 {
			err = errors.New("a cell is in no row")
		}
		if err != nil {
			return fmt.Errorf("the workbook is damaged in row %d: %w", row, err)
		}
		if column = c.column; c.value != "" || c.hasFormula {
			if err := visit(c); err != nil {
				return err
			}
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// scan reads up to the end of the named element. It gathers a value or runs of text, less their phonetic readings.
func (c *cell) scan(decoder *xml.Decoder, name string) error {
	var value []byte
	inValue, phonetic := false, false
	for {
		token, err := decoder.RawToken()
		switch token := token.(type) {
		case nil:
			return err
		case xml.StartElement:
			inValue = token.Name.Local == "v" || token.Name.Local == "t" && !phonetic
			phonetic = phonetic || token.Name.Local == "rPh"
			c.hasValue = c.hasValue || inValue
			c.hasFormula = c.hasFormula || token.Name.Local == "f"
			if token.Name.Local == "is" {
				value = nil
			}
		case xml.CharData:
			if inValue {
				value = append(value, token...)
			}
		case xml.EndElement:
			if token.Name.Local == name {
				c.value = unescape(string(value))
				return nil
			}
			inValue = false
			phonetic = phonetic && token.Name.Local != "rPh"
		}
	}
}

// lookUp replaces the number of a shared string by the string.
func (c *cell) lookUp(shared []string) error {
	if c.kind != "s" || c.value == "" {
		return nil
	}
	at, err := strconv.Atoi(strings.TrimSpace(c.value))
	if err != nil || at < 0 || at >= len(shared) {
		return fmt.Errorf("there is no shared string %.20q", c.value)
	}
	c.value = shared[at]
	return nil
}

// unescape decodes the form _x000D_, in which a workbook writes what XML cannot hold.
func unescape(text string) string {
	const size = len("_x000D_")
	if !strings.Contains(text, "_x") {
		return text
	}
	var units []uint16
	for runes := []rune(text); len(runes) > 0; {
		if len(runes) >= size && runes[0] == '_' && runes[1] == 'x' && runes[size-1] == '_' {
			if unit, err := strconv.ParseUint(string(runes[2:size-1]), 16, 16); err == nil {
				units, runes = append(units, uint16(unit)), runes[size:]
				continue
			}
		}
		units, runes = utf16.AppendRune(units, runes[0]), runes[1:]
	}
	return string(utf16.Decode(units))
}
