// Package snapshot keeps the library away from maps that goroutines may share. Cells lock a map for each
// operation, but the library does not, and the runtime ends the process when the two meet. A lock cannot
// be held for a whole call, which may wait or call back. So the library gets a copy, made under the lock.
package snapshot

import (
	"reflect"
	"slices"
	"sync"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A Reader says how a function of the library looks into a value. What it does not look into is not
// copied, so it prints the true addresses, and calls methods on the true receivers.
type Reader struct {
	// Calls tells whether it leaves a value of the type to the value's own methods.
	Calls func(reflect.Type) bool
	// Unexported is set if it reads unexported fields.
	Unexported bool
	// Pointers is set if it follows all pointers and takes addresses. Otherwise it follows only the outermost,
	// as fmt does.
	Pointers bool
	// Endless is set if it overflows the stack on a value that contains itself.
	Endless bool
}

// Implementing returns a Reader's Calls, for one that calls the methods of these interfaces.
func Implementing(interfaces ...reflect.Type) func(reflect.Type) bool {
	return func(t reflect.Type) bool { return slices.ContainsFunc(interfaces, t.Implements) }
}

// Of returns a value that looks the same to r, but in which r meets no map that a cell can reach.
func (r *Reader) Of(value any) any {
	if !Needed(value) {
		return value
	}
	return (&copier{Reader: r}).outermost(value)
}

// OfAll is Of for each value. What the values share, their copies share.
func (r *Reader) OfAll(values []any) []any {
	if !anyNeeded(values) {
		return values
	}
	c := copier{Reader: r}
	copies := make([]any, len(values))
	for i, value := range values {
		copies[i] = c.outermost(value)
	}
	return copies
}

// Needed tells quickly whether value may lead to a map.
func Needed(value any) bool {
	switch value.(type) {
	case nil, float64, int, string, []float64, []int:
		return false
	case reflect.Value:
		return true
	}
	return LeadsToMap(reflect.TypeOf(value))
}

func anyNeeded(values []any) bool {
	for _, value := range values {
		if Needed(value) {
			return true
		}
	}
	return false
}

var leadsToMap sync.Map

// LeadsToMap tells whether a map may be reached from a value of type t, other than through the library's private
// fields.
func LeadsToMap(t reflect.Type) bool {
	if kind := t.Kind(); kind == reflect.Map || kind == reflect.String || !forge.HasPointers(t) {
		return kind == reflect.Map
	}
	known, ok := leadsToMap.Load(forge.Word(t))
	if !ok {
		known = search(t, map[reflect.Type]bool{})
		leadsToMap.Store(forge.Word(t), known)
	}
	return known.(bool)
}

func search(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] {
		return false
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Map, reflect.Interface:
		return true
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return search(t.Elem(), seen)
	case reflect.Struct:
		for field := range t.Fields() {
			if isReachable(field) && search(field.Type, seen) {
				return true
			}
		}
	}
	return false
}

// cells is the path of the package that cells are in.
const cells = "main"

func isReachable(field reflect.StructField) bool {
	return field.PkgPath == "" || field.PkgPath == cells
}

// deepest bounds the copier's stack. What lies deeper is handed over as it is.
const deepest = 100000

type copier struct {
	*Reader
	copies map[original]*duplicate
	pinned map[reflect.Type]bool
	depth  int
}

// An original is what a pointer, a slice or a map refers to.
type original struct {
	address unsafe.Pointer
	t       reflect.Type
	length  int
	private bool
}

type duplicate struct {
	value    reflect.Value
	finished bool
}

func (c *copier) outermost(value any) any {
	if !Needed(value) {
		return value
	}
	if v, ok := value.(reflect.Value); ok {
		// Printers show what it holds.
		if !c.Pointers && v.IsValid() && v.CanInterface() && v.Kind() != reflect.Interface && LeadsToMap(v.Type()) {
			return reflect.ValueOf(c.outermost(v.Interface()))
		}
		return value
	}
	t := reflect.TypeOf(value)
	if v := reflect.ValueOf(value); c.isLeaf(v) && !c.calls(t) {
		return clone(v).Interface()
	}
	copied := shallowCopy(reflect.ValueOf(value))
	if t.Kind() == reflect.Pointer && isComposite(t.Elem().Kind()) && !c.calls(t) {
		c.detachReference(copied, false)
	} else {
		c.detach(copied, false)
	}
	return copied.Interface()
}

// isLeaf tells whether v is a map whose copy need not be remembered: it cannot contain itself, and nothing
// compares it.
func (c *copier) isLeaf(v reflect.Value) bool {
	return !c.Pointers && v.Kind() == reflect.Map && !v.IsNil() && !LeadsToMap(v.Type().Elem())
}

func isComposite(k reflect.Kind) bool {
	return k == reflect.Struct || k == reflect.Array || k == reflect.Slice || k == reflect.Map
}

func (c *copier) calls(t reflect.Type) bool {
	return c.Calls != nil && t.Kind() != reflect.Interface && t.NumMethod() > 0 && c.Calls(t)
}

// detach points v, a variable of the copy, away from the original.
// It is private if it is behind an unexported field, where no method can be called.
func (c *copier) detach(v reflect.Value, private bool) {
	t := v.Type()
	if !LeadsToMap(t) || !private && c.calls(t) {
		return
	}
	switch t.Kind() {
	case reflect.Interface:
		c.detachInterface(v, private)
	case reflect.Array:
		for i := range v.Len() {
			c.detach(v.Index(i), private)
		}
	case reflect.Struct:
		for field := range t.Fields() {
			if isReachable(field) && (c.Unexported || field.IsExported() || field.Anonymous) {
				hidden := private || !field.IsExported() && !field.Anonymous
				c.detach(fieldOf(v, field), hidden)
			}
		}
	case reflect.Pointer:
		if c.Pointers {
			c.detachReference(v, private)
		}
	default:
		c.detachReference(v, private)
	}
}

// fieldOf returns a field of a variable, which can be set even if it is unexported.
func fieldOf(v reflect.Value, field reflect.StructField) reflect.Value {
	return forge.At(field.Type, unsafe.Add(forge.Address(v), field.Offset))
}

func (c *copier) detachInterface(v reflect.Value, private bool) {
	if v.IsNil() || !LeadsToMap(v.Elem().Type()) {
		return
	}
	held := shallowCopy(v.Elem())
	c.detach(held, private)
	words := (*shape.Words)(forge.Address(v))
	if forge.IsDirect(held.Type()) {
		words.F1 = forge.WordOf(held)
	} else {
		words.F1 = forge.Address(held)
	}
}

func shallowCopy(v reflect.Value) reflect.Value {
	copied := reflect.New(v.Type()).Elem()
	copied.Set(v)
	return copied
}

func (c *copier) detachReference(v reflect.Value, private bool) {
	t := v.Type()
	if v.IsNil() || c.depth == deepest || t.Kind() != reflect.Map && !private && c.isPinned(t.Elem()) {
		return
	}
	if c.isLeaf(v) {
		v.Set(clone(v))
		return
	}
	key := original{address: v.UnsafePointer(), t: t, private: private}
	if t.Kind() == reflect.Slice {
		key.length = v.Len()
	}
	if known := c.copies[key]; known != nil {
		if c.Endless && !known.finished {
			panic(machine.Fault("stack overflow: this " + t.String() + " contains itself, so printing it would never end"))
		}
		v.Set(known.value)
		return
	}
	if c.copies == nil {
		c.copies = map[original]*duplicate{}
	}
	made := new(duplicate)
	c.copies[key] = made
	c.depth++
	c.fill(made, v, private)
	c.depth--
	made.finished = true
	v.Set(made.value)
}

// fill copies what v refers to. It sets made.value first, as the contents may lead back to v.
func (c *copier) fill(made *duplicate, v reflect.Value, private bool) {
	switch t := v.Type(); t.Kind() {
	case reflect.Pointer:
		target := shallowCopy(v.Elem())
		made.value = forge.FromWord(t, forge.Address(target))
		c.detach(target, private)
	case reflect.Slice:
		machine.Reserve(v.Len(), t.Elem().Size())
		made.value = reflect.MakeSlice(t, v.Len(), v.Len())
		reflect.Copy(made.value, v)
		for i := range v.Len() {
			c.detach(made.value.Index(i), private)
		}
	default:
		made.value = clone(v)
		if !LeadsToMap(t.Elem()) {
			return
		}
		// A NaN key cannot be set again, so the elements go into another map.
		entry := made.value.MapRange()
		made.value = reflect.MakeMapWithSize(t, made.value.Len())
		key, element := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
		for entry.Next() {
			key.SetIterKey(entry)
			element.SetIterValue(entry)
			c.detach(element, private)
			made.value.SetMapIndex(key, element)
		}
	}
}

func clone(m reflect.Value) reflect.Value {
	lock := forge.LockMap(m.UnsafePointer())
	length := m.Len()
	lock.Unlock()
	machine.Reserve(2*length, m.Type().Key().Size()+m.Type().Elem().Size())
	return forge.CloneMap(m)
}

// isPinned tells whether the reader calls a method on the address of a t, or of a part of one.
// A copy would not do for that: the method may lock its receiver, or change it.
func (c *copier) isPinned(t reflect.Type) bool {
	if !c.Pointers || c.Calls == nil {
		return false
	}
	pinned, ok := c.pinned[t]
	if !ok {
		pinned = hasPart(t, func(part reflect.Type) bool { return c.calls(reflect.PointerTo(part)) && !c.calls(part) })
		if c.pinned == nil {
			c.pinned = map[reflect.Type]bool{}
		}
		c.pinned[t] = pinned
	}
	return pinned
}

// hasPart tells whether t, or an exported field or an element within it, passes the test.
func hasPart(t reflect.Type, test func(reflect.Type) bool) bool {
	switch t.Kind() {
	case reflect.Array:
		return test(t) || hasPart(t.Elem(), test)
	case reflect.Struct:
		for field := range t.Fields() {
			if (field.IsExported() || field.Anonymous) && hasPart(field.Type, test) {
				return true
			}
		}
	}
	return test(t)
}
