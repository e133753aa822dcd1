package registers

import (
	"go/token"
	"math"
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// An index is a step of a place that is only known at run time.
type index struct {
	value lowered.Operand
	size  uintptr
	// length is nil for the root's own.
	length *lowered.Constant
}

// resolve returns the distance of a place from its start, as a fixed part and the indices that add to it.
func resolve(place lowered.Place) (offset uintptr, indices []index) {
	t := place.Start()
	for _, step := range place.Path {
		next := step.From(t)
		switch c, isConstant := step.Index.(*lowered.Constant); {
		case step.Index == nil:
			offset += t.Field(step.Field).Offset
		case t.Kind() != reflect.Array:
			indices = append(indices, index{value: step.Index, size: next.Size()})
		case isConstant && uint64(c.Value.Int()) < uint64(t.Len()):
			offset += uintptr(c.Value.Int()) * next.Size()
		default:
			indices = append(indices, index{step.Index, next.Size(), lowered.Int(t.Len())})
		}
		t = next
	}
	return offset, indices
}

// variants holds the distance from the first opcode of a way to move values to the one for each class.
var variants = map[abi.Class]opcode{
	abi.Number: 0, abi.Pointer: 1, abi.Slice: 2, abi.Byte: 3, abi.Half: 4, abi.Pair: 5, abi.Numbers: 6,
}

func (a *assembler) move(t reflect.Type, to, from uintptr) {
	copier := abi.CopierOf(t)
	if variant, ok := variants[copier.Class]; ok {
		a.add(instruction{op: opMove + variant, size: uint8(t.Size()), a: int32(to), b: int32(from)})
	} else if copier.Class != abi.Empty {
		a.addStep(0, func(r unsafe.Pointer) { copier.Copy(unsafe.Add(r, to), unsafe.Add(r, from)) })
	}
}

// An access is a load or a store.
type access struct {
	place   lowered.Place
	value   lowered.Operand
	isStore bool
	offset  uintptr
	indices []index
}

// accessOf returns nil for any other instruction.
func accessOf(instruction lowered.Instruction) *access {
	var x access
	switch in := instruction.(type) {
	case *lowered.Load:
		x = access{place: in.From, value: in.To}
	case *lowered.Store:
		x = access{place: in.To, value: in.From, isStore: true}
	default:
		return nil
	}
	x.offset, x.indices = resolve(x.place)
	return &x
}

// hasOpcode tells whether one instruction can do the access.
func (x *access) hasOpcode() bool {
	_, ok := variants[abi.ClassOf(x.value.Shape())]
	const farthest = math.MaxInt32 / 2
	return ok && x.offset < farthest && (x.indices == nil || len(x.indices) == 1 && x.indices[0].size < farthest)
}

// makes tells whether the instruction for the access makes a check by itself.
func (x *access) makes(check *lowered.Check) bool {
	if x == nil || !x.hasOpcode() {
		return false
	}
	if x.indices == nil {
		return check.Fault == lowered.NilPointer && x.place.Pointee != nil && check.X == x.place.Root
	}
	only := x.indices[0]
	if check.Fault != lowered.BadIndex || check.X != only.value {
		return false
	}
	if only.length == nil {
		return check.Bound == x.place.Root
	}
	length, isArray := check.Bound.(*lowered.Constant)
	return isArray && length.Key() == only.length.Key()
}

// access assembles a load or a store, and the check that it makes, if any.
func (a *assembler) access(x *access, check *lowered.Check) {
	t, value, root := x.value.Shape(), a.file.offset(x.value), a.file.offset(x.place.Root)
	if x.place.InRoot() {
		x.offset, root = root+x.offset, unsafe.Offsetof(header{}.self)
	}
	switch {
	case x.place.InRoot() && x.indices == nil && x.isStore:
		a.move(t, x.offset, value)
		return
	case !x.hasOpcode():
		a.addStep(0, a.accessStep(x, root, value))
		return
	}
	in := instruction{op: opLoad, size: uint8(t.Size()), a: int32(value), b: int32(root), d: int32(x.offset)}
	if check != nil {
		in.at = int32(check.At)
	}
	if x.indices != nil {
		only := x.indices[0]
		in.op, in.c, in.f = opGet, a.register(only.value), int32(only.size)
		if in.e = int32(root + lengthOffset); only.length != nil {
			in.e = a.register(only.length)
		}
	}
	if x.isStore {
		in.op += opStore - opLoad
	}
	in.op += variants[abi.ClassOf(t)]
	a.add(in)
}

func (a *assembler) accessStep(x *access, root, value uintptr) step {
	type term struct{ register, size uintptr }
	terms := make([]term, len(x.indices))
	for i, index := range x.indices {
		terms[i] = term{a.file.offset(index.value), index.size}
	}
	copier, fixed, isStore := abi.CopierOf(x.value.Shape()), x.offset, x.isStore
	if copier.Class == abi.Empty {
		return func(unsafe.Pointer) {}
	}
	return func(r unsafe.Pointer) {
		offset := fixed
		for _, t := range terms {
			offset += *(*uintptr)(unsafe.Add(r, t.register)) * t.size
		}
		if address := unsafe.Add(*(*unsafe.Pointer)(unsafe.Add(r, root)), offset); isStore {
			copier.Copy(address, unsafe.Add(r, value))
		} else {
			copier.Copy(unsafe.Add(r, value), address)
		}
	}
}

func (a *assembler) address(in *lowered.Address) {
	to, base, index := a.register(in.To), a.register(in.Base), a.register(in.Index)
	if in.Size <= math.MaxInt32 {
		a.add(instruction{op: opAddress, a: to, b: base, c: index, f: int32(in.Size)})
		return
	}
	a.addStep(0, func(r unsafe.Pointer) {
		*at[unsafe.Pointer](r, to) = unsafe.Add(*at[unsafe.Pointer](r, base), *at[uintptr](r, index)*in.Size)
	})
}

// check assembles a check, with the access that follows if that makes it anyway.
func (a *assembler) check(in *lowered.Check) (done int) {
	if x := accessOf(a.rest[1]); x.makes(in) {
		if a.cell(in, x) {
			return 4
		}
		if a.elementOperand(in, x) {
			return 3
		}
		a.access(x, in)
		return 2
	}
	x := a.register(in.X)
	switch size := in.X.Shape().Size(); {
	case in.Fault == lowered.BadIndex && in.Bound.Shape() == shape.Int:
		a.add(instruction{op: opCheckIndex, at: int32(in.At), c: x, e: a.register(in.Bound)})
	case in.Fault == lowered.BadIndex:
		a.add(instruction{op: opCheckIndex, at: int32(in.At), c: x, e: a.register(in.Bound) + int32(lengthOffset)})
	case in.Fault == lowered.NegativeCount:
		a.addStep(in.At, func(r unsafe.Pointer) {
			if *at[int](r, x) < 0 {
				ops.Fail(lowered.NegativeCount, 0, 0)
			}
		})
	case size == shape.Int.Size():
		a.add(instruction{op: opCheckZero, at: int32(in.At), a: int32(in.Fault), b: x})
	default:
		unused := 64 - 8*size
		a.addStep(in.At, func(r unsafe.Pointer) {
			if *at[uint64](r, x)<<unused == 0 {
				ops.Fail(lowered.ZeroDivisor, 0, 0)
			}
		})
	}
	return 1
}

// cell assembles rows[i][j] as one instruction, if that is what the present check and the next three instructions are.
func (a *assembler) cell(first *lowered.Check, row *access) bool {
	second, ok := peek[*lowered.Check](a, 2)
	if !ok || row.isStore || !row.isElement() || row.value.Shape().Kind() != reflect.Slice {
		return false
	}
	x := accessOf(a.rest[3])
	if !x.makes(second) || !x.isElement() || x.place.Root != row.value || abi.ClassOf(x.value.Shape()) != abi.Number ||
		!a.isSpent(row.value.(*lowered.Variable), 2) {
		return false
	}
	in := instruction{op: opGetCell, at: int32(first.At), e: int32(second.At), a: a.register(x.value)}
	in.b, in.c, in.d = a.register(row.place.Root), a.register(first.X), a.register(second.X)
	if x.isStore {
		in.op = opSetCell
	}
	a.add(in)
	return true
}

var elementOpcodes = map[token.Token]opcode{
	token.ADD: opElementPlus, token.SUB: opElementMinus, token.MUL: opElementTimes,
}

// elementOperand assembles the load of a float from a slice with the operator that follows, if only that needs it.
func (a *assembler) elementOperand(check *lowered.Check, x *access) bool {
	use, ok := peek[*lowered.Binary](a, 2)
	if !ok || x.isStore || !x.isElement() || x.value.Shape().Kind() != reflect.Float64 {
		return false
	}
	other := use.Y
	if use.Y == x.value && use.Op != token.SUB {
		other = use.X
	} else if use.X != x.value {
		return false
	}
	code, ok := elementOpcodes[use.Op]
	if !ok || !a.isSpent(x.value.(*lowered.Variable), 1) {
		return false
	}
	slice := a.register(x.place.Root)
	in := instruction{op: code, at: int32(check.At), a: a.register(use.To), d: a.register(other)}
	in.b, in.c, in.e = slice, a.register(check.X), slice+int32(lengthOffset)
	a.add(in)
	return true
}

// isElement tells whether the access is of a whole element of a slice.
func (x *access) isElement() bool {
	return x.place.Pointee == nil && x.place.Root.Shape().Kind() == reflect.Slice && len(x.place.Path) == 1
}
