package native

import (
	"math/rand/v2"
	"reflect"
)

// drawBelow is the generic method Rand.N of Go 1.27.
func drawBelow(_ Instance, in values) values {
	stream, n := in[0].Interface().(*rand.Rand), in[1]
	if n.IsZero() || n.CanInt() && n.Int() < 0 {
		panic("invalid argument to N")
	}
	drawn := stream.Uint64N(n.Convert(reflect.TypeFor[uint64]()).Uint())
	return values{reflect.ValueOf(drawn).Convert(n.Type())}
}
