package native

import (
	"reflect"
	"sync"

	"github.com/ergodic/ergodic/bridge/internal/realtype"
)

// Keys keeps the keys of maps whole when a type gains a method. It is a *realtype.Table.
type Keys interface {
	Watch(m reflect.Value)
	Renewed(key reflect.Value) reflect.Value
}

// watch returns m, a new map, and has its keys kept whole.
func watch(keys Keys, m reflect.Value) reflect.Value {
	if realtype.HoldsInterface(m.Type().Key()) {
		keys.Watch(m)
	}
	return m
}

// isPlain tells whether key has one of the commonest types, which no cell can give a method.
func isPlain(key any) bool {
	switch key.(type) {
	case string, int:
		return true
	}
	return false
}

// keyed returns the stand-ins for the functions that make maps, and for those of sync.Map that take a key.
func keyed() map[string]Maker {
	return map[string]Maker{
		"reflect.MakeMap": func(of Instance) reflect.Value {
			return reflect.ValueOf(func(t reflect.Type) reflect.Value { return watch(of.Keys, reflect.MakeMap(t)) })
		},
		"(*sync.Map).Load":          withKey((*sync.Map).Load),
		"(*sync.Map).LoadAndDelete": withKey((*sync.Map).LoadAndDelete),
		"(*sync.Map).LoadOrStore":   withEntry((*sync.Map).LoadOrStore),
		"(*sync.Map).Swap":          withEntry((*sync.Map).Swap),
		"(*sync.Map).Store": func(of Instance) reflect.Value {
			return reflect.ValueOf(func(m *sync.Map, key, value any) { m.Store(of.storedKey(m, key), value) })
		},
		"(*sync.Map).Delete": func(of Instance) reflect.Value {
			return reflect.ValueOf(func(m *sync.Map, key any) { m.Delete(of.key(key)) })
		},
		"(*sync.Map).CompareAndDelete": func(of Instance) reflect.Value {
			return reflect.ValueOf(func(m *sync.Map, key, old any) bool { return m.CompareAndDelete(of.key(key), old) })
		},
		"(*sync.Map).CompareAndSwap": func(of Instance) reflect.Value {
			return reflect.ValueOf(func(m *sync.Map, key, old, value any) bool {
				return m.CompareAndSwap(of.key(key), old, value)
			})
		},
	}
}

func withKey(method func(*sync.Map, any) (any, bool)) Maker {
	return func(of Instance) reflect.Value {
		return reflect.ValueOf(func(m *sync.Map, key any) (any, bool) { return method(m, of.key(key)) })
	}
}

func withEntry(method func(*sync.Map, any, any) (any, bool)) Maker {
	return func(of Instance) reflect.Value {
		return reflect.ValueOf(func(m *sync.Map, key, value any) (any, bool) {
			return method(m, of.storedKey(m, key), value)
		})
	}
}

func (of Instance) key(key any) any {
	if isPlain(key) {
		return key
	}
	return of.Keys.Renewed(reflect.ValueOf(new(key)).Elem()).Interface()
}

func (of Instance) storedKey(m *sync.Map, key any) any {
	if !isPlain(key) {
		of.Keys.Watch(reflect.ValueOf(m))
	}
	return of.key(key)
}
