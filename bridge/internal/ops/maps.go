package ops

import (
	"fmt"
	"reflect"
	"sync"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A mapType holds what operations need to know of a type of map.
type mapType struct {
	whole        reflect.Type
	layout       forge.Layout
	key, element reflect.Type
	copier       abi.Copier
	// locked is the format of statements that lock the map p0, and name it m. It is empty if the compiler cannot
	// be left to it: it has its own way to hash irregular structs and arrays, and an interface may panic.
	locked string
}

func mapTypeOf(t reflect.Type) *mapType {
	m := &mapType{whole: t, layout: forge.LayoutOf(t), key: shape.Of(t.Key()), element: shape.Of(t.Elem())}
	m.copier = abi.CopierOf(m.element)
	if kind := m.key.Kind(); kind != reflect.Struct && kind != reflect.Array || forge.LayoutOf(t.Key()).IsRegular() {
		m.locked = fmt.Sprintf("m := *(*map[%s]%s)(unsafe.Pointer(&p0)); lock := lockOf(p0); "+
			"if !tryLock(lock) { kernel.lock(lock) }; %%s; unlock(lock)", m.key, m.element)
	}
	return m
}

// finish gives op its role, and its statements for the compiler.
func (m *mapType) finish(role lowered.Role, op Op, before, statements string) Op {
	op = as(role, op, m.whole)
	if m.locked == "" {
		return op
	}
	return inline(op, before+m.locked, statements)
}

// notNil leaves a nil map to the operation itself, which panics without keeping the lock.
const notNil = "if p0 == nil { slow(p0, p1, p2) }; "

// MakeMap (size) is make.
func MakeMap(t reflect.Type) Op {
	return as(lowered.MakeMap, Func(func(size int) unsafe.Pointer { return makeMap(t, size) }), t)
}

func makeMap(t reflect.Type, size int) unsafe.Pointer {
	// The size is only a hint, so an absurd one need not fail.
	size = min(max(size, 0), machine.SmallAllocation/int(t.Key().Size()+t.Elem().Size()+1))
	return forge.WordOf(reflect.MakeMapWithSize(t, size))
}

// Lookup (m, key) returns the element, and whether it is there.
func Lookup(t reflect.Type) Op {
	m := mapTypeOf(t)
	zero := sync.OnceValue(forge.LayoutOf(m.element).New)
	return m.finish(lowered.Lookup, onSlots(list{shape.Word, m.key}, list{m.element, shape.Bool}, func(s abi.Slots) {
		defer forge.LockMap(wordAt(s, 0)).Unlock()
		element, found := m.layout.Find(wordAt(s, 0), s.At(1))
		if !found {
			element = zero()
		}
		m.copier.Copy(s.At(2), element)
		*abi.Slot[bool](s, 3) = found
	}), "", "r0, r1 = m[p1]")
}

// Update (m, key, element) is m[key] = element.
func Update(t reflect.Type) Op {
	m := mapTypeOf(t)
	return m.finish(lowered.Update, onSlots(list{shape.Word, m.key, m.element}, nil, func(s abi.Slots) {
		defer forge.LockMap(wordAt(s, 0)).Unlock()
		m.copier.Copy(m.layout.Insert(wordAt(s, 0), s.At(1)), s.At(2))
	}), notNil, "m[p1] = p2")
}

// CanAccumulate tells whether maps of type t have an Accumulate.
func CanAccumulate(t reflect.Type) bool {
	return isPlain(t.Key()) && (t.Elem().Kind() == reflect.Int || t.Elem().Kind() == reflect.Float64)
}

// Accumulate (m, key, x) is m[key] += x, with one search.
func Accumulate(t reflect.Type) Op {
	if t.Elem().Kind() == reflect.Int {
		return accumulate[int](mapTypeOf(t))
	}
	return accumulate[float64](mapTypeOf(t))
}

func accumulate[T int | float64](m *mapType) Op {
	return m.finish(lowered.Accumulate, onSlots(list{shape.Word, m.key, m.element}, nil, func(s abi.Slots) {
		defer forge.LockMap(wordAt(s, 0)).Unlock()
		*(*T)(m.layout.Insert(wordAt(s, 0), s.At(1))) += *abi.Slot[T](s, 2)
	}), notNil, "m[p1] += p2")
}

// Delete is delete.
func Delete(t reflect.Type) Op {
	m := mapTypeOf(t)
	return m.finish(lowered.Update, onSlots(list{shape.Word, m.key}, nil, func(s abi.Slots) {
		defer forge.LockMap(wordAt(s, 0)).Unlock()
		forge.FromWord(t, wordAt(s, 0)).SetMapIndex(forge.At(t.Key(), s.At(1)), reflect.Value{})
	}), "", "delete(m, p1)")
}

// ClearMap is clear.
func ClearMap(t reflect.Type) Op {
	return as(lowered.ClearMap, Func(func(m unsafe.Pointer) {
		defer forge.LockMap(m).Unlock()
		forge.FromWord(t, m).Clear()
	}), t)
}

// Measure is len or cap of a map or a channel.
func Measure(name string, t reflect.Type) Op {
	if name == "cap" {
		return Func(func(p unsafe.Pointer) int { return forge.FromWord(t, p).Cap() })
	}
	if t.Kind() == reflect.Chan {
		return Func(func(c unsafe.Pointer) int { return forge.FromWord(t, c).Len() })
	}
	return mapTypeOf(t).finish(lowered.Moves, Func(func(m unsafe.Pointer) int {
		defer forge.LockMap(m).Unlock()
		return forge.FromWord(t, m).Len()
	}), "", "r0 = len(m)")
}

type mapIterator struct {
	m unsafe.Pointer
	reflect.MapIter
}

// RangeMap (m) starts a range over a map.
func RangeMap(t reflect.Type) Op {
	return moving(Func(func(m unsafe.Pointer) *mapIterator {
		iterator := &mapIterator{m: m}
		iterator.Reset(forge.FromWord(t, m))
		return iterator
	}))
}

// NextInMap (iterator) returns ok and, if that is true, the key and the element.
func NextInMap(t reflect.Type) Op {
	key, element := t.Key(), t.Elem()
	op := onSlots(list{shape.Word}, list{shape.Bool, shape.Of(key), shape.Of(element)}, func(s abi.Slots) {
		iterator := *abi.Slot[*mapIterator](s, 0)
		defer forge.LockMap(iterator.m).Unlock()
		ok := iterator.Next()
		*abi.Slot[bool](s, 1) = ok
		if ok {
			forge.At(key, s.At(2)).SetIterKey(&iterator.MapIter)
			forge.At(element, s.At(3)).SetIterValue(&iterator.MapIter)
		}
	})
	return as(lowered.NextInMap, op, t)
}
