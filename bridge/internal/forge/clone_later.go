//go:build go1.28

package forge

import "reflect"

// CloneMap is maps.Clone for a map that is not nil, under its lock. A later linker may not lend the runtime's own.
func CloneMap(m reflect.Value) reflect.Value {
	defer LockMap(m.UnsafePointer()).Unlock()
	clone := reflect.MakeMapWithSize(m.Type(), m.Len())
	for key, element := range m.Seq2() {
		clone.SetMapIndex(key, element)
	}
	return clone
}
