package forge

import (
	"reflect"
	"unsafe"
)

// A Draft is a type with a name or methods that is still being made. Other types
// may refer to it at once, which is how types come to be recursive, but no value
// may have it before SetUnderlying and SetMethods.
type Draft struct {
	value, pointer descriptor
}

// descriptor gives access to the parts of one allocation.
type descriptor struct {
	*header
	extra      *uncommon
	parameters []*header
	methods    []method
}

// NewDraft starts a type that prints as name, is declared in pkgPath, and is laid out
// like layout. A struct literal that has promoted methods has no pkgPath. The counts
// are those of the method sets of the type and of its pointer.
func NewDraft(name, pkgPath string, layout reflect.Type, valueMethods, pointerMethods int) *Draft {
	d := &Draft{
		value:   newDescriptor(layout, pkgPath, valueMethods),
		pointer: newDescriptor(reflect.TypeFor[*int](), pkgPath, pointerMethods),
	}
	if pkgPath != "" {
		d.value.flags |= flagNamed
	}
	d.value.publish(name)
	d.pointer.publish("*" + name)
	*part[*header](d.pointer.header, measured.pointerElem) = d.value.header
	d.value.pointerToThis = offsetOf(unsafe.Pointer(d.pointer.header))
	return d
}

func newDescriptor(layout reflect.Type, pkgPath string, methods int) descriptor {
	parameters := 0
	if layout.Kind() == reflect.Func {
		parameters = layout.NumIn() + layout.NumOut()
	}
	methodsOffset := measured.uncommonSize + uintptr(parameters)*wordSize
	// A spare method keeps the address of an empty list inside the allocation.
	h := duplicate(layout, methodsOffset+uintptr(methods+1)*unsafe.Sizeof(method{}))
	end := measured.size[layout.Kind()]
	d := descriptor{
		header:     h,
		extra:      part[uncommon](h, end),
		parameters: unsafe.Slice(part[*header](h, end+measured.uncommonSize), parameters),
		methods:    unsafe.Slice(part[method](h, end+methodsOffset), methods),
	}
	d.flags |= flagUncommon
	if isRegular(layout) {
		d.flags |= flagRegularMemory
	}
	d.extra.pkgPath = nameOffset(pkgPath, "")
	d.extra.methodsOffset = uint32(methodsOffset)
	d.setParameters(layout)
	return d
}

func (d descriptor) setParameters(signature reflect.Type) {
	for i := range d.parameters {
		if in := signature.NumIn(); i < in {
			d.parameters[i] = headerOf(signature.In(i))
		} else {
			d.parameters[i] = headerOf(signature.Out(i - in))
		}
	}
}

// Type returns the type being made.
func (d *Draft) Type() reflect.Type { return TypeAt(unsafe.Pointer(d.value.header)) }

// SetUnderlying gives the type the fields, elements or parameters of underlying.
func (d *Draft) SetUnderlying(underlying reflect.Type) {
	d.value.copyFrom(underlying, measured.size[reflect.Int])
	d.value.setParameters(underlying)
}

// SetMethods gives the type and its pointer their method sets.
func (d *Draft) SetMethods(value, pointer []Method) {
	d.value.setMethods(value)
	d.pointer.setMethods(pointer)
}

func (d descriptor) setMethods(methods []Method) {
	for i, m := range sorted(methods) {
		d.methods[i] = method{
			name:         nameOffset(m.Name, m.PkgPath),
			signature:    offsetOf(Word(m.Type)),
			viaInterface: offsetOf(m.ViaInterface.code),
			viaValue:     offsetOf(m.ViaValue.code),
		}
		d.extra.count++
		if m.PkgPath == "" {
			d.extra.exported++
		}
	}
}
