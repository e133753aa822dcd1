package native

import (
	"errors"
	"iter"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

type untyped = atomic.Pointer[byte]

// Generics returns the stand-ins for generic functions, by their full names.
func Generics() map[string]Maker {
	return map[string]Maker{
		"errors.AsType": Reflective(func(of Instance, in values) values {
			target := reflect.New(of.TypeArgs[0])
			err, _ := in[0].Interface().(error)
			found := errors.As(err, target.Interface())
			return values{target.Elem(), reflect.ValueOf(found)}
		}),
		"iter.Pull":       Reflective(pull),
		"iter.Pull2":      Reflective(pull),
		"maps.Clone":      Reflective(cloneMap),
		"math/rand/v2.N":  Reflective(randomBelow),
		"reflect.TypeFor": func(of Instance) reflect.Value { return reflect.ValueOf(func() reflect.Type { return of.TypeArgs[0] }) },
		"reflect.TypeAssert": Reflective(func(of Instance, in values) values {
			result, held := reflect.New(of.TypeArgs[0]).Elem(), reflect.ValueOf(in[0].Interface().(reflect.Value).Interface())
			ok := held.IsValid() && (held.Type() == result.Type() || result.Kind() == reflect.Interface && held.Type().Implements(result.Type()))
			if ok {
				result.Set(held)
			}
			return values{result, reflect.ValueOf(ok)}
		}),
		"slices.overlaps": Reflective(overlaps),
		"slices.Sort":     sortBasic,
		"sync.OnceValue":  Reflective(once),
		"sync.OnceValues": Reflective(once),

		"(*math/rand/v2.Rand).N":                   Reflective(drawBelow),
		"(*sync/atomic.Pointer[T]).Load":           Func((*untyped).Load),
		"(*sync/atomic.Pointer[T]).Store":          Func((*untyped).Store),
		"(*sync/atomic.Pointer[T]).Swap":           Func((*untyped).Swap),
		"(*sync/atomic.Pointer[T]).CompareAndSwap": Func((*untyped).CompareAndSwap),
	}
}

func pull(of Instance, in values) values {
	sequence := in[0]
	next, stop := iter.Pull(func(yield func(values) bool) {
		sequence.Call(values{reflect.MakeFunc(sequence.Type().In(0), func(items values) values {
			return values{reflect.ValueOf(yield(items))}
		})})
	})
	return values{reflect.MakeFunc(of.Signature.Out(0), func(values) values {
		items, ok := next()
		for i := 0; !ok && i < len(of.TypeArgs); i++ {
			items = append(items, reflect.Zero(of.TypeArgs[i]))
		}
		return append(slices.Clip(items), reflect.ValueOf(ok))
	}), reflect.ValueOf(stop)}
}

func cloneMap(of Instance, in values) values {
	if in[0].IsNil() {
		return in
	}
	return values{watch(of.Keys, forge.CloneMap(in[0]))}
}

func randomBelow(_ Instance, in values) values {
	if in[0].CanInt() {
		return values{reflect.ValueOf(rand.N(in[0].Int())).Convert(in[0].Type())}
	}
	return values{reflect.ValueOf(rand.N(in[0].Uint())).Convert(in[0].Type())}
}

func overlaps(_ Instance, in values) values {
	end := func(s reflect.Value) uintptr { return s.Pointer() + uintptr(s.Len())*s.Type().Elem().Size() }
	a, b := in[0], in[1]
	return values{reflect.ValueOf(max(a.Pointer(), b.Pointer()) < min(end(a), end(b)))}
}

// sortBasic spares the commonest sorts from being interpreted.
func sortBasic(of Instance) reflect.Value {
	switch of.TypeArgs[1].Kind() {
	case reflect.Int:
		return reflect.ValueOf(slices.Sort[[]int])
	case reflect.Float64:
		return reflect.ValueOf(slices.Sort[[]float64])
	case reflect.String:
		return reflect.ValueOf(slices.Sort[[]string])
	}
	return reflect.Value{}
}

func once(of Instance, in values) values {
	f := in[0]
	results := sync.OnceValue(func() values { return f.Call(nil) })
	return values{reflect.MakeFunc(of.Signature.Out(0), func(values) values { return results() })}
}
