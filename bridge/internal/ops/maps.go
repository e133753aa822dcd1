package ops

import (
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// onMap makes an operation whose first argument is a map of type t.
func onMap(t reflect.Type, in, out list, body func(m reflect.Value, in values) values) Op {
	return made(append(list{shape.Word}, in...), out, func(in values) values {
		m := forge.WordOf(in[0])
		defer forge.LockMap(m).Unlock()
		return body(forge.FromWord(t, m), in[1:])
	})
}

type mapAccess struct{ lookup, update Op }

// commonMap returns operations without reflection for the commonest maps. All maps
// whose keys and elements have the same shapes are laid out and hashed alike.
func commonMap(t reflect.Type) (mapAccess, bool) {
	switch t.Key().Kind() {
	case reflect.Int:
		return accessByKey[int](shape.Of(t.Elem()))
	case reflect.String:
		return accessByKey[string](shape.Of(t.Elem()))
	}
	return mapAccess{}, false
}

func accessByKey[K comparable](element reflect.Type) (mapAccess, bool) {
	build := map[reflect.Type]func() mapAccess{
		reflect.TypeFor[int](): access[K, int], reflect.TypeFor[float64](): access[K, float64],
		reflect.TypeFor[bool](): access[K, bool], reflect.TypeFor[string](): access[K, string],
		reflect.TypeFor[unsafe.Pointer](): access[K, unsafe.Pointer], reflect.TypeFor[struct{}](): access[K, struct{}],
		reflect.TypeFor[[]int](): access[K, []int], reflect.TypeFor[[]float64](): access[K, []float64],
	}[element]
	if build == nil {
		return mapAccess{}, false
	}
	return build(), true
}

func access[K comparable, E any]() mapAccess {
	return mapAccess{
		lookup: plain(func(m unsafe.Pointer, key K) (E, bool) {
			defer forge.LockMap(m).Unlock()
			element, ok := (*(*map[K]E)(unsafe.Pointer(&m)))[key]
			return element, ok
		}, ""),
		update: plain(func(m unsafe.Pointer, key K, element E) {
			defer forge.LockMap(m).Unlock()
			(*(*map[K]E)(unsafe.Pointer(&m)))[key] = element
		}, ""),
	}
}

// MakeMap (size) is make.
func MakeMap(t reflect.Type) Op {
	return plain(func(size int) unsafe.Pointer {
		// The size is only a hint, so an absurd one need not fail.
		size = min(max(size, 0), machine.SmallAllocation/int(t.Key().Size()+t.Elem().Size()+1))
		return forge.WordOf(reflect.MakeMapWithSize(t, size))
	}, "")
}

// Lookup (m, key) returns the element, and whether it is there.
func Lookup(t reflect.Type) Op {
	if common, ok := commonMap(t); ok {
		return common.lookup
	}
	element := shape.Of(t.Elem())
	return onMap(t, list{shape.Of(t.Key())}, list{element, shape.Bool}, func(m reflect.Value, in values) values {
		found := m.MapIndex(forge.Retype(in[0], t.Key()))
		if !found.IsValid() {
			return values{reflect.Zero(element), reflect.ValueOf(false)}
		}
		return values{forge.Retype(found, element), reflect.ValueOf(true)}
	})
}

// Update (m, key, element) is m[key] = element.
func Update(t reflect.Type) Op {
	if common, ok := commonMap(t); ok {
		return common.update
	}
	return onMap(t, list{shape.Of(t.Key()), shape.Of(t.Elem())}, nil, func(m reflect.Value, in values) values {
		m.SetMapIndex(forge.Retype(in[0], t.Key()), forge.Retype(in[1], t.Elem()))
		return nil
	})
}

// Delete is delete.
func Delete(t reflect.Type) Op {
	return onMap(t, list{shape.Of(t.Key())}, nil, func(m reflect.Value, in values) values {
		m.SetMapIndex(forge.Retype(in[0], t.Key()), reflect.Value{})
		return nil
	})
}

// ClearMap is clear.
func ClearMap(t reflect.Type) Op {
	return onMap(t, nil, nil, func(m reflect.Value, _ values) values {
		m.Clear()
		return nil
	})
}

// Measure is len or cap of a map or a channel.
func Measure(name string, t reflect.Type) Op {
	return plain(func(p unsafe.Pointer) int {
		if name == "cap" {
			return forge.FromWord(t, p).Cap()
		}
		return forge.FromWord(t, p).Len()
	}, "")
}

type mapIterator struct {
	m unsafe.Pointer
	reflect.MapIter
}

// RangeMap (m) starts a range over a map.
func RangeMap(t reflect.Type) Op {
	return plain(func(m unsafe.Pointer) unsafe.Pointer {
		iterator := &mapIterator{m: m}
		iterator.Reset(forge.FromWord(t, m))
		return unsafe.Pointer(iterator)
	}, "")
}

// NextInMap (iterator) returns ok, the key and the element.
func NextInMap(t reflect.Type) Op {
	key, element := shape.Of(t.Key()), shape.Of(t.Elem())
	return made(list{shape.Word}, list{shape.Bool, key, element}, func(in values) values {
		iterator := (*mapIterator)(forge.WordOf(in[0]))
		defer forge.LockMap(iterator.m).Unlock()
		if !iterator.Next() {
			return values{reflect.ValueOf(false), reflect.Zero(key), reflect.Zero(element)}
		}
		return values{reflect.ValueOf(true), forge.Retype(iterator.Key(), key), forge.Retype(iterator.Value(), element)}
	})
}
