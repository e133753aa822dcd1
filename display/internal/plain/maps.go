package plain

import (
	"cmp"
	"reflect"
	"slices"
)

// mostKeys is how many of a map's keys are looked at. Of a larger map, the entries shown are arbitrary.
const mostKeys = 200000

type entry struct{ key, value reflect.Value }

// firstEntries returns the n entries with the least keys, in order.
func firstEntries(m reflect.Value, n int) []entry {
	var entries []entry
	for it, seen := m.MapRange(), 0; seen < mostKeys && it.Next(); seen++ {
		key := it.Key()
		if len(entries) == n && compare(key, entries[n-1].key, 0) >= 0 {
			continue
		}
		i, _ := slices.BinarySearchFunc(entries, key, func(e entry, key reflect.Value) int { return compare(e.key, key, 0) })
		entries = slices.Insert(entries, i, entry{key, it.Value()})
		entries = entries[:min(len(entries), n)]
	}
	return entries
}

// compare orders keys of one type as fmt does, but keys of mixed types by the types' names.
func compare(a, b reflect.Value, depth int) int {
	switch {
	case depth > deepest:
		return 0
	case a.CanInt():
		return cmp.Compare(a.Int(), b.Int())
	case a.CanUint():
		return cmp.Compare(a.Uint(), b.Uint())
	case a.CanFloat():
		return cmp.Compare(a.Float(), b.Float())
	case a.CanComplex():
		return cmp.Or(cmp.Compare(real(a.Complex()), real(b.Complex())), cmp.Compare(imag(a.Complex()), imag(b.Complex())))
	}
	order := 0
	switch a.Kind() {
	case reflect.String:
		order = cmp.Compare(a.String(), b.String())
	case reflect.Bool:
		order = falseFirst(a.Bool(), b.Bool())
	case reflect.Struct:
		for i := 0; order == 0 && i < a.NumField(); i++ {
			order = compare(a.Field(i), b.Field(i), depth+1)
		}
	case reflect.Array:
		for i := 0; order == 0 && i < a.Len(); i++ {
			order = compare(a.Index(i), b.Index(i), depth+1)
		}
	case reflect.Interface:
		if a.IsNil() || b.IsNil() {
			return falseFirst(!a.IsNil(), !b.IsNil())
		} else if s, t := a.Elem().Type(), b.Elem().Type(); s != t {
			return cmp.Compare(s.String(), t.String())
		}
		order = compare(a.Elem(), b.Elem(), depth+1)
	default:
		order = cmp.Compare(a.Pointer(), b.Pointer())
	}
	return order
}

func falseFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	}
	return 1
}
