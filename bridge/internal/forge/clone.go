//go:build !go1.28

package forge

import (
	"reflect"
	_ "unsafe" // for linkname
)

//go:linkname cloneMap maps.clone
func cloneMap(m any) any

// CloneMap is maps.Clone for a map that is not nil, under its lock.
func CloneMap(m reflect.Value) reflect.Value {
	defer LockMap(m.UnsafePointer()).Unlock()
	return reflect.ValueOf(cloneMap(m.Interface()))
}
