// Package cursor reads the fields of a binary file, and never past its end.
package cursor

import (
	"errors"
	"math"
	"strings"
)

// ErrShort is the error of a Cursor that was asked for more than it has.
var ErrShort = errors.New("the file is cut short or damaged")

// A Cursor reads from the front of its data. After a read that fails, all give zero values.
type Cursor struct {
	// Rest is what has not been read.
	Rest      string
	BigEndian bool
	Err       error
}

// Fail records an error, unless there is one already, and ends the reading.
func (c *Cursor) Fail(err error) {
	if c.Rest = ""; c.Err == nil {
		c.Err = err
	}
}

// Holds reports whether count items of the given size remain, and fails if not.
func (c *Cursor) Holds(count, size int) bool {
	if count < 0 || size < 0 || size > 0 && count > len(c.Rest)/size {
		c.Fail(ErrShort)
	}
	return c.Err == nil
}

// Take returns the next n bytes.
func (c *Cursor) Take(n int) string {
	if n < 0 || n > len(c.Rest) {
		c.Fail(ErrShort)
		return ""
	}
	taken := c.Rest[:n]
	c.Rest = c.Rest[n:]
	return taken
}

// Part returns a cursor on the next n bytes.
func (c *Cursor) Part(n int) *Cursor {
	taken := c.Take(n)
	return &Cursor{Rest: taken, BigEndian: c.BigEndian, Err: c.Err}
}

// Skip passes over text if that comes next, and reports whether it did.
func (c *Cursor) Skip(text string) (found bool) {
	c.Rest, found = strings.CutPrefix(c.Rest, text)
	return found
}

// Text returns the next n bytes, up to the first zero among them.
func (c *Cursor) Text(n int) string {
	text, _, _ := strings.Cut(c.Take(n), "\x00")
	return text
}

// Uint reads an unsigned number of up to 8 bytes.
func (c *Cursor) Uint(size int) (n uint64) {
	bytes := c.Take(size)
	for i := range len(bytes) {
		if c.BigEndian {
			n = n<<8 | uint64(bytes[i])
		} else {
			n |= uint64(bytes[i]) << (8 * i)
		}
	}
	return n
}

// Count is Uint as an int, which is negative if the number is too large for one.
func (c *Cursor) Count(size int) int { return int(c.Uint(size)) }

// Int reads a signed number of up to 8 bytes.
func (c *Cursor) Int(size int) int {
	unused := 64 - 8*size
	return int(int64(c.Uint(size)<<unused) >> unused)
}

// Float32 reads an IEEE single.
func (c *Cursor) Float32() float64 { return float64(math.Float32frombits(uint32(c.Uint(4)))) }

// Float64 reads an IEEE double.
func (c *Cursor) Float64() float64 { return math.Float64frombits(c.Uint(8)) }

// Varint reads an unsigned number that has 7 bits to a byte, the lowest first.
func (c *Cursor) Varint() (n uint64) {
	for shift := 0; shift < 64; shift += 7 {
		b := c.Uint(1)
		if n |= b & 0x7f << shift; b < 0x80 {
			return n
		}
	}
	c.Fail(ErrShort)
	return 0
}

// Zigzag reads a signed Varint, whose lowest bit is its sign.
func (c *Cursor) Zigzag() int64 {
	n := c.Varint()
	return int64(n>>1) ^ -int64(n&1)
}
