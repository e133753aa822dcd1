package parquet

import (
	"fmt"

	"github.com/parquet-go/parquet-go/format"

	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// A batch holds values as they are stored: the bits of numbers and truth values, or else bytes.
// These decoders make no more values than they are asked for, whatever the data claim.
type batch struct {
	bits  []uint64
	bytes []string
}

// unpack appends n numbers of so many bits each, which are packed from the lowest bit on.
func unpack(values []uint64, packed string, n, width int) []uint64 {
	for at := 0; n > 0; n-- {
		var value uint64
		for got := 0; got < width; {
			take := min(8-at%8, width-got)
			value |= uint64(packed[at/8]>>(at%8)) & (1<<take - 1) << got
			at, got = at+take, got+take
		}
		values = append(values, value)
	}
	return values
}

// hybrid reads n numbers in runs, each of one repeated value or of packed ones.
func hybrid(c *cursor.Cursor, n, width int) []uint64 {
	if width > 32 {
		c.Fail(cursor.ErrShort)
	}
	var values []uint64
	for len(values) < n && c.Err == nil {
		head := c.Varint()
		length := int(min(head>>1, uint64(n)))
		if head&1 == 0 {
			value := c.Uint((width + 7) / 8)
			for range min(length, n-len(values)) {
				values = append(values, value)
			}
			continue
		}
		count := min(8*length, n-len(values))
		if packed := c.Take((count*width + 7) / 8); c.Err == nil {
			values = unpack(values, packed, count, width)
		}
	}
	return values
}

// deltas reads n numbers that are stored as packed differences.
func deltas(c *cursor.Cursor, n int) []uint64 {
	blockSize, parts, count := c.Varint(), c.Varint(), c.Varint()
	last := uint64(c.Zigzag())
	if count != uint64(n) || parts == 0 || blockSize > 1<<20 || blockSize < 8*min(parts, 1<<20) {
		c.Fail(cursor.ErrShort)
		return nil
	}
	partSize := int(blockSize / parts)
	values := []uint64{last}
	for len(values) < n && c.Err == nil {
		least := uint64(c.Zigzag())
		for _, width := range []byte(c.Take(int(parts))) {
			from := len(values)
			if from == n {
				break
			}
			packed := c.Take((partSize*int(width) + 7) / 8)
			if width > 64 || c.Err != nil {
				c.Fail(cursor.ErrShort)
				return nil
			}
			values = unpack(values, packed, min(partSize, n-from), int(width))
			for i := from; i < len(values); i++ {
				last += least + values[i]
				values[i] = last
			}
		}
	}
	return values[:min(n, len(values))]
}

func deltaLengths(c *cursor.Cursor, n int) []string {
	var values []string
	for _, length := range deltas(c, n) {
		values = append(values, c.Take(int(int32(length))))
	}
	return values
}

// deltaStrings reads strings that each begin with a part of the one before.
func (l *leaf) deltaStrings(c *cursor.Cursor, n int) []string {
	shared := deltas(c, n)
	values := deltaLengths(c, n)
	for i := 1; i < len(values) && c.Err == nil; i++ {
		length := int(uint32(shared[i]))
		if err := l.file.spend(length); err != nil {
			c.Fail(err)
		} else if length > len(values[i-1]) {
			c.Fail(cursor.ErrShort)
		} else {
			values[i] = values[i-1][:length] + values[i]
		}
	}
	return values
}

func (l *leaf) plain(c *cursor.Cursor, n int) (b batch) {
	switch width := l.width(); {
	case l.Type.V == format.Boolean:
		if packed := c.Take((n + 7) / 8); c.Err == nil {
			b.bits = unpack(nil, packed, n, 1)
		}
	case !c.Holds(n, max(width, 1)):
	case !l.hasBytes():
		b.bits = make([]uint64, n)
		for i := range b.bits {
			b.bits[i] = c.Uint(width)
		}
	default:
		b.bytes = make([]string, n)
		for i := range b.bytes {
			if l.Type.V == format.ByteArray {
				width = c.Int(4)
			}
			b.bytes[i] = c.Take(width)
		}
	}
	return b
}

// interleave undoes the encoding that stores the first bytes of all values, then the second ones, and so on.
func interleave(c *cursor.Cursor, n, width int) *cursor.Cursor {
	if !c.Holds(n, width) {
		return c
	}
	streams := c.Take(n * width)
	joined := make([]byte, len(streams))
	for at := range joined {
		joined[at] = streams[at%width*n+at/width]
	}
	*c = cursor.Cursor{Rest: string(joined)}
	return c
}

// values reads n values in any encoding but a dictionary's.
func (l *leaf) values(c *cursor.Cursor, n int, encoding format.Encoding) (b batch, err error) {
	switch {
	case n == 0:
	case encoding == format.Plain:
		b = l.plain(c, n)
	case encoding == format.ByteStreamSplit:
		b = l.plain(interleave(c, n, l.width()), n)
	case encoding == format.RLE && l.Type.V == format.Boolean:
		c.Take(4)
		b.bits = hybrid(c, n, 1)
	case encoding == format.DeltaBinaryPacked && !l.hasBytes():
		b.bits = deltas(c, n)
	case encoding == format.DeltaLengthByteArray && l.hasBytes():
		b.bytes = deltaLengths(c, n)
	case encoding == format.DeltaByteArray && l.hasBytes():
		b.bytes = l.deltaStrings(c, n)
	default:
		return b, fmt.Errorf("it has Parquet's encoding %v, which is not read", encoding)
	}
	return b, c.Err
}
