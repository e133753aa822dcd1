package parquet

import (
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// The limits on a file's metadata.
const (
	deepest   = 32
	mostItems = 4_000_000
)

// decode reads a structure in Thrift's compact protocol.
// It first walks over it, since the decoder believes any length.
func decode[T format.FileMetaData | format.PageHeader](c *cursor.Cursor) (*T, error) {
	w := walker{Cursor: *c}
	if w.skip(thriftStruct, 0); w.Err != nil {
		return nil, w.Err
	}
	value := new(T)
	if err := thrift.Unmarshal(new(thrift.CompactProtocol), []byte(c.Take(len(c.Rest)-len(w.Rest))), value); err != nil {
		return nil, fmt.Errorf("%w: %w", cursor.ErrShort, err)
	}
	return value, nil
}

// The types of the compact protocol.
const (
	thriftTrue = iota + 1
	thriftFalse
	thriftByte
	thriftShort
	thriftInt
	thriftLong
	thriftDouble
	thriftBinary
	thriftList
	thriftSet
	_ // a map, which Parquet does not use
	thriftStruct
)

type walker struct {
	cursor.Cursor
	items int
}

func (w *walker) skip(kind, depth int) {
	if depth > deepest || w.items > mostItems {
		w.Fail(fmt.Errorf("the metadata are nested more than %d deep, or list more than %d items", deepest, mostItems))
		return
	}
	switch kind {
	case thriftTrue, thriftFalse, thriftByte:
		w.Take(1)
	case thriftShort, thriftInt, thriftLong:
		w.Varint()
	case thriftDouble:
		w.Take(8)
	case thriftBinary:
		w.Take(int(w.Varint()))
	case thriftList, thriftSet:
		head := w.Count(1)
		n := head >> 4
		if n == 15 {
			n = int(w.Varint())
		}
		if w.Holds(n, 1) {
			w.items += n
		}
		for ; n > 0 && w.Err == nil; n-- {
			w.skip(head&15, depth+1)
		}
	case thriftStruct:
		for head := w.Count(1); head != 0; head = w.Count(1) {
			if head>>4 == 0 {
				w.Varint()
			}
			if kind := head & 15; kind != thriftTrue && kind != thriftFalse {
				w.skip(kind, depth+1)
			}
		}
	default:
		w.Fail(cursor.ErrShort)
	}
}
