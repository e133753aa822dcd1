package snapshot

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/internal/pack"
)

// A coder writes or reads objects. It checks the pointers that it reads against the objects' types and bounds.
type coder struct {
	*Tracker
	added objects
	// room is the memory, in bytes, that a reading may yet take.
	room float64
	// isBrief leaves out the words of errors, which may name a place in a notebook.
	isBrief bool
	err     error
}

// References are numbered: nil, anything of no size, the baseline's objects, and then those that were added.
const (
	nothing = iota
	empty
	firstObject
)

func (t *Tracker) newCoder(added objects) *coder { return &coder{Tracker: t, added: added} }

// contents returns the bytes that object would write. They may be the object's own.
func (k *coder) contents(o *object) []byte {
	if o.of.isFlat {
		return unsafe.Slice((*byte)(o.base), o.size())
	}
	return pack.Write(func(c *pack.Codec) { k.object(c, o) })
}

// layout transfers a type of the baseline. It returns nil if there is none such.
func (k *coder) layout(c *pack.Codec, number int) *layout {
	if c.Int(&number); !c.Require(number >= 0 && number < k.types.fixed) {
		return nil
	}
	return k.types.list[number]
}

// shape transfers the type and size of an added object. In reading it makes the object.
func (k *coder) shape(c *pack.Codec, o *object) {
	c.Bool(&o.isMap)
	c.Int(&o.count)
	if !c.IsReading() {
		k.layout(c, o.of.number)
		return
	}
	if o.of = k.layout(c, 0); o.of == nil {
		return
	}
	if k.room == 0 {
		k.room = memory.Available()
	}
	k.room -= float64(o.count) * float64(o.of.typ.Size())
	switch {
	case !c.Require(o.count > 0 && k.room > 0 && (!o.isMap || o.of.key != nil)):
	case o.isMap:
		o.base = reflect.MakeMap(o.of.typ).UnsafePointer()
	default:
		o.base = reflect.MakeSlice(reflect.SliceOf(o.of.typ), o.count, o.count).UnsafePointer()
	}
}

func (k *coder) object(c *pack.Codec, o *object) {
	switch {
	case o.isMap && c.IsReading():
		k.readMap(c, o)
	case o.isMap:
		k.writeMap(c, o)
	case o.of.isFlat:
		c.Block(unsafe.Slice((*byte)(o.base), o.size()))
	default:
		for i := range o.count {
			k.value(c, o.at(i), o.of)
		}
	}
}

// writeMap writes the entries in the order of their bytes.
func (k *coder) writeMap(c *pack.Codec, o *object) {
	key, value := reflect.New(o.of.key.typ), reflect.New(o.of.elem.typ)
	var entries [][]byte
	for it := o.entries().MapRange(); it.Next(); {
		key.Elem().SetIterKey(it)
		value.Elem().SetIterValue(it)
		entries = append(entries, pack.Write(func(entry *pack.Codec) {
			k.value(entry, key.UnsafePointer(), o.of.key)
			k.value(entry, value.UnsafePointer(), o.of.elem)
		}))
	}
	slices.SortFunc(entries, bytes.Compare)
	c.Length(len(entries))
	for _, entry := range entries {
		c.Block(entry)
	}
}

func (k *coder) readMap(c *pack.Codec, o *object) {
	entries := o.entries()
	entries.Clear()
	for n := c.Length(0); n > 0 && c.Require(!o.of.key.hasReferences); n-- {
		key, value := reflect.New(o.of.key.typ), reflect.New(o.of.elem.typ)
		k.value(c, key.UnsafePointer(), o.of.key)
		k.value(c, value.UnsafePointer(), o.of.elem)
		entries.SetMapIndex(key.Elem(), value.Elem())
	}
}

func (k *coder) value(c *pack.Codec, value unsafe.Pointer, of *layout) {
	for i := range of.parts {
		p := &of.parts[i]
		at := unsafe.Add(value, p.offset)
		switch p.kind {
		case plain:
			c.Block(unsafe.Slice((*byte)(at), p.size))
		case text:
			c.Text((*string)(at))
		case failure:
			k.failure(c, (*error)(at))
		case pointer:
			k.reference(c, (*unsafe.Pointer)(at), p.target, 1)
		case slice:
			k.slice(c, (*[]byte)(at), p.target)
		case table:
			k.table(c, (*unsafe.Pointer)(at), p.target)
		case boxed:
			k.boxed(c, reflect.NewAt(p.typ, at).Elem())
		case stateless:
			k.function(c, (*unsafe.Pointer)(at))
		}
	}
}

func (k *coder) failure(c *pack.Codec, err *error) {
	isSet, old := *err != nil, ""
	if isSet && !k.isBrief {
		old = (*err).Error()
	}
	text := old
	c.Bool(&isSet)
	c.Text(&text)
	switch {
	case !c.IsReading():
	case !isSet:
		*err = nil
	case text != old || *err == nil:
		*err = errors.New(text)
	}
}

// numbered returns the object that a reference names, or nil.
func (k *coder) numbered(number int) *object {
	number -= firstObject
	switch old := k.baseline.list; {
	case number < 0 || number >= len(old)+len(k.added.list):
		return nil
	case number < len(old):
		return old[number]
	default:
		return k.added.list[number-len(old)]
	}
}

// locate returns the reference to n values at an address.
func (k *coder) locate(p unsafe.Pointer, of *layout, n int) (number, offset int) {
	switch {
	case p == nil:
		return nothing, 0
	case n == 0 || of.typ.Size() == 0:
		return empty, 0
	}
	number = firstObject
	o := k.baseline.around(p)
	if o == nil {
		o = k.added.around(p)
		number += len(k.baseline.list)
	}
	if o == nil || !o.has(uintptr(p)-o.start(), of, n) {
		k.err = fmt.Errorf("a reference to a %v reaches beyond the memory that was in use at the start", of.typ)
		return nothing, 0
	}
	return number + o.number, int(uintptr(p) - o.start())
}

// reference transfers the address of n values.
func (k *coder) reference(c *pack.Codec, p *unsafe.Pointer, of *layout, n int) {
	if !c.IsReading() {
		number, offset := k.locate(*p, of, n)
		c.Int(&number, &offset)
		return
	}
	var number, offset int
	c.Int(&number, &offset)
	switch o := k.numbered(number); {
	case number == nothing:
		*p = nil
	case n == 0 || of.typ.Size() == 0:
		*p = unsafe.Pointer(new(struct{}))
	case c.Require(o != nil && offset >= 0 && o.has(uintptr(offset), of, n)):
		*p = unsafe.Add(o.base, offset)
	}
}

// A header is a slice of any type.
type header struct {
	data             unsafe.Pointer
	length, capacity int
}

func (k *coder) slice(c *pack.Codec, s *[]byte, of *layout) {
	place := (*header)(unsafe.Pointer(s))
	h := *place
	if c.Int(&h.length, &h.capacity); !c.Require(0 <= h.length && h.length <= h.capacity) {
		return
	}
	k.reference(c, &h.data, of, h.capacity)
	if c.IsReading() && c.Require(h.data != nil || h.capacity == 0) {
		*place = h
	}
}

func (k *coder) table(c *pack.Codec, m *unsafe.Pointer, of *layout) {
	number := nothing
	if o := k.baseline.maps[*m]; o != nil {
		number = firstObject + o.number
	} else if o := k.added.maps[*m]; o != nil {
		number = firstObject + len(k.baseline.list) + o.number
	}
	c.Int(&number)
	switch o := k.numbered(number); {
	case !c.IsReading():
	case number == nothing:
		*m = nil
	case c.Require(o != nil && o.isMap && o.of.typ.ConvertibleTo(of.typ)):
		*m = o.base
	}
}

// boxed transfers an interface.
func (k *coder) boxed(c *pack.Codec, v reflect.Value) {
	isSet := !v.IsNil()
	c.Bool(&isSet)
	switch {
	case !isSet && c.IsReading():
		v.SetZero()
	case !isSet:
	case !c.IsReading():
		k.value(c, copyOf(v.Elem()), k.layout(c, k.types.of(v.Elem().Type()).number))
	default:
		of := k.layout(c, 0)
		if of == nil || !c.Require(of.typ.Kind() != reflect.Interface && of.typ.AssignableTo(v.Type())) {
			return
		}
		held := reflect.New(of.typ)
		if !v.IsNil() && v.Elem().Type() == of.typ {
			held.Elem().Set(v.Elem()) // It may have fields that are left as they are.
		}
		k.value(c, held.UnsafePointer(), of)
		v.Set(held.Elem())
	}
}

func (k *coder) function(c *pack.Codec, closure *unsafe.Pointer) {
	number := k.functions.numbers[*closure]
	c.Int(&number)
	switch {
	case !c.IsReading() || !c.Require(number >= 0 && number <= len(k.functions.list)):
	case number == nothing:
		*closure = nil
	default:
		*closure = k.functions.list[number-1]
	}
}
