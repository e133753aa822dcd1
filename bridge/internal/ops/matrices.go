package ops

import (
	"fmt"
	"reflect"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// Go inlines the accessors of gonum's matrices and vectors, which users call in their innermost loops.
// These operations do what the accessors do, and leave any failure to them.

// Accessor returns the operation for the method with the given full name and signature, or nil if there is none.
func Accessor(name string, signature reflect.Type, method unsafe.Pointer) Op {
	const prefix = "(*gonum.org/v1/gonum/mat."
	switch name {
	case prefix + "Dense).At", prefix + "Dense).Set":
		if startsWith[mat.Dense, blas64.General]() {
			return matrixAccessor(Linked(signature, method))
		}
	case prefix + "VecDense).AtVec", prefix + "VecDense).SetVec":
		if startsWith[mat.VecDense, blas64.Vector]() {
			return vectorAccessor(Linked(signature, method))
		}
	}
	return nil
}

func startsWith[Whole, First any]() bool {
	return reflect.TypeFor[Whole]().Field(0).Type == reflect.TypeFor[First]()
}

// field returns the compiler's expression for a field of the T that p0 points to.
func field[T any](name string) string {
	f, _ := reflect.TypeFor[T]().FieldByName(name)
	return fmt.Sprintf("(*(*%s)(unsafe.Add(p0, %d)))", shape.Of(f.Type), f.Offset)
}

func matrixAccessor(op Op) Op {
	of := field[blas64.General]
	inside := fmt.Sprintf("uint(p1) < uint(%s) && uint(p2) < uint(%s)", of("Rows"), of("Cols"))
	element := fmt.Sprintf("%s[p1*%s+p2]", of("Data"), of("Stride"))
	return accessor(op, inside, element, func(s abi.Slots) *float64 {
		m, i, j := *abi.Slot[*blas64.General](s, 0), intAt(s, 1), intAt(s, 2)
		if m == nil || uint(i) >= uint(m.Rows) || uint(j) >= uint(m.Cols) {
			return nil
		}
		return &m.Data[i*m.Stride+j]
	})
}

func vectorAccessor(op Op) Op {
	of := field[blas64.Vector]
	inside := fmt.Sprintf("uint(p1) < uint(%s)", of("N"))
	element := fmt.Sprintf("%s[p1*%s]", of("Data"), of("Inc"))
	return accessor(op, inside, element, func(s abi.Slots) *float64 {
		v, i := *abi.Slot[*blas64.Vector](s, 0), intAt(s, 1)
		if v == nil || uint(i) >= uint(v.N) {
			return nil
		}
		return &v.Data[i*v.Inc]
	})
}

// accessor is the method, which gets or sets its last slot, for when find returns the element's address.
func accessor(method Op, inside, element string, find func(abi.Slots) *float64) Op {
	signature := abi.SignatureOf(method.Signature())
	last, isGetter := len(signature.Types)-1, len(method.Out) > 0
	op := onSlots(method.In, method.Out, func(s abi.Slots) {
		switch address := find(s); {
		case address == nil:
			record := signature.New()
			abi.SetValues(record, abi.Values(method.In, s))
			abi.NewCaller(signature, signature.Offsets).Call(method.Func, record.Base)
			abi.SetValues(s.From(len(method.In)), abi.Values(method.Out, record.From(len(method.In))))
		case isGetter:
			*abi.Slot[float64](s, last) = *address
		default:
			*address = *abi.Slot[float64](s, last)
		}
	})
	arguments := numbered("p", len(method.In))
	op.Library = method.Func
	if isGetter {
		op = moving(op)
		return inline(op, "if p0 != nil && %s { r0 = %s } else { r0 = slow(%s) }", inside, element, arguments)
	}
	return inline(op, "if p0 != nil && %s { %s = p%d } else { slow(%s) }", inside, element, last, arguments)
}
