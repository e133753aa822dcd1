package forge

import (
	"reflect"
	"runtime"
	"unsafe"
)

// value is the inside of a reflect.Value.
type value struct {
	typ   *header
	word  unsafe.Pointer
	flags uintptr
}

const (
	valueIndirect    = 1 << 7
	valueAddressable = 1 << 8
)

// Retype views v as a value of type t, which must be laid out like v's own.
func Retype(v reflect.Value, t reflect.Type) reflect.Value {
	inside := (*value)(unsafe.Pointer(&v))
	inside.typ = headerOf(t)
	inside.flags = inside.flags&(valueIndirect|valueAddressable) | uintptr(inside.typ.kind)
	return v
}

// At returns the variable of type t at address.
func At(t reflect.Type, address unsafe.Pointer) reflect.Value {
	h := headerOf(t)
	inside := value{h, address, valueIndirect | valueAddressable | uintptr(h.kind)}
	return *(*reflect.Value)(unsafe.Pointer(&inside))
}

// FromWord returns the pointer, map, channel or function of type t that word stands for.
func FromWord(t reflect.Type, word unsafe.Pointer) reflect.Value {
	h := headerOf(t)
	inside := value{h, word, uintptr(h.kind)}
	return *(*reflect.Value)(unsafe.Pointer(&inside))
}

// WordOf is the inverse of FromWord.
func WordOf(v reflect.Value) unsafe.Pointer {
	inside := (*value)(unsafe.Pointer(&v))
	if inside.flags&valueIndirect != 0 {
		return *(*unsafe.Pointer)(inside.word)
	}
	return inside.word
}

// Address returns the address of v's bytes, or of a copy, for reading.
func Address(v reflect.Value) unsafe.Pointer {
	inside := (*value)(unsafe.Pointer(&v))
	if inside.flags&valueIndirect != 0 {
		return inside.word
	}
	return unsafe.Pointer(new(inside.word))
}

// IsDirect tells whether an interface holds values of type t themselves, not pointers to them.
func IsDirect(t reflect.Type) bool { return headerOf(t).flags&flagDirectInterface != 0 }

// HasPointers tells whether values of type t refer to other memory.
func HasPointers(t reflect.Type) bool { return headerOf(t).pointerBytes != 0 }

// Equal returns the == of a comparable type, on addresses.
func Equal(t reflect.Type) func(a, b unsafe.Pointer) bool { return headerOf(t).equal }

// Itab returns the word by which the non-empty interface type iface names the
// type concrete, or nil if that does not implement it.
func Itab(iface, concrete reflect.Type) unsafe.Pointer {
	return findItab(headerOf(iface), headerOf(concrete), true)
}

type itab struct {
	iface, concrete unsafe.Pointer
	hash            uint32
	methods         uintptr
}

// ItabMethods is the offset in an itab of its code addresses. The address of one of
// those is a function value whose first argument is the interface's data word.
const ItabMethods = unsafe.Offsetof(itab{}.methods)

// ItabType returns the Word of the concrete type in an itab.
func ItabType(word unsafe.Pointer) unsafe.Pointer { return (*itab)(word).concrete }

// AssertionError returns the runtime's error for a failed type assertion. Types may be nil.
func AssertionError(iface, concrete, asserted reflect.Type, missingMethod string) *runtime.TypeAssertionError {
	return (*runtime.TypeAssertionError)(unsafe.Pointer(&assertionError{Word(iface), Word(concrete), Word(asserted), missingMethod}))
}

type assertionError struct {
	iface, concrete, asserted unsafe.Pointer
	missingMethod             string
}

// A Body is a function in the form that reflect.MakeFunc takes.
type Body = func([]reflect.Value) []reflect.Value

// madeFunc is the closure that reflect.MakeFunc returns.
type madeFunc struct {
	code      uintptr
	stack     unsafe.Pointer
	argsSize  uintptr
	registers [2]uint8
	signature *header
	body      Body
}

var madeFuncCode = (*madeFunc)(WordOf(reflect.MakeFunc(reflect.TypeFor[func()](), nil))).code

// Call calls the function value word, which has the given signature. One that
// reflect.MakeFunc made is called without packing its arguments into registers and back.
func Call(signature reflect.Type, word unsafe.Pointer, args []reflect.Value) []reflect.Value {
	for *(*unsafe.Pointer)(word) == relayCode() {
		word = (*Relay)(word).load()
	}
	if body := BodyOf(signature, word); body != nil {
		return body(args)
	}
	return FromWord(signature, word).Call(args)
}

// BodyOf returns the body from which reflect.MakeFunc made the function value word
// with the given signature, or nil if it did not.
func BodyOf(signature reflect.Type, word unsafe.Pointer) Body {
	if *(*uintptr)(word) == madeFuncCode && (*madeFunc)(word).signature == headerOf(signature) {
		return (*madeFunc)(word).body
	}
	return nil
}
