// Package forge makes at run time what only the compiler otherwise makes: named
// types with methods, interfaces, and structs with embedded or unexported fields.
// Compiled code cannot tell them from its own, which is why fmt, encoding/json and
// the samplers treat a cell's types as they would a program's.
//
// It is the only package that knows how the Go runtime lays out its data. It measures
// the descriptors of compiled types, and Verify tries the result on every kind of type.
package forge

import (
	"encoding/binary"
	"go/token"
	"hash/fnv"
	"reflect"
	"unsafe"
)

// header is the part of a type descriptor that all kinds share.
type header struct {
	size, pointerBytes      uintptr
	hash                    uint32
	flags                   uint8
	align, fieldAlign, kind uint8
	equal                   func(a, b unsafe.Pointer) bool
	gcData                  *byte
	name, pointerToThis     int32
}

const (
	flagUncommon = 1 << iota
	flagExtraStar
	flagNamed
	flagRegularMemory
	flagMaskOnDemand
	flagDirectInterface
)

// These records have no measurable parts, so measure checks them against compiled ones.
type (
	interfaceMethod struct{ name, signature int32 }
	structField     struct {
		name   *byte
		typ    *header
		offset uintptr
	}
	// uncommon follows the descriptor of a type that has a name or methods.
	// A function's parameters and results come next, and then the methods.
	uncommon struct {
		pkgPath         int32
		count, exported uint16
		methodsOffset   uint32
	}
	method struct{ name, signature, viaInterface, viaValue int32 }
)

const wordSize = unsafe.Sizeof(uintptr(0))

// part returns the part of h's descriptor that is offset bytes from its start.
func part[T any](h *header, offset uintptr) *T { return (*T)(unsafe.Add(unsafe.Pointer(h), offset)) }

// duplicate returns a copy of t's descriptor, without any uncommon part, and with room for more bytes.
// Which of its words are pointers is not known, so the collector does not read it: keep what it points to.
func duplicate(t reflect.Type, room uintptr) *header {
	words := make([]uintptr, (measured.size[t.Kind()]+room+wordSize-1)/wordSize)
	h := (*header)(unsafe.Pointer(&words[0]))
	h.copyFrom(t, 0)
	h.flags &^= flagUncommon | flagNamed
	return h
}

// copyFrom copies t's descriptor over h, from the given offset on.
func (h *header) copyFrom(t reflect.Type, start uintptr) {
	size := measured.size[t.Kind()]
	copy(unsafe.Slice(part[byte](h, 0), size)[start:], unsafe.Slice(part[byte](keep(headerOf(t)), 0), size)[start:])
}

// keep keeps p alive for good.
func keep[T any](p *T) *T {
	offsetOf(unsafe.Pointer(p))
	return p
}

// offsetOf registers p with the runtime, which keeps it alive, and returns the
// number by which descriptors refer to it.
//
//go:linkname offsetOf reflect.addReflectOff
func offsetOf(p unsafe.Pointer) int32

//go:linkname findItab runtime.getitab
func findItab(iface, concrete *header, canFail bool) unsafe.Pointer

func headerOf(t reflect.Type) *header { return (*header)(Word(t)) }

// Word returns the word by which an empty interface names the type t.
func Word(t reflect.Type) unsafe.Pointer { return (*[2]unsafe.Pointer)(unsafe.Pointer(&t))[1] }

// TypeAt is the inverse of Word.
func TypeAt(word unsafe.Pointer) reflect.Type {
	words := [2]unsafe.Pointer{word}
	return reflect.TypeOf(*(*any)(unsafe.Pointer(&words)))
}

// encodeName writes a name as the runtime reads it.
func encodeName(name, tag, pkgPath string, embedded bool) *byte {
	data := nameBytes(name, tag, pkgPath != "", embedded)
	if pkgPath != "" {
		data = binary.NativeEndian.AppendUint32(data, uint32(nameOffset(pkgPath, "")))
	}
	return &data[0]
}

// nameBytes returns the start of a name: flags, then counted strings.
func nameBytes(name, tag string, hasPkgPath, embedded bool) []byte {
	var flags byte
	for bit, set := range []bool{token.IsExported(name), tag != "", hasPkgPath, embedded} {
		if set {
			flags |= 1 << bit
		}
	}
	data := append(binary.AppendUvarint([]byte{flags}, uint64(len(name))), name...)
	if tag != "" {
		data = append(binary.AppendUvarint(data, uint64(len(tag))), tag...)
	}
	return data
}

func nameOffset(name, pkgPath string) int32 {
	return offsetOf(unsafe.Pointer(encodeName(name, "", pkgPath, false)))
}

// publish gives h its printed name. The runtime holds types by pointers that the
// collector does not see, so it also keeps h alive for good.
func (h *header) publish(name string) reflect.Type {
	hash := fnv.New32a()
	hash.Write([]byte(name))
	h.hash = hash.Sum32() ^ uint32(offsetOf(unsafe.Pointer(h)))
	h.name = nameOffset(name, "")
	h.flags &^= flagExtraStar
	h.pointerToThis = 0
	return TypeAt(unsafe.Pointer(h))
}
