package snapshot

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"
)

// A layout is a type as a flat list of parts.
type layout struct {
	typ    reflect.Type
	number int
	parts  []part
	// isFlat is set if the type is plain bytes with no padding, and hasReferences if it leads elsewhere.
	isFlat, hasReferences bool
	// key and elem are set for a map.
	key, elem *layout
}

type part struct {
	kind         kind
	offset, size uintptr
	typ          reflect.Type
	// target is what a pointer or slice points at, or a map itself.
	target *layout
	// place names the field, for messages.
	place string
}

type kind int

const (
	plain kind = iota
	text
	failure
	// The rest are references.
	pointer
	slice
	table
	boxed
	stateless
	// opaque is what cannot be saved unless it is nil, and lock what never can.
	opaque
	lock
)

// A catalogue numbers types in the order in which it meets them.
type catalogue struct {
	list   []*layout
	byType map[reflect.Type]*layout
	// fixed counts those of the baseline.
	fixed int
	// words describes them all.
	words []byte
}

func (c *catalogue) digest() string { return fmt.Sprintf("%.16x", sha256.Sum256(c.words)) }

func (c *catalogue) of(t reflect.Type) *layout {
	if l := c.byType[t]; l != nil {
		return l
	}
	if c.byType == nil {
		c.byType = map[reflect.Type]*layout{}
	}
	l := &layout{typ: t, number: len(c.list)}
	c.byType[t] = l
	c.list = append(c.list, l)
	if t.Kind() == reflect.Map {
		l.key, l.elem = c.of(t.Key()), c.of(t.Elem())
	}
	c.add(l, part{typ: t, place: "a " + t.String()}, false)
	l.isFlat = len(l.parts) == 1 && l.parts[0].kind == plain && l.parts[0].size == t.Size()
	l.hasReferences = slices.ContainsFunc(l.parts, func(p part) bool { return p.kind >= pointer })
	return l
}

// add appends the parts of a value within l.
func (c *catalogue) add(l *layout, p part, isStateless bool) {
	t := p.typ
	p.size = t.Size()
	c.words = fmt.Appendf(c.words, "%s %v %d %d;", t.Name(), t.Kind(), p.offset, p.size)
	switch t.Kind() {
	case reflect.Struct:
		if t.PkgPath() != "sync" && t.PkgPath() != "sync/atomic" {
			c.addFields(l, p)
			return
		}
		p.kind = lock
	case reflect.Array:
		if !c.of(t.Elem()).isFlat {
			for i := range uintptr(t.Len()) {
				c.add(l, part{typ: t.Elem(), offset: p.offset + i*t.Elem().Size(), place: p.place}, isStateless)
			}
			return
		}
	case reflect.String:
		p.kind = text
	case reflect.Pointer:
		p.kind, p.target = pointer, c.of(t.Elem())
	case reflect.Slice:
		p.kind, p.target = slice, c.of(t.Elem())
	case reflect.Map:
		p.kind, p.target = table, c.of(t)
	case reflect.Interface:
		if p.kind = boxed; t == reflect.TypeFor[error]() {
			p.kind = failure
		}
	case reflect.Func, reflect.UnsafePointer, reflect.Chan:
		if p.kind = opaque; isStateless {
			p.kind = stateless
		}
	}
	if n := len(l.parts); n > 0 && p.kind == plain {
		if last := &l.parts[n-1]; last.kind == plain && last.offset+last.size == p.offset {
			last.size += p.size
			return
		}
	}
	l.parts = append(l.parts, p)
}

func (c *catalogue) addFields(l *layout, whole part) {
	for field := range whole.typ.Fields() {
		tag := field.Tag.Get("checkpoint")
		if tag == "-" {
			continue
		}
		c.words = append(c.words, field.Name+" "...)
		place := fmt.Sprintf("the field %s of %v", field.Name, whole.typ)
		if field.Name != "_" {
			c.add(l, part{typ: field.Type, offset: whole.offset + field.Offset, place: place}, tag == "stateless")
		} else {
			c.of(field.Type)
		}
	}
}

// holds reports whether a row of values of type outer has n values of type inner in a row at the offset.
// The caller checks where the row ends.
func holds(outer reflect.Type, offset uintptr, inner reflect.Type, n int) bool {
	if outer.Size() == 0 {
		return false
	}
	offset %= outer.Size()
	if offset == 0 && (outer == inner || reflect.PointerTo(outer).ConvertibleTo(reflect.PointerTo(inner))) {
		return true
	}
	end := offset + uintptr(n)*inner.Size()
	switch outer.Kind() {
	case reflect.Array:
		return end <= outer.Size() && holds(outer.Elem(), offset, inner, n)
	case reflect.Struct:
		for field := range outer.Fields() {
			if field.Offset <= offset && end <= field.Offset+field.Type.Size() {
				return holds(field.Type, offset-field.Offset, inner, n)
			}
		}
	}
	return false
}
