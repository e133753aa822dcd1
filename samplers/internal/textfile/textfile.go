// Package textfile reads text in the encodings in which people save it.
package textfile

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

const gzipMagic = "\x1f\x8b"

// ErrTooLarge is Load's error for a file past its limit.
var ErrTooLarge = errors.New("the file is too large")

// Load returns a file's bytes, decompressed, if there are at most maxBytes.
func Load(path string, maxBytes int64) (string, error) {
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
		return "", ErrTooLarge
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
		return "", ErrTooLarge
	}
	return content.String(), nil
}

const mostPadding = 16

// Decode returns the content as UTF-8 with no byte-order mark, and a warning if it had to guess, or doubts the named encoding.
func Decode(content, encodingName string) (text, warning string, err error) {
	enc := wideEncoding(content)
	if enc == nil && encodingName != "" {
		if enc, err = htmlindex.Get(encodingName); err != nil {
			return "", "", fmt.Errorf("the option Encoding is %q, which is unknown; try a name such as \"windows-1250\" or \"shift_jis\"", encodingName)
		}
	}
	guessed := enc == nil && !utf8.ValidString(content)
	if guessed {
		enc = charmap.Windows1252
	}
	text = content
	if enc != nil {
		if text, err = enc.NewDecoder().String(content); err != nil {
			return "", "", fmt.Errorf("the text cannot be decoded: %w", err)
		}
	}
	// A crash can leave zeros where the end of a file should be.
	if zeros := len(text) - len(strings.TrimRight(text, "\x00")); zeros > mostPadding && strings.Count(text, "\x00") == zeros {
		return "", "", fmt.Errorf("the file ends in %d zero bytes, so it may be cut short; copy it again, or remove them", zeros)
	}
	text = strings.TrimRight(strings.TrimLeft(text, "\ufeff"), "\x1a\x00")
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", "", fmt.Errorf(
			"line %d holds a zero byte, so the file is not text, nor in any other format that is read here",
			1+CountLines(text[:at]),
		)
	}
	if guessed {
		if mostlyUTF8(content) {
			return "", "", fmt.Errorf("line %d is neither UTF-8 nor Windows-1252; save the file as UTF-8, or set the option Encoding", firstInvalidLine(content))
		}
		warning = fmt.Sprintf("The file is not UTF-8, and was read as Windows-1252. If letters on line %d look wrong, set the option Encoding.", firstInvalidLine(content))
	}
	switch {
	case encodingName == "" || text == strings.TrimPrefix(content, "\ufeff") || wideEncoding(content) != nil:
	case strings.ContainsRune(text, utf8.RuneError):
		warning = fmt.Sprintf("Line %d has bytes that are not %s, and lost them. Check the option Encoding.", firstInvalidLine(text), encodingName)
	case utf8.ValidString(content) && utf8.RuneCountInString(content) < len(content):
		warning = fmt.Sprintf("The file looks like UTF-8, but was read as %s. If letters look wrong, leave out the option Encoding.", encodingName)
	}
	return text, warning, nil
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
	return 1 + CountLines(content[:strings.IndexRune(content, utf8.RuneError)])
}

// CountLines counts line ends of any kind.
func CountLines(s string) int {
	return strings.Count(s, "\n") + strings.Count(s, "\r") - strings.Count(s, "\r\n")
}
