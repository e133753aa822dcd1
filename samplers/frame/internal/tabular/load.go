package tabular

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// The limits on a file, after any decompression. Tests lower them.
var (
	maxBytes int64 = 1 << 30
	maxCells       = 100_000_000
)

const (
	gzipMagic = "\x1f\x8b"
	zipMagic  = "PK\x03\x04"
)

func errTooLarge() error {
	return fmt.Errorf("the file holds more than the limit of %d MiB; save fewer rows or columns", maxBytes>>20)
}

// load returns a file's bytes, decompressed.
func load(path string) (string, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		dir, _ := os.Getwd() // only a hint
		return "", fmt.Errorf("%w (the working folder is %s)", fs.ErrNotExist, dir)
	}
	if err != nil {
		return "", err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return "", err
	case info.IsDir():
		return "", errors.New("this is a folder, not a file")
	case info.Size() > maxBytes:
		return "", errTooLarge()
	}
	buffered := bufio.NewReader(file)
	var r io.Reader = buffered
	if magic, _ := buffered.Peek(2); string(magic) == gzipMagic { // a shorter file is not gzip
		if r, err = gzip.NewReader(buffered); err != nil {
			return "", fmt.Errorf("the file is cut short or damaged: %w", err)
		}
	}
	var content strings.Builder
	content.Grow(int(info.Size()))
	n, err := io.Copy(&content, io.LimitReader(r, maxBytes+1))
	if err != nil {
		return "", fmt.Errorf("the file is cut short or damaged: %w", err)
	}
	if n > maxBytes {
		return "", errTooLarge()
	}
	return content.String(), nil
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
	enc := wideEncoding(content)
	if enc == nil && encodingName != "" {
		var err error
		if enc, err = htmlindex.Get(encodingName); err != nil {
			return "", fmt.Errorf("the option Encoding is %q, which is unknown; try a name such as \"windows-1250\" or \"shift_jis\"", encodingName)
		}
	}
	guessed := enc == nil && !utf8.ValidString(content)
	if guessed {
		enc = charmap.Windows1252
	}
	text := content
	if enc != nil {
		var err error
		if text, err = enc.NewDecoder().String(content); err != nil {
			return "", fmt.Errorf("the text cannot be decoded: %w", err)
		}
	}
	text = strings.TrimRight(strings.TrimLeft(text, "\ufeff"), "\x1a\x00")
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", fmt.Errorf("line %d holds a zero byte, so the file is damaged or is not text; save it as .csv or .xlsx", 1+countLines(text[:at]))
	}
	if guessed {
		if mostlyUTF8(content) {
			return "", fmt.Errorf("line %d is neither UTF-8 nor Windows-1252; save the file as UTF-8, or set the option Encoding", firstInvalidLine(content))
		}
		t.warn("The file is not UTF-8, and was read as Windows-1252. If letters on line %d look wrong, set the option Encoding.", firstInvalidLine(content))
	}
	return text, nil
}

// wideEncoding recognises UTF-16 and UTF-32, by their mark or by their zero bytes.
func wideEncoding(content string) encoding.Encoding {
	var zeros [2]int
	head := content[:min(len(content), 2000)]
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(side int) bool { return zeros[side] > len(head)/8 && zeros[side] > 8*zeros[1-side] }
	switch {
	case strings.HasPrefix(content, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(content, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(content, "\xff\xfe"), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(content, "\xfe\xff"), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// mostlyUTF8 tells a mix of encodings from a code page, whose bytes seldom form
// valid sequences.
func mostlyUTF8(content string) bool {
	valid, invalid := 0, 0
	for _, r := range content {
		if r == utf8.RuneError {
			invalid++
		} else if r >= utf8.RuneSelf {
			valid++
		}
	}
	return 10*valid > invalid
}

func firstInvalidLine(content string) int {
	return 1 + countLines(content[:strings.IndexRune(content, utf8.RuneError)])
}

// countLines counts line ends of any kind.
func countLines(s string) int {
	return strings.Count(s, "\n") + strings.Count(s, "\r") - strings.Count(s, "\r\n")
}
