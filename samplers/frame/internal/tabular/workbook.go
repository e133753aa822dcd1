package tabular

import (
	"archive/zip"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

const zipMagic = "PK\x03\x04"

// A workbook has lower limits than text, since it takes several times the memory while it is read.
const (
	maxWorkbookBytes = 256 << 20
	maxWorkbookCells = 10_000_000
)

// openWorkbook reads the named sheet, or else the first that is visible and not empty.
func (t *Table) openWorkbook(content, sheet string) (source, error) {
	if err := checkArchive(content); err != nil {
		return nil, err
	}
	file, err := excelize.OpenReader(strings.NewReader(content), excelize.Options{UnzipSizeLimit: maxWorkbookBytes, UnzipXMLSizeLimit: maxWorkbookBytes})
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	defer file.Close()
	sheets := file.GetSheetList()
	if sheet != "" && !slices.Contains(sheets, sheet) {
		return nil, fmt.Errorf("the workbook has no sheet %q; its sheets are %q", sheet, sheets)
	}
	// A sheet with a single column may be a cover page, so it is the last resort.
	var records []record
	chosen := ""
	for _, name := range sheets {
		if visible, _ := file.GetSheetVisible(name); sheet == "" && !visible || sheet != "" && name != sheet { // the sheet exists
			continue
		}
		found, err := readSheet(file, name)
		if err != nil {
			return nil, fmt.Errorf("sheet %q: %w", name, err)
		}
		table := slices.ContainsFunc(found, func(r record) bool { return r.filled() > 1 })
		if table || len(records) == 0 {
			records, chosen = found, name
		}
		if table {
			break
		}
	}
	if sheet == "" && len(sheets) > 1 {
		t.Note("Sheet %q was read. The sheets are %q; the option Sheet picks another.", chosen, sheets)
	}
	return func(visit func(record) bool) error {
		for _, r := range records {
			if !visit(r) {
				break
			}
		}
		return nil
	}, nil
}

func checkArchive(content string) error {
	archive, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	if err != nil {
		return fmt.Errorf("the workbook is cut short or damaged: %w", err)
	}
	size := uint64(0)
	for _, f := range archive.File {
		size += min(f.UncompressedSize64, maxWorkbookBytes+1)
	}
	if size > maxWorkbookBytes {
		return fmt.Errorf("the workbook unpacks to more than the limit of %d MiB; save the sheet as CSV", maxWorkbookBytes>>20)
	}
	return nil
}

// A sheetReader turns a sheet's cells into fields.
type sheetReader struct {
	file     *excelize.File
	sheet    string
	date1904 bool
	dates    map[int]bool // whether each style seen shows a date
}

// readSheet returns a sheet's rows, all of one width, up to the last that is not blank.
func readSheet(file *excelize.File, sheet string) ([]record, error) {
	props, err := file.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	s := sheetReader{file, sheet, props.Date1904 != nil && *props.Date1904, make(map[int]bool)}
	var records []record
	width := 1
	err = book{file}.eachCell(sheet, func(c cell) (err error) {
		if width = max(width, c.column); max(c.row, len(records)) > maxWorkbookCells/width {
			return fmt.Errorf("it spans more than the limit of %d cells; save it as CSV", maxWorkbookCells)
		}
		for len(records) < c.row {
			records = append(records, record{line: len(records) + 1})
		}
		r := &records[c.row-1]
		r.widen(width)
		r.fields[c.column-1], err = s.field(c)
		return err
	})
	if err != nil {
		return nil, err
	}
	for i := range records {
		records[i].widen(width)
	}
	return records, nil
}

func (r *record) widen(width int) {
	r.fields = append(r.fields, make([]field, max(width-len(r.fields), 0))...)
}

// field reads the stored value, not the rounded one on show, but for dates and
// truth values, which are stored as numbers.
func (s *sheetReader) field(c cell) (field, error) {
	raw, number := c.value, c.kind == "" || c.kind == "n"
	if raw == "" && c.kind == "str" && c.hasValue {
		return field{}, nil
	}
	if raw == "" {
		return s.compute(c, number)
	}
	if c.kind == "b" {
		return field{text: strings.ToUpper(strconv.FormatBool(raw == "1" || strings.EqualFold(raw, "true")))}, nil
	}
	x, notNumber := strconv.ParseFloat(raw, 64)
	if !number || notNumber != nil {
		return field{text: trim(raw)}, nil
	}
	date, err := s.showsDate(c.style)
	if err != nil || !date || x < 0 {
		return field{text: raw, kind: stored}, err
	}
	moment, err := excelize.ExcelDateToTime(x, s.date1904)
	format := time.DateTime
	if x < 1 {
		format = time.TimeOnly
	} else if x == float64(int(x)) {
		format = time.DateOnly
	}
	return field{text: moment.Round(time.Second).Format(format)}, err
}

// compute gives the value of an empty cell. Programs other than spreadsheets
// store formulas without their results.
func (s *sheetReader) compute(c cell, number bool) (field, error) {
	cell, err := excelize.CoordinatesToCellName(c.column, c.row)
	if err != nil {
		return field{}, err
	}
	value, err := s.file.CalcCellValue(s.sheet, cell, excelize.Options{RawCellValue: true})
	switch {
	case err != nil && number:
		return field{}, fmt.Errorf("cell %s has a formula but no value; open the workbook in a spreadsheet and save it again", cell)
	case err != nil:
		return field{}, nil // the stored result is the empty text
	}
	if _, err := strconv.ParseFloat(value, 64); err == nil {
		return field{text: value, kind: stored}, nil
	}
	return field{text: trim(value)}, nil
}

func (s *sheetReader) showsDate(id int) (bool, error) {
	if id == 0 {
		return false, nil
	}
	date, known := s.dates[id]
	if !known {
		style, err := s.file.GetStyle(id)
		if err != nil {
			return false, err
		}
		date = isDateFormat(style)
		s.dates[id] = date
	}
	return date, nil
}

// isDateFormat follows ECMA-376, part 1, §18.8.30. Elapsed time, such as [h]:mm, stays a number of days.
func isDateFormat(style *excelize.Style) bool {
	if style.CustomNumFmt == nil {
		id := style.NumFmt
		return id >= 14 && id <= 22 || id >= 27 && id <= 36 || id == 45 || id == 47 || id >= 50 && id <= 58
	}
	format := strings.ToLower(*style.CustomNumFmt)
	if regexp.MustCompile(`\[[hms]+\]`).MatchString(format) {
		return false
	}
	return strings.ContainsAny(regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`).ReplaceAllString(format, ""), "ymdhs")
}
