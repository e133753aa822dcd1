package forge

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"runtime/debug"
	"unsafe"
)

// measurements hold what may differ between releases of Go, in bytes.
type measurements struct {
	// size is that of each kind's descriptor, up to its uncommon part.
	size         [reflect.UnsafePointer + 1]uintptr
	uncommonSize uintptr
	// The rest are offsets from the start of a descriptor.
	pointerElem, structPkgPath, structFields, interfaceMethods uintptr
}

var measured, errMeasuring = measure()

// measure only reads, so a runtime that it does not understand comes to no harm.
func measure() (m measurements, err error) {
	steps := []func() error{checkHeaders, m.findSizes, m.findPointer, m.findStruct, m.findInterface, m.checkFunc}
	for _, step := range steps {
		if err := safely(step); err != nil {
			return m, err
		}
	}
	return m, nil
}

// safely turns a panic or a bad address in try into an error.
func safely(try func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%v", fault)
		}
	}()
	return try()
}

// find returns the first offset after the header of t's descriptor at which a T is as wanted.
func find[T any](t reflect.Type, what string, wanted func(*T) bool) (uintptr, error) {
	const limit = 64 * wordSize
	for offset := unsafe.Sizeof(header{}); offset < limit; offset += wordSize {
		if wanted(part[T](headerOf(t), offset)) {
			return offset, nil
		}
	}
	return 0, fmt.Errorf("the descriptor of %s does not show its %s", t, what)
}

func checkHeaders() error {
	for t, want := range map[reflect.Type]struct {
		pointerBytes uintptr
		flags        uint8
	}{
		reflect.TypeFor[sampleInt]():    {0, flagUncommon | flagNamed | flagRegularMemory},
		reflect.TypeFor[sampleStruct](): {2 * wordSize, flagUncommon | flagNamed},
		reflect.TypeFor[sampleMap]():    {wordSize, flagUncommon | flagNamed | flagDirectInterface},
		reflect.TypeFor[[]int]():        {wordSize, 0},
	} {
		const known = flagUncommon | flagNamed | flagRegularMemory | flagDirectInterface
		h := headerOf(t)
		isLaidOut := h.size == t.Size() && h.pointerBytes == want.pointerBytes && int(h.align) == t.Align()
		isMarked := h.flags&known == want.flags && reflect.Kind(h.kind) == t.Kind() && (h.equal != nil) == t.Comparable()
		if !isLaidOut || !isMarked {
			return fmt.Errorf("the descriptor of %s starts in an unknown way", t)
		}
	}
	return nil
}

// findSizes looks for the uncommon parts: the first by its counts of methods, the rest by the same package.
func (m *measurements) findSizes() error {
	basic := reflect.TypeFor[sampleInt]()
	size, err := find(basic, "methods", func(u *uncommon) bool { return u.count == 3 && u.exported == 2 })
	if err != nil {
		return err
	}
	for kind := range m.size {
		m.size[kind] = size
	}
	known := part[uncommon](headerOf(basic), size)
	m.uncommonSize = uintptr(known.methodsOffset)
	for _, t := range []reflect.Type{
		reflect.TypeFor[sampleString](), reflect.TypeFor[sampleArray](), reflect.TypeFor[sampleChan](),
		reflect.TypeFor[sampleFunc](), reflect.TypeFor[sampleInterface](), reflect.TypeFor[sampleMap](),
		reflect.TypeFor[samplePointer](), reflect.TypeFor[sampleSlice](), reflect.TypeFor[sampleStruct](),
	} {
		m.size[t.Kind()], err = find(t, "package", func(u *uncommon) bool {
			return u.pkgPath == known.pkgPath && u.count == 0 && uintptr(u.methodsOffset) >= m.uncommonSize
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *measurements) findPointer() (err error) {
	t := reflect.TypeFor[samplePointer]()
	m.pointerElem, err = find(t, "element", func(word *uintptr) bool { return *word == uintptr(Word(t.Elem())) })
	return err
}

// findList looks for a slice of two records, which the compiler puts after the uncommon part.
func (m *measurements) findList(t reflect.Type, what string) (uintptr, error) {
	first := uintptr(Word(t)) + m.size[t.Kind()] + m.uncommonSize
	return find(t, what, func(slice *[3]uintptr) bool { return *slice == [3]uintptr{first, 2, 2} })
}

func (m *measurements) findStruct() (err error) {
	t := reflect.TypeFor[sampleStruct]()
	if m.structFields, err = m.findList(t, "fields"); err != nil {
		return err
	}
	for i, got := range *part[[]structField](headerOf(t), m.structFields) {
		want := t.Field(i)
		isPlaced := got.typ == headerOf(want.Type) && got.offset == want.Offset
		if !isPlaced || !isName(got.name, want.Name, string(want.Tag)) {
			return errors.New("the fields of a struct are described in an unknown way")
		}
	}
	m.structPkgPath = m.structFields - wordSize
	if !isName(*part[*byte](headerOf(t), m.structPkgPath), t.PkgPath(), "") {
		return errors.New("the descriptor of a struct does not show the package of its fields")
	}
	return nil
}

// isName tells whether the compiler has written a name as encodeName does.
func isName(compiled *byte, name, tag string) bool {
	want := nameBytes(name, tag, false, false)
	return bytes.Equal(unsafe.Slice(compiled, len(want)), want)
}

func (m *measurements) findInterface() (err error) {
	m.interfaceMethods, err = m.findList(reflect.TypeFor[sampleInterface](), "methods")
	return err
}

func (m *measurements) checkFunc() error {
	t := reflect.TypeFor[sampleFunc]()
	want := [3]uintptr{uintptr(Word(t.In(0))), uintptr(Word(t.In(1))), uintptr(Word(t.Out(0)))}
	if *part[[3]uintptr](headerOf(t), m.size[reflect.Func]+m.uncommonSize) != want {
		return errors.New("the descriptor of a function does not show its parameters")
	}
	return nil
}
