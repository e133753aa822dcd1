// Package pack turns values into bytes and back. One function lists a value's parts for both directions.
//
// An integer is a signed varint, a float64 its 8 bytes in little-endian order,
// and a list its length and then its items.
package pack

import (
	"encoding/binary"
	"math"

	"github.com/ergodic/ergodic/samplers/internal/sealed"
)

// A Codec writes the values that it is shown, or reads into them.
type Codec struct {
	data      []byte
	isReading bool
	isDamaged bool
}

// Write returns the bytes of what transfer lists.
func Write(transfer func(*Codec)) []byte {
	var c Codec
	transfer(&c)
	return c.data
}

// Read fills in what transfer lists, which must use up the data.
func Read(data []byte, transfer func(*Codec)) error {
	c := Codec{data: data, isReading: true}
	transfer(&c)
	if c.isDamaged || len(c.data) > 0 {
		return sealed.ErrDamaged
	}
	return nil
}

// IsReading tells the direction.
func (c *Codec) IsReading() bool { return c.isReading }

// Require makes a reading fail unless ok is true, and reports whether all is well so far.
func (c *Codec) Require(ok bool) bool {
	if c.isReading && !ok {
		c.isDamaged = true
		c.data = nil
	}
	return !c.isDamaged
}

// Integer transfers an integer of any type.
func Integer[T ~int | ~int32](c *Codec, x *T) {
	if !c.isReading {
		c.data = binary.AppendVarint(c.data, int64(*x))
		return
	}
	value, n := binary.Varint(c.data)
	if c.Require(n > 0 && int64(T(value)) == value) {
		*x, c.data = T(value), c.data[n:]
	}
}

// Int transfers ints.
func (c *Codec) Int(values ...*int) {
	for _, x := range values {
		Integer(c, x)
	}
}

// Bool transfers truth values, as 0 or 1.
func (c *Codec) Bool(values ...*bool) {
	for _, b := range values {
		x := 0
		if *b {
			x = 1
		}
		if c.Int(&x); c.isReading {
			*b = x != 0
		}
	}
}

// Float transfers numbers.
func (c *Codec) Float(values ...*float64) {
	for _, x := range values {
		if !c.isReading {
			c.data = binary.LittleEndian.AppendUint64(c.data, math.Float64bits(*x))
		} else if c.Require(len(c.data) >= 8) {
			*x = math.Float64frombits(binary.LittleEndian.Uint64(c.data))
			c.data = c.data[8:]
		}
	}
}

// Float32 transfers a number in 4 bytes.
func (c *Codec) Float32(x *float32) {
	if !c.isReading {
		c.data = binary.LittleEndian.AppendUint32(c.data, math.Float32bits(*x))
	} else if c.Require(len(c.data) >= 4) {
		*x = math.Float32frombits(binary.LittleEndian.Uint32(c.data))
		c.data = c.data[4:]
	}
}

// Length writes n, or returns the length that it reads, which the bytes that are left can hold.
func (c *Codec) Length(n int) int {
	if c.Int(&n); !c.Require(n >= 0 && n <= len(c.data)) {
		return 0
	}
	return n
}

// Bytes transfers a list of bytes. One that is read shares the memory of the data, or is nil if it is empty.
func (c *Codec) Bytes(b *[]byte) {
	switch n := c.Length(len(*b)); {
	case !c.isReading:
		c.data = append(c.data, *b...)
	case n == 0:
		*b = nil
	default:
		*b, c.data = c.data[:n:n], c.data[n:]
	}
}

// Block transfers bytes in place, without their length.
func (c *Codec) Block(b []byte) {
	if !c.isReading {
		c.data = append(c.data, b...)
	} else if c.Require(len(b) <= len(c.data)) {
		c.data = c.data[copy(b, c.data):]
	}
}

// Text transfers strings.
func (c *Codec) Text(texts ...*string) {
	for _, text := range texts {
		b := []byte(*text)
		if c.Bytes(&b); c.isReading {
			*text = string(b)
		}
	}
}

// List transfers a list. One that is read is nil if it is empty.
func List[T any](c *Codec, items *[]T, transfer func(*T)) {
	if n := c.Length(len(*items)); c.isReading {
		*items = append([]T(nil), make([]T, n)...)
	}
	for i := range *items {
		transfer(&(*items)[i])
	}
}

// Floats transfers lists of numbers.
func (c *Codec) Floats(lists ...*[]float64) {
	for _, list := range lists {
		List(c, list, func(x *float64) { c.Float(x) })
	}
}

// Vectors is Floats for lists that must have length n.
func (c *Codec) Vectors(n int, lists ...*[]float64) {
	for _, list := range lists {
		c.Floats(list)
		c.Require(len(*list) == n)
	}
}

// Rows transfers a list of lists of length n.
func (c *Codec) Rows(n int, rows *[][]float64) {
	List(c, rows, func(row *[]float64) { c.Vectors(n, row) })
}

// Indices transfers a list of integers from 0 to n-1.
func Indices[T ~int | ~int32](c *Codec, n int, indices *[]T) {
	List(c, indices, func(i *T) {
		Integer(c, i)
		c.Require(*i >= 0 && int(*i) < n)
	})
}

// Texts transfers lists of strings.
func (c *Codec) Texts(lists ...*[]string) {
	for _, list := range lists {
		List(c, list, func(text *string) { c.Text(text) })
	}
}
