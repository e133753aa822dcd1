package notebook

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// maxBytes bounds a notebook's file. Its nesting is bounded by encoding/json, at 10,000 levels.
const maxBytes = 100 << 20

// ReadFile returns the bytes for Decode, and refuses a file that is too large without reading it all.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	tooLarge := fmt.Errorf("%s is larger than a notebook's limit of %d MB: clear its outputs", path, maxBytes>>20)
	if info, err := file.Stat(); err == nil && info.Size() > maxBytes {
		return nil, tooLarge
	}
	content, err := io.ReadAll(io.LimitReader(file, maxBytes+1)) // a pipe has no size
	if len(content) > maxBytes {
		return nil, tooLarge
	}
	return content, err
}

// Decode reads a notebook for a fresh run: it leaves out the outputs and counts of the last one.
func Decode(file []byte) (*Notebook, error) {
	text, err := toUTF8(file)
	if err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, errors.New("the file is empty")
	}
	n := &Notebook{}
	if err := json.Unmarshal(text, &n.members); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, fmt.Errorf("line %d: not a notebook, since the JSON is broken: %w", lineAt(text, int(syntax.Offset)-1), err)
		}
		return nil, errors.New("not a notebook: the file is not a JSON object")
	}
	var major int
	var cells []wire.Object
	if err := member(n.members, "nbformat", "a whole number", &major); err != nil {
		return nil, err
	}
	switch {
	case major == 0:
		return nil, errors.New(`not a notebook: it has no "nbformat"`)
	case major != 4:
		return nil, fmt.Errorf("the notebook has format %d; convert it to 4 with: jupyter nbconvert --to notebook", major)
	}
	if err := errors.Join(
		member(n.members, "nbformat_minor", "a whole number", &n.minor),
		member(n.members, "metadata", "an object", &n.Metadata),
		member(n.members, "cells", "a list of objects", &cells),
	); err != nil {
		return nil, err
	}
	if cells == nil {
		return nil, errors.New(`the notebook has no "cells"`)
	}
	if n.Metadata == nil {
		n.Metadata = wire.Object{}
	}
	for i, members := range cells {
		cell, err := decodeCell(members)
		if err != nil {
			return nil, fmt.Errorf("cell %d: %w", i+1, err)
		}
		n.Cells = append(n.Cells, cell)
	}
	return n, nil
}

func decodeCell(members wire.Object) (*Cell, error) {
	c := &Cell{members: members}
	var metadata wire.Object
	if err := errors.Join(
		member(members, "cell_type", "text", &c.Type),
		member(members, "id", "text", &c.id),
		member(members, "attachments", "an object of MIME bundles", &c.Attachments),
		member(members, "metadata", "an object", &metadata),
		member(metadata, "tags", "a list of texts", &c.tags),
	); err != nil {
		return nil, err
	}
	if c.Type != Code && c.Type != Markdown && c.Type != Raw {
		return nil, fmt.Errorf(`"cell_type" is %q; it must be code, markdown or raw`, c.Type)
	}
	source, ok := Text(members["source"])
	if !ok {
		return nil, errors.New(`"source" must be text or a list of lines`)
	}
	c.Source = source
	if metadata == nil {
		members["metadata"] = wire.JSON(metadata)
	}
	return c, nil
}

// member decodes an optional member, which must be of the kind that want describes.
func member[T any](object wire.Object, name, want string, value *T) error {
	if raw, ok := object[name]; ok && json.Unmarshal(raw, value) != nil {
		return fmt.Errorf("%q must be %s", name, want)
	}
	return nil
}

// Text decodes nbformat's multi-line text: a string or a list of them.
func Text(raw json.RawMessage) (text string, ok bool) {
	if bytes.HasPrefix(raw, []byte(`"`)) {
		err := json.Unmarshal(raw, &text)
		return text, err == nil
	}
	var parts []string
	err := json.Unmarshal(raw, &parts)
	return strings.Join(parts, ""), err == nil && parts != nil
}

// toUTF8 undoes what Windows editors and PowerShell's redirection do to a file.
// JSON starts with ASCII, so its zero bytes tell the encoding even without a byte-order mark.
func toUTF8(file []byte) (text []byte, err error) {
	head := string(file[:min(len(file), 4)]) + "...."
	switch {
	case head[:2] == "\x00\x00":
		text, err = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM).NewDecoder().Bytes(file)
	case head[2:4] == "\x00\x00":
		text, err = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM).NewDecoder().Bytes(file)
	case head[:2] == "\xfe\xff" || head[0] == 0:
		text, err = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().Bytes(file)
	case head[:2] == "\xff\xfe" || head[1] == 0:
		text, err = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder().Bytes(file)
	default:
		text = file
	}
	if err != nil {
		return nil, err
	}
	for at := 0; at < len(text); {
		r, size := utf8.DecodeRune(text[at:])
		if r == utf8.RuneError && size == 1 {
			return nil, fmt.Errorf("line %d: the byte %#x is not UTF-8; save the notebook as UTF-8", lineAt(text, at), text[at])
		}
		at += size
	}
	return bytes.TrimRight(bytes.TrimLeft(text, "\uFEFF"), "\x1a"), nil
}

func lineAt(text []byte, offset int) int {
	return 1 + bytes.Count(text[:max(offset, 0)], []byte("\n"))
}
