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
	(*elemType)(unsafe.Pointer(d.pointer.header)).elem = d.value.header
	d.value.pointerToThis = offsetOf(unsafe.Pointer(d.pointer.header))
	return d
}

func newDescriptor(layout reflect.Type, pkgPath string, methods int) descriptor {
	parameters := 0
	if layout.Kind() == reflect.Func {
		parameters = layout.NumIn() + layout.NumOut()
	}
	kind := descriptorOf(layout.Kind())
	block := reflect.New(reflect.StructOf([]reflect.StructField{
		{Name: "Kind", Type: kind},
		{Name: "Extra", Type: reflect.TypeFor[uncommon]()},
		{Name: "Parameters", Type: reflect.ArrayOf(parameters, reflect.TypeFor[*header]())},
		{Name: "Methods", Type: reflect.ArrayOf(methods, reflect.TypeFor[method]())},
	})).Elem()
	block.Field(0).Set(reflect.NewAt(kind, Word(layout)).Elem())
	d := descriptor{
		header:     (*header)(block.Addr().UnsafePointer()),
		extra:      block.Field(1).Addr().Interface().(*uncommon),
		parameters: block.Field(2).Slice(0, parameters).Interface().([]*header),
		methods:    block.Field(3).Slice(0, methods).Interface().([]method),
	}
	d.flags = d.flags&^flagNamed | flagUncommon
	d.extra.pkgPath = nameOffset(pkgPath, "")
	d.extra.methodsOffset = uint32(block.Type().Field(3).Offset - block.Type().Field(1).Offset)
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
	kind, own := descriptorOf(underlying.Kind()), *d.value.header
	reflect.NewAt(kind, unsafe.Pointer(d.value.header)).Elem().Set(reflect.NewAt(kind, Word(underlying)).Elem())
	*d.value.header = own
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
