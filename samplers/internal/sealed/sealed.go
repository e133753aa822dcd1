// Package sealed holds what our file formats share: a magic word, a version and a JSON header
// before the body, and a digest of all that after it. See docs/formats.md.
package sealed

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/report"
)

const (
	magicLength    = 8
	preambleLength = magicLength + 8
	// maxHeader holds millions of names.
	maxHeader = 256 << 20
)

// ErrDamaged is for any file that contradicts itself.
var ErrDamaged = errors.New("the file is cut short or damaged: copy or save it again")

// ErrVersion is for what only another build can read.
var ErrVersion = errors.New("the file is of another version of Ergodic")

// A Format is one kind of file.
type Format struct {
	Magic   string
	Version uint32
	// Foreign is the error's text for a file of another kind.
	Foreign string
}

// Write writes a whole file, whose body comes from fill.
func Write[Header any](to io.Writer, format Format, h Header, fill func(io.Writer) error) error {
	header, err := json.Marshal(h)
	if err != nil {
		return err
	}
	if len(header) > maxHeader {
		return fmt.Errorf("the names and notes take more than the limit of %d MiB", maxHeader>>20)
	}
	digest := sha256.New()
	w := io.MultiWriter(to, digest)
	preamble := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32([]byte(format.Magic), format.Version), uint32(len(header)))
	if _, err := w.Write(append(preamble, header...)); err != nil {
		return err
	}
	if err := fill(w); err != nil {
		return err
	}
	_, err = to.Write(digest.Sum(nil))
	return err
}

// A Body is what follows the header. Nothing read from it can be trusted before Verify.
type Body struct {
	io.Reader
	// Size is its length in bytes, against which to check the header before anything large is allocated.
	Size   int64
	file   io.Reader
	digest hash.Hash
}

// Open reads the header of a file of the given size.
func Open[Header any](from io.Reader, size int64, format Format) (h Header, body Body, err error) {
	body = Body{file: from, digest: sha256.New()}
	body.Reader = io.TeeReader(from, body.digest)
	var start [preambleLength]byte
	n, _ := io.ReadFull(body, start[:]) // A short read is judged below.
	version, length := binary.LittleEndian.Uint32(start[magicLength:]), int64(binary.LittleEndian.Uint32(start[magicLength+4:]))
	body.Size = size - preambleLength - length - sha256.Size
	switch n = min(n, magicLength); {
	case string(start[:n]) != format.Magic[:n]:
		return h, body, errors.New(format.Foreign)
	case version > format.Version:
		return h, body, fault.Of(ErrVersion,
			"the file has format version %d, and this Ergodic reads up to %d: upgrade Ergodic", version, format.Version)
	case version == 0 || body.Size < 0 || length > maxHeader:
		return h, body, ErrDamaged
	}
	// Decoded, short names take several times their bytes.
	if need := 8 * float64(length); need > memory.Available() {
		return h, body, fmt.Errorf("its names need %s of memory, and %s is available", memory.Size(need), memory.Size(memory.Available()))
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(body, header); err != nil {
		return h, body, err
	}
	if json.Unmarshal(header, &h) != nil {
		return h, body, ErrDamaged
	}
	return h, body, nil
}

// Verify checks the digest, once all the body has been read.
func (b Body) Verify() error {
	var sum [sha256.Size]byte
	if _, err := io.ReadFull(b.file, sum[:]); err != nil || !bytes.Equal(sum[:], b.digest.Sum(nil)) {
		return ErrDamaged
	}
	return nil
}

// Load passes the file at path, and its size, to decode. Its errors name the path.
func Load[T any](path string, decode func(from io.Reader, size int64) (*T, error)) (*T, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fmt.Errorf("loading %s: that is a folder", path)
	}
	value, err := decode(bufio.NewReaderSize(file, 1<<16), info.Size())
	if err != nil {
		return nil, fmt.Errorf("loading %s: %w", path, err)
	}
	return value, nil
}

type note struct {
	Text    string `json:"text"`
	Warning bool   `json:"warning"`
}

// Notes are a result's notes as a header holds them, so that the format does not follow report.Note.
type Notes []note

// Store appends notes.
func (n Notes) Store(notes []report.Note) Notes {
	for _, each := range notes {
		n = append(n, note{each.Text, each.Warning})
	}
	return n
}

// Restore is the inverse of Store.
func (n Notes) Restore() (notes []report.Note) {
	for _, each := range n {
		notes = append(notes, report.Note{Text: each.Text, Warning: each.Warning})
	}
	return notes
}
