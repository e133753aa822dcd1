package forge

import (
	"cmp"
	"go/token"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unsafe"
)

// A Field is one field of a struct. PkgPath is empty if its name is exported.
type Field struct {
	Name, PkgPath, Tag string
	Embedded           bool
	Type               reflect.Type
}

// Struct returns a struct type without methods. The caller must not ask twice for the same one.
func Struct(fields []Field) reflect.Type {
	plain := make([]reflect.StructField, len(fields))
	ordinary := true
	for i, f := range fields {
		plain[i] = reflect.StructField{Name: f.Name, Type: f.Type, Tag: reflect.StructTag(f.Tag)}
		ordinary = ordinary && f.PkgPath == "" && !f.Embedded
	}
	if ordinary {
		return reflect.StructOf(plain)
	}
	for i := range plain {
		plain[i].Name = "F" + strconv.Itoa(i)
	}
	t := duplicate(reflect.StructOf(plain), 0)
	own := slices.Clone(*part[[]structField](t, measured.structFields))
	*part[[]structField](t, measured.structFields) = *keep(&own)
	var compared []structField
	texts := make([]string, len(fields))
	for i, f := range fields {
		own[i].name = encodeName(f.Name, f.Tag, "", f.Embedded)
		if f.PkgPath != "" {
			*part[*byte](t, measured.structPkgPath) = keep(encodeName(f.PkgPath, "", "", false))
		}
		if f.Name != "_" {
			compared = append(compared, own[i])
		}
		texts[i] = f.String()
	}
	if t.equal != nil && len(compared) < len(fields) {
		t.flags &^= flagRegularMemory
		equal := func(a, b unsafe.Pointer) bool {
			return !slices.ContainsFunc(compared, func(f structField) bool {
				return !f.typ.equal(unsafe.Add(a, f.offset), unsafe.Add(b, f.offset))
			})
		}
		t.equal = *keep(&equal)
	}
	return t.publish("struct { " + strings.Join(texts, "; ") + " }")
}

func (f Field) String() string {
	text := f.Type.String()
	base := f.Type
	if base.Name() == "" && base.Kind() == reflect.Pointer {
		base = base.Elem()
	}
	switch {
	case !f.Embedded:
		text = f.Name + " " + text
	case base.Name() != f.Name || base.PkgPath() == "":
		text = f.Name + " = " + text
	}
	if f.Tag != "" {
		text += " " + strconv.Quote(f.Tag)
	}
	return text
}

// A Method is one method of a type. PkgPath is empty if its name is exported.
type Method struct {
	Name, PkgPath string
	// Type is the signature without the receiver.
	Type reflect.Type
	// ViaValue takes the receiver itself, and ViaInterface the word that an interface
	// holds for it. The methods of an interface have neither.
	ViaValue, ViaInterface Entry
}

// sorted puts methods in the order in which the runtime matches them.
func sorted(methods []Method) []Method {
	hidden := func(m Method) int {
		if token.IsExported(m.Name) {
			return 0
		}
		return 1
	}
	return slices.SortedFunc(slices.Values(methods), func(a, b Method) int {
		return cmp.Or(hidden(a)-hidden(b), cmp.Compare(a.Name, b.Name), cmp.Compare(a.PkgPath, b.PkgPath))
	})
}

// Interface returns an interface type. The caller must not ask twice for the same one.
func Interface(methods []Method) reflect.Type {
	if len(methods) == 0 {
		return reflect.TypeFor[any]()
	}
	t := duplicate(reflect.TypeFor[interface{ Error() string }](), 0)
	var own []interfaceMethod
	var texts []string
	for _, m := range sorted(methods) {
		own = append(own, interfaceMethod{nameOffset(m.Name, m.PkgPath), offsetOf(Word(m.Type))})
		text := m.Name + strings.TrimPrefix(m.Type.String(), "func")
		if m.PkgPath != "" {
			text = path.Base(m.PkgPath) + "." + text
		}
		texts = append(texts, text)
	}
	*part[[]interfaceMethod](t, measured.interfaceMethods) = *keep(&own)
	return t.publish("interface { " + strings.Join(texts, "; ") + " }")
}
