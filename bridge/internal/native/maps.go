package native

import (
	"iter"
	"net/http"
	"net/url"
	"reflect"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

// mapOperations returns the stand-ins for what works on one map and calls nothing back. They lock it, as cells do.
func mapOperations() map[string]Maker {
	all := map[string]Maker{
		"(*reflect.MapIter).Next": Func(nextEntry),
		"(reflect.Value).MapKeys": Func(func(m reflect.Value) []reflect.Value {
			defer lock(m)()
			return m.MapKeys()
		}),
		"(reflect.Value).MapIndex": Func(func(m, key reflect.Value) reflect.Value {
			defer lock(m)()
			return m.MapIndex(key)
		}),
		"(reflect.Value).SetMapIndex": Func(func(m, key, element reflect.Value) {
			defer lock(m)()
			m.SetMapIndex(key, element)
		}),
		"(reflect.Value).Clear": Func(func(m reflect.Value) {
			defer lock(m)()
			m.Clear()
		}),
		"(reflect.Value).Seq2": Func(entriesOf),
		"(reflect.Value).Seq":  Func(keysOf),
	}
	for name, method := range map[string]any{
		"(net/url.Values).Add": url.Values.Add, "(net/url.Values).Del": url.Values.Del,
		"(net/url.Values).Get": url.Values.Get, "(net/url.Values).Has": url.Values.Has,
		"(net/url.Values).Set": url.Values.Set, "(net/url.Values).Encode": url.Values.Encode,
		"(net/http.Header).Add": http.Header.Add, "(net/http.Header).Del": http.Header.Del,
		"(net/http.Header).Get": http.Header.Get, "(net/http.Header).Values": http.Header.Values,
		"(net/http.Header).Set": http.Header.Set, "(net/http.Header).Clone": http.Header.Clone,
	} {
		all[name] = Reflective(func(_ Instance, in values) values {
			defer lock(in[0])()
			return reflect.ValueOf(method).Call(in)
		})
	}
	return all
}

// lock locks v if it is a map.
func lock(v reflect.Value) (unlock func()) {
	if v.Kind() != reflect.Map {
		return func() {}
	}
	return forge.LockMap(v.UnsafePointer()).Unlock
}

func nextEntry(entry *reflect.MapIter) bool {
	// An iterator's one field of this type is its map.
	inside := reflect.ValueOf(entry).Elem()
	for i := range inside.NumField() {
		if field := inside.Field(i); field.Type() == reflect.TypeFor[reflect.Value]() {
			defer lock(*(*reflect.Value)(forge.Address(field)))()
			return entry.Next()
		}
	}
	return entry.Next()
}

func entriesOf(v reflect.Value) iter.Seq2[reflect.Value, reflect.Value] {
	if v.Kind() != reflect.Map {
		return v.Seq2()
	}
	return func(yield func(key, element reflect.Value) bool) {
		entry := v.MapRange()
		next := func() (key, element reflect.Value) {
			defer lock(v)()
			if !entry.Next() {
				return key, element
			}
			return entry.Key(), entry.Value()
		}
		for key, element := next(); key.IsValid() && yield(key, element); {
			key, element = next()
		}
	}
}

func keysOf(v reflect.Value) iter.Seq[reflect.Value] {
	if v.Kind() != reflect.Map {
		return v.Seq()
	}
	return func(yield func(reflect.Value) bool) {
		entriesOf(v)(func(key, _ reflect.Value) bool { return yield(key) })
	}
}
