package realtype

import (
	"maps"
	"reflect"
	"sync"
	"unsafe"
	"weak"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A map tells the generations of a type apart, though a cell cannot. So every key has the latest one:
// those in a map are renewed when a type gains a method, and any other before it is looked up.

// HoldsInterface tells whether == on values of type t may compare interfaces.
func HoldsInterface(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return HoldsInterface(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if HoldsInterface(field.Type) {
				return true
			}
		}
	}
	return t.Kind() == reflect.Interface
}

// Renewed returns key, or a copy of it in which every interface has the latest generation of its type.
func (g *generations) Renewed(key reflect.Value) reflect.Value {
	if !g.several.Load() {
		return key
	}
	if copied := g.renew(key.Type(), forge.Address(key)); copied != nil {
		return forge.At(key.Type(), copied)
	}
	return key
}

// renew returns the address of a renewed copy of a value, or nil if it needs none.
func (g *generations) renew(t reflect.Type, address unsafe.Pointer) (copied unsafe.Pointer) {
	part := func(partType reflect.Type, offset uintptr) {
		renewed := g.renew(partType, unsafe.Add(address, offset))
		if renewed == nil {
			return
		}
		if copied == nil {
			copied = reflect.New(t).UnsafePointer()
			forge.At(t, copied).Set(forge.At(t, address))
		}
		forge.At(partType, unsafe.Add(copied, offset)).Set(forge.At(partType, renewed))
	}
	switch kind := t.Kind(); {
	case !forge.HasPointers(t):
	case kind == reflect.Interface:
		return g.renewInterface(forge.At(t, address))
	case kind == reflect.Array:
		for i := range t.Len() {
			part(t.Elem(), uintptr(i)*t.Elem().Size())
		}
	case kind == reflect.Struct:
		for field := range t.Fields() {
			part(field.Type, field.Offset)
		}
	}
	return copied
}

func (g *generations) renewInterface(v reflect.Value) unsafe.Pointer {
	if v.IsNil() {
		return nil
	}
	old := *(*shape.Words)(forge.Address(v))
	words := old
	concrete := g.retag(&words, v)
	if !forge.IsDirect(concrete) {
		if contents := g.renew(concrete, words.F1); contents != nil {
			words.F1 = contents
		}
	}
	if words == old {
		return nil
	}
	return unsafe.Pointer(new(words))
}

// retag gives words, which are those of the interface v or a copy of them, the latest generation of the type
// that v holds, and returns that type. The words stay as they are if it no longer implements the interface.
func (g *generations) retag(words *shape.Words, v reflect.Value) reflect.Type {
	concrete := g.Latest(v.Elem().Type())
	if v.NumMethod() == 0 {
		words.F0 = forge.Word(concrete)
	} else if itab := forge.Itab(g.Latest(v.Type()), concrete); itab != nil {
		words.F0 = itab
	}
	return concrete
}

// watched holds the maps whose keys can hold interfaces, without keeping them alive.
type watched struct {
	mutex sync.Mutex
	maps  map[weak.Pointer[byte]]reflect.Type
	// pruneAt is the size at which to drop the maps that have been freed.
	pruneAt int
}

// Watch has the keys of m renewed from now on, wherever it is held. It is a map or a *sync.Map.
func (w *watched) Watch(m reflect.Value) {
	pointer := weak.Make((*byte)(m.UnsafePointer()))
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if len(w.maps) >= w.pruneAt {
		w.prune()
	}
	w.maps[pointer] = m.Type()
}

func (w *watched) prune() {
	live := map[weak.Pointer[byte]]reflect.Type{}
	for pointer, t := range w.maps {
		if pointer.Value() != nil {
			live[pointer] = t
		}
	}
	w.maps = live
	w.pruneAt = 2*len(live) + 1024
}

// Publish lets Latest return the types made so far. It reports whether any has taken the place of another.
func (tb *Table) Publish() (replaced bool) {
	if !tb.publish() {
		return false
	}
	tb.mutex.Lock()
	all := maps.Clone(tb.maps)
	tb.mutex.Unlock()
	for pointer, t := range all {
		switch address := unsafe.Pointer(pointer.Value()); {
		case address == nil:
		case t.Kind() == reflect.Map:
			tb.renewKeys(forge.FromWord(t, address))
		default:
			tb.renewSyncKeys((*sync.Map)(address))
		}
	}
	return true
}

func (g *generations) renewKeys(m reflect.Value) {
	defer forge.LockMap(m.UnsafePointer()).Unlock()
	for _, key := range m.MapKeys() {
		renewed := g.renew(key.Type(), forge.Address(key))
		// A NaN key cannot be found again.
		if element := m.MapIndex(key); renewed != nil && element.IsValid() {
			m.SetMapIndex(key, reflect.Value{})
			m.SetMapIndex(forge.At(key.Type(), renewed), element)
		}
	}
}

func (g *generations) renewSyncKeys(m *sync.Map) {
	for key := range m.Range {
		renewed := g.renewInterface(reflect.ValueOf(&key).Elem())
		if renewed == nil {
			continue
		}
		if element, ok := m.LoadAndDelete(key); ok {
			m.Store(*(*any)(renewed), element)
		}
	}
}
