package tabular

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/ergodic/ergodic/samplers/internal/textfile"
)

// The limits on a file, after any decompression. Tests lower them.
var (
	maxBytes int64 = 1 << 30
	maxCells       = 100_000_000
)

const zipMagic = "PK\x03\x04"

func errTooLarge() error {
	return fmt.Errorf("the file holds more than the limit of %d MiB; save fewer rows or columns", maxBytes>>20)
}

// load returns a file's bytes, decompressed.
func load(path string) (string, error) {
	content, err := textfile.Load(path, maxBytes)
	if errors.Is(err, textfile.ErrTooLarge) {
		err = errTooLarge()
	}
	return content, err
}

// foreignFormat names a format that people mistake for CSV, or returns "".
func foreignFormat(content string) string {
	for _, format := range [][2]string{
		{"\xd0\xcf\x11\xe0", "an old .xls workbook, or one with a password"},
		{"%PDF-", "a PDF"}, {"PAR1\x15", "a Parquet file"}, {"$FL2", "an SPSS file"}, {"<stata_dta>", "a Stata file"},
		{"\xfd7zXZ", "compressed with xz"}, {"BZh91AY", "compressed with bzip2"}, {"\x28\xb5\x2f\xfd", "compressed with zstd"},
		{"<!doctype html", "a web page"}, {"<html", "a web page"}, {"<?xml", "XML"}, {"{\\rtf", "rich text"},
		{"{\"", "JSON"}, {"[{", "JSON"}, {"{\n", "JSON"}, {"[\n", "JSON"},
	} {
		magic := format[0]
		if head := content[:min(len(content), len(magic))]; head == magic || utf8.ValidString(head) && strings.ToLower(head) == magic {
			return format[1]
		}
	}
	return ""
}

// decode returns the content as UTF-8 with no byte-order mark.
func (t *Table) decode(content, encodingName string) (string, error) {
	if format := foreignFormat(content); format != "" {
		return "", fmt.Errorf("the file is %s; save it as .csv or .xlsx", format)
	}
	text, warning, err := textfile.Decode(content, encodingName)
	if warning != "" {
		t.Warn("%s", warning)
	}
	return text, err
}
