package ops

import (
	"reflect"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// Latest maps a type to the one that has taken its place, if a cell has since given it
// other methods. Interface operations go through it, so that values made before and after agree.
type Latest func(reflect.Type) reflect.Type

// dynamicType returns the type of what an interface of type iface holds, or nil.
func dynamicType(w shape.Words, iface reflect.Type) reflect.Type {
	switch {
	case w.F0 == nil:
		return nil
	case iface.NumMethod() == 0:
		return forge.TypeAt(w.F0)
	}
	return forge.TypeAt(forge.ItabType(w.F0))
}

// tag returns the first word of an interface of type iface that holds concrete, or nil if it cannot.
func (latest Latest) tag(iface, concrete reflect.Type) unsafe.Pointer {
	if iface.NumMethod() == 0 {
		return forge.Word(latest(concrete))
	}
	if itab := forge.Itab(latest(iface), latest(concrete)); itab != nil {
		return itab
	}
	return forge.Itab(iface, concrete)
}

// A tagger is tag for one pair of types. It remembers its answer for as long as they are the latest.
type tagger struct {
	latest          Latest
	iface, concrete reflect.Type
	known           unsafe.Pointer
}

func (t *tagger) tag() unsafe.Pointer {
	isLatest := func(x reflect.Type) bool { return forge.Word(t.latest(x)) == forge.Word(x) }
	if !isLatest(t.concrete) || !isLatest(t.iface) {
		return t.latest.tag(t.iface, t.concrete)
	}
	known := atomic.LoadPointer(&t.known)
	if known == nil {
		known = t.latest.tag(t.iface, t.concrete)
		atomic.StorePointer(&t.known, known)
	}
	return known
}

// MakeInterface puts a value of type concrete in an interface.
func (latest Latest) MakeInterface(iface, concrete reflect.Type) Op {
	tagger := &tagger{latest: latest, iface: iface, concrete: concrete}
	held := shape.Of(concrete)
	if forge.IsDirect(concrete) {
		return moving(onSlots(list{held}, list{shape.Pair}, func(s abi.Slots) {
			*abi.Slot[shape.Words](s, 1) = shape.Words{F0: tagger.tag(), F1: wordAt(s, 0)}
		}))
	}
	layout, copier := forge.LayoutOf(held), abi.CopierOf(held)
	return moving(onSlots(list{held}, list{shape.Pair}, func(s abi.Slots) {
		boxed := layout.New()
		copier.Copy(boxed, s.At(0))
		*abi.Slot[shape.Words](s, 1) = shape.Words{F0: tagger.tag(), F1: boxed}
	}))
}

// ChangeInterface converts an interface to one that it is known to implement.
func (latest Latest) ChangeInterface(to, from reflect.Type) Op {
	return moving(Func(func(w shape.Words) shape.Words {
		if w.F0 != nil {
			concrete := dynamicType(w, from)
			if w.F0 = latest.tag(to, concrete); w.F0 == nil {
				panic(forge.AssertionError(from, concrete, to, missingMethod(to, concrete)))
			}
		}
		return w
	}))
}

// Assert is x.(asserted). It returns the value and whether it succeeded, or panics unless commaOK is set.
func (latest Latest) Assert(iface, asserted reflect.Type, commaOK bool) Op {
	result := shape.Of(asserted)
	copier := abi.CopierOf(result)
	zero := sync.OnceValue(forge.LayoutOf(result).New)
	isInterface, isDirect := asserted.Kind() == reflect.Interface, forge.IsDirect(asserted)
	return moving(onSlots(list{shape.Pair}, list{result, shape.Bool}, func(s abi.Slots) {
		w := *abi.Slot[shape.Words](s, 0)
		concrete := dynamicType(w, iface)
		ok := concrete != nil
		switch {
		case ok && isInterface:
			w.F0 = latest.tag(asserted, concrete)
			ok = w.F0 != nil
		case ok:
			ok = concrete == asserted || latest(concrete) == latest(asserted)
		}
		switch {
		case ok && isInterface:
			*abi.Slot[shape.Words](s, 1) = w
		case ok && isDirect:
			*abi.Slot[unsafe.Pointer](s, 1) = w.F1
		case ok:
			copier.Copy(s.At(1), w.F1)
		case commaOK:
			copier.Copy(s.At(1), zero())
		case isInterface:
			panic(forge.AssertionError(nil, concrete, asserted, missingMethod(asserted, concrete)))
		default:
			panic(forge.AssertionError(iface, concrete, asserted, ""))
		}
		*abi.Slot[bool](s, 2) = ok
	}))
}

func missingMethod(iface, concrete reflect.Type) string {
	if concrete == nil {
		return ""
	}
	for wanted := range iface.Methods() {
		alone := forge.Interface([]forge.Method{{Name: wanted.Name, PkgPath: wanted.PkgPath, Type: wanted.Type}})
		if !concrete.Implements(alone) {
			return wanted.Name
		}
	}
	return ""
}

// EqualInterfaces is == for interfaces of the given types. Renewed does for a value what latest does for a type.
func (latest Latest) EqualInterfaces(left, right reflect.Type, renewed func(reflect.Value) reflect.Value) Op {
	unpack := func(w shape.Words, iface reflect.Type) any {
		if w.F0 != nil {
			w.F0 = forge.Word(latest(dynamicType(w, iface)))
		}
		return asAny(w)
	}
	return as(lowered.Inspects, Func(func(a, b shape.Words) bool {
		x, y := unpack(a, left), unpack(b, right)
		if x == y {
			return true
		}
		// What they hold may hold interfaces in its turn.
		t := reflect.TypeOf(x)
		if t == nil || t != reflect.TypeOf(y) || t.Kind() != reflect.Struct && t.Kind() != reflect.Array {
			return false
		}
		return renewed(reflect.ValueOf(x)).Equal(renewed(reflect.ValueOf(y)))
	}), left, right)
}
