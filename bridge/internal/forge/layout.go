// Package forge makes at run time what only the compiler otherwise makes: named
// types with methods, interfaces, and structs with embedded or unexported fields.
// Compiled code cannot tell them from its own, which is why fmt, encoding/json and
// the samplers treat a cell's types as they would a program's.
//
// It is the only package that knows how the Go runtime lays out its data. Verify
// checks that knowledge against the running binary.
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

//nolint:unused // these mirror the runtime's, which reads the fields that we only copy
type (
	arrayType struct {
		header
		elem, slice *header
		length      uintptr
	}
	chanType struct {
		header
		elem      *header
		direction int
	}
	// funcType is followed by its uncommon part, if any, and then its parameters and results.
	funcType struct {
		header
		in, out uint16
	}
	interfaceType struct {
		header
		pkgPath *byte
		methods []interfaceMethod
	}
	interfaceMethod struct{ name, signature int32 }
	mapType         struct {
		header
		key, elem, group              *header
		hasher                        func(unsafe.Pointer, uintptr) uintptr
		groupSize, slotSize, elemSkip uintptr
		mapFlags                      uint32
	}
	// elemType describes a pointer or a slice.
	elemType struct {
		header
		elem *header
	}
	structType struct {
		header
		pkgPath *byte
		fields  []structField
	}
	structField struct {
		name   *byte
		typ    *header
		offset uintptr
	}
	// uncommon follows the descriptor of a type that has a name or methods.
	uncommon struct {
		pkgPath         int32
		count, exported uint16
		methodsOffset   uint32
		_               uint32
	}
	method struct{ name, signature, viaInterface, viaValue int32 }
)

func descriptorOf(kind reflect.Kind) reflect.Type {
	switch kind {
	case reflect.Array:
		return reflect.TypeFor[arrayType]()
	case reflect.Chan:
		return reflect.TypeFor[chanType]()
	case reflect.Func:
		return reflect.TypeFor[funcType]()
	case reflect.Interface:
		return reflect.TypeFor[interfaceType]()
	case reflect.Map:
		return reflect.TypeFor[mapType]()
	case reflect.Pointer, reflect.Slice:
		return reflect.TypeFor[elemType]()
	case reflect.Struct:
		return reflect.TypeFor[structType]()
	}
	return reflect.TypeFor[header]()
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

// encodeName writes a name as the runtime reads it: flags, then counted strings.
func encodeName(name, tag, pkgPath string, embedded bool) *byte {
	var flags byte
	for bit, set := range []bool{token.IsExported(name), tag != "", pkgPath != "", embedded} {
		if set {
			flags |= 1 << bit
		}
	}
	data := append(binary.AppendUvarint([]byte{flags}, uint64(len(name))), name...)
	if tag != "" {
		data = append(binary.AppendUvarint(data, uint64(len(tag))), tag...)
	}
	if pkgPath != "" {
		data = binary.NativeEndian.AppendUint32(data, uint32(nameOffset(pkgPath, "")))
	}
	return &data[0]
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
