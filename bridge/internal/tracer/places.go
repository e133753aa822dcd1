package tracer

import (
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/ops"
)

// A locator finds a lowered.Place.
type locator struct {
	root uintptr
	// isIndirect is set if the path starts where the first word of the root points.
	isIndirect bool
	// offset adds up the fields on the path.
	offset  uintptr
	indices []index
}

type index struct{ slot, size uintptr }

func (b *builder) locator(place lowered.Place) *locator {
	l := &locator{root: b.offset(place.Root), isIndirect: !place.InRoot()}
	t := place.Start()
	for _, step := range place.Path {
		next := step.From(t)
		if step.Index == nil {
			l.offset += t.Field(step.Field).Offset
		} else {
			l.indices = append(l.indices, index{b.offset(step.Index), next.Size()})
		}
		t = next
	}
	return l
}

func (l *locator) find(fr *frame) unsafe.Pointer {
	start, offset := fr.at(l.root), l.offset
	if l.isIndirect {
		start = *(*unsafe.Pointer)(start)
	}
	for _, i := range l.indices {
		offset += uintptr(*held[int](fr, i.slot)) * i.size
	}
	return unsafe.Add(start, offset)
}

func (b *builder) load(in *lowered.Load) step {
	to, from := b.slot(in.To), b.locator(in.From)
	return func(_ *trace, fr *frame) { to.copier.Copy(fr.at(to.offset), from.find(fr)) }
}

func (b *builder) store(in *lowered.Store) step {
	to, from := b.locator(in.To), b.slot(in.From)
	return func(t *trace, fr *frame) {
		fr.position = in.At
		t.settle(fr, &from)
		address := to.find(fr)
		if to.isIndirect {
			t.willWrite(region{address, from.shape, 1})
		}
		from.copier.Copy(address, fr.at(from.offset))
	}
}

// Store implements tape.Interpreter.
func (t *trace) Store(address *float64, x float64) {
	t.willWrite(region{unsafe.Pointer(address), reflect.TypeFor[float64](), 1})
	*address = x
}

func (b *builder) address(in *lowered.Address) step {
	o := operands{b.offset(in.To), b.offset(in.Base), b.offset(in.Index)}
	return apply(o, func(base unsafe.Pointer, i int) unsafe.Pointer { return unsafe.Add(base, uintptr(i)*in.Size) })
}

// lengthOffset returns where the length of a slice or a string is, or a constant length itself.
func (b *builder) lengthOffset(x lowered.Operand) uintptr {
	if x.Shape().Kind() == reflect.Int {
		return b.offset(x)
	}
	return b.offset(x) + unsafe.Offsetof(forge.Slice{}.Len)
}

func (b *builder) length(in *lowered.Length) step {
	to, from := b.offset(in.To), b.lengthOffset(in.X)
	if in.Capacity {
		from = b.offset(in.X) + unsafe.Offsetof(forge.Slice{}.Cap)
	}
	return func(_ *trace, fr *frame) { *held[int](fr, to) = *held[int](fr, from) }
}

func (b *builder) check(in *lowered.Check) step {
	x := b.slot(in.X)
	fail := func(fr *frame) {
		fr.position = in.At
		ops.Fail(in.Fault, 0, 0)
	}
	switch in.Fault {
	case lowered.BadIndex:
		bound := b.lengthOffset(in.Bound)
		return func(_ *trace, fr *frame) {
			if *held[uint](fr, x.offset) >= *held[uint](fr, bound) {
				fail(fr)
			}
		}
	case lowered.NegativeCount:
		return func(_ *trace, fr *frame) {
			if *held[int](fr, x.offset) < 0 {
				fail(fr)
			}
		}
	}
	return func(_ *trace, fr *frame) {
		if forge.At(x.shape, fr.at(x.offset)).IsZero() {
			fail(fr)
		}
	}
}
