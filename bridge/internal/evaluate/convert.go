package evaluate

import (
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

type conversion = func(src, dest reflect.Value)

// converter replaces yaegi's conversions. Its own go through reflect, which has none
// for unsafe.Pointer, and rounds twice on the way from an integer to float32.
func converter(from, to reflect.Type) conversion {
	switch from.Kind() {
	case reflect.UnsafePointer:
		return func(src, dest reflect.Value) { *(*unsafe.Pointer)(forge.Address(dest)) = forge.WordOf(src) }
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return numberTo(to.Kind(), reflect.Value.Int)
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64, reflect.Uintptr:
		return numberTo(to.Kind(), reflect.Value.Uint)
	case reflect.Float32:
		return numberTo(to.Kind(), func(v reflect.Value) float32 { return *(*float32)(forge.Address(v)) })
	case reflect.Float64:
		return numberTo(to.Kind(), reflect.Value.Float)
	}
	return nil
}

type number interface {
	int | int8 | int16 | int32 | int64 | uint | uint8 | uint16 | uint32 | uint64 | uintptr | float32 | float64
}

func numberTo[From number](to reflect.Kind, read func(reflect.Value) From) conversion {
	if build := map[reflect.Kind]func(func(reflect.Value) From) conversion{
		reflect.Int: store[From, int], reflect.Int8: store[From, int8], reflect.Int16: store[From, int16],
		reflect.Int32: store[From, int32], reflect.Int64: store[From, int64],
		reflect.Uint: store[From, uint], reflect.Uint8: store[From, uint8], reflect.Uint16: store[From, uint16],
		reflect.Uint32: store[From, uint32], reflect.Uint64: store[From, uint64], reflect.Uintptr: store[From, uintptr],
		reflect.Float32: store[From, float32], reflect.Float64: store[From, float64],
	}[to]; build != nil {
		return build(read)
	}
	return nil
}

func store[From, To number](read func(reflect.Value) From) conversion {
	return func(src, dest reflect.Value) { *(*To)(forge.Address(dest)) = To(read(src)) }
}
