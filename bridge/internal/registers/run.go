package registers

import (
	"math"
	"sync/atomic"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

//go:nocheckptr
func at[T any](base unsafe.Pointer, offset int32) *T { return (*T)(unsafe.Add(base, uint32(offset))) }

// run runs instructions until the first call returns or a check fails, or until a loop must see to an
// interrupt or report its work. It returns the call and the instruction at which it stopped.
//
//go:nocheckptr
func run(h *header, next *instruction) (*header, *instruction) {
	type (
		pointer = unsafe.Pointer
		slice   = forge.Slice
		pair    = shape.Words
	)
	for {
		r, in := unsafe.Pointer(h), next
		next = (*instruction)(unsafe.Add(unsafe.Pointer(in), instructionSize))
		switch in.op {
		case opMove:
			*at[uint64](r, in.a) = *at[uint64](r, in.b)
		case opMovePointer:
			*at[pointer](r, in.a) = *at[pointer](r, in.b)
		case opMoveSlice:
			*at[slice](r, in.a) = *at[slice](r, in.b)
		case opMoveByte:
			*at[byte](r, in.a) = *at[byte](r, in.b)
		case opMoveHalf:
			*at[uint32](r, in.a) = *at[uint32](r, in.b)
		case opMovePair:
			*at[pair](r, in.a) = *at[pair](r, in.b)
		case opMoveNumbers:
			copyNumbers(unsafe.Add(r, in.a), unsafe.Add(r, in.b), in.size)

		case opLoad:
			if in.isNil(r) {
				return h, in
			}
			*at[uint64](r, in.a) = *(*uint64)(in.field(r))
		case opLoadPointer:
			if in.isNil(r) {
				return h, in
			}
			*at[pointer](r, in.a) = *(*pointer)(in.field(r))
		case opLoadSlice:
			if in.isNil(r) {
				return h, in
			}
			*at[slice](r, in.a) = *(*slice)(in.field(r))
		case opLoadByte:
			if in.isNil(r) {
				return h, in
			}
			*at[byte](r, in.a) = *(*byte)(in.field(r))
		case opLoadHalf:
			if in.isNil(r) {
				return h, in
			}
			*at[uint32](r, in.a) = *(*uint32)(in.field(r))
		case opLoadPair:
			if in.isNil(r) {
				return h, in
			}
			*at[pair](r, in.a) = *(*pair)(in.field(r))
		case opLoadNumbers:
			if in.isNil(r) {
				return h, in
			}
			copyNumbers(unsafe.Add(r, in.a), in.field(r), in.size)

		case opStore:
			if in.isNil(r) {
				return h, in
			}
			*(*uint64)(in.field(r)) = *at[uint64](r, in.a)
		case opStorePointer:
			if in.isNil(r) {
				return h, in
			}
			*(*pointer)(in.field(r)) = *at[pointer](r, in.a)
		case opStoreSlice:
			if in.isNil(r) {
				return h, in
			}
			*(*slice)(in.field(r)) = *at[slice](r, in.a)
		case opStoreByte:
			if in.isNil(r) {
				return h, in
			}
			*(*byte)(in.field(r)) = *at[byte](r, in.a)
		case opStoreHalf:
			if in.isNil(r) {
				return h, in
			}
			*(*uint32)(in.field(r)) = *at[uint32](r, in.a)
		case opStorePair:
			if in.isNil(r) {
				return h, in
			}
			*(*pair)(in.field(r)) = *at[pair](r, in.a)
		case opStoreNumbers:
			if in.isNil(r) {
				return h, in
			}
			copyNumbers(in.field(r), unsafe.Add(r, in.a), in.size)

		case opGet:
			if in.isOutside(r) {
				return h, in
			}
			*at[uint64](r, in.a) = *(*uint64)(in.element(r))
		case opGetPointer:
			if in.isOutside(r) {
				return h, in
			}
			*at[pointer](r, in.a) = *(*pointer)(in.element(r))
		case opGetSlice:
			if in.isOutside(r) {
				return h, in
			}
			*at[slice](r, in.a) = *(*slice)(in.element(r))
		case opGetByte:
			if in.isOutside(r) {
				return h, in
			}
			*at[byte](r, in.a) = *(*byte)(in.element(r))
		case opGetHalf:
			if in.isOutside(r) {
				return h, in
			}
			*at[uint32](r, in.a) = *(*uint32)(in.element(r))
		case opGetPair:
			if in.isOutside(r) {
				return h, in
			}
			*at[pair](r, in.a) = *(*pair)(in.element(r))
		case opGetNumbers:
			if in.isOutside(r) {
				return h, in
			}
			copyNumbers(unsafe.Add(r, in.a), in.element(r), in.size)

		case opSet:
			if in.isOutside(r) {
				return h, in
			}
			*(*uint64)(in.element(r)) = *at[uint64](r, in.a)
		case opSetPointer:
			if in.isOutside(r) {
				return h, in
			}
			*(*pointer)(in.element(r)) = *at[pointer](r, in.a)
		case opSetSlice:
			if in.isOutside(r) {
				return h, in
			}
			*(*slice)(in.element(r)) = *at[slice](r, in.a)
		case opSetByte:
			if in.isOutside(r) {
				return h, in
			}
			*(*byte)(in.element(r)) = *at[byte](r, in.a)
		case opSetHalf:
			if in.isOutside(r) {
				return h, in
			}
			*(*uint32)(in.element(r)) = *at[uint32](r, in.a)
		case opSetPair:
			if in.isOutside(r) {
				return h, in
			}
			*(*pair)(in.element(r)) = *at[pair](r, in.a)
		case opSetNumbers:
			if in.isOutside(r) {
				return h, in
			}
			copyNumbers(in.element(r), unsafe.Add(r, in.a), in.size)

		case opElementPlus:
			if in.isOutside(r) {
				return h, in
			}
			*at[float64](r, in.a) = in.float(r) + *at[float64](r, in.d)
		case opElementMinus:
			if in.isOutside(r) {
				return h, in
			}
			*at[float64](r, in.a) = in.float(r) - *at[float64](r, in.d)
		case opElementTimes:
			if in.isOutside(r) {
				return h, in
			}
			*at[float64](r, in.a) = in.float(r) * *at[float64](r, in.d)

		case opGetCell:
			rows, i, j := *at[[][]uint64](r, in.b), *at[uint](r, in.c), *at[uint](r, in.d)
			if i >= uint(len(rows)) || j >= uint(len(rows[i])) {
				return h, in
			}
			*at[uint64](r, in.a) = rows[i][j]
		case opSetCell:
			rows, i, j := *at[[][]uint64](r, in.b), *at[uint](r, in.c), *at[uint](r, in.d)
			if i >= uint(len(rows)) || j >= uint(len(rows[i])) {
				return h, in
			}
			rows[i][j] = *at[uint64](r, in.a)
		case opAddress:
			*at[pointer](r, in.a) = unsafe.Add(*at[pointer](r, in.b), *at[int](r, in.c)*int(in.f))

		case opAdd:
			*at[float64](r, in.a) = *at[float64](r, in.b) + *at[float64](r, in.c)
		case opSubtract:
			*at[float64](r, in.a) = *at[float64](r, in.b) - *at[float64](r, in.c)
		case opMultiply:
			*at[float64](r, in.a) = *at[float64](r, in.b) * *at[float64](r, in.c)
		case opDivide:
			*at[float64](r, in.a) = *at[float64](r, in.b) / *at[float64](r, in.c)
		case opAddProduct:
			*at[float64](r, in.a) = *at[float64](r, in.d) + float64(*at[float64](r, in.b)**at[float64](r, in.c))
		case opSubtractProduct:
			*at[float64](r, in.a) = *at[float64](r, in.d) - float64(*at[float64](r, in.b)**at[float64](r, in.c))
		case opNegate:
			*at[float64](r, in.a) = -*at[float64](r, in.b)
		case opSqrt:
			*at[float64](r, in.a) = math.Sqrt(*at[float64](r, in.b))
		case opAbs:
			*at[float64](r, in.a) = math.Abs(*at[float64](r, in.b))
		case opToFloat:
			*at[float64](r, in.a) = float64(*at[int](r, in.b))
		case opToInt:
			*at[int](r, in.a) = int(*at[float64](r, in.b))

		case opIdentify:
			*at[*machine.Function](r, in.a) = machine.FunctionOf(*at[pointer](r, in.b))

		case opAddInt:
			*at[int](r, in.a) = *at[int](r, in.b) + *at[int](r, in.c)
		case opSubtractInt:
			*at[int](r, in.a) = *at[int](r, in.b) - *at[int](r, in.c)
		case opMultiplyInt:
			*at[int](r, in.a) = *at[int](r, in.b) * *at[int](r, in.c)
		case opDivideInt:
			*at[int](r, in.a) = *at[int](r, in.b) / *at[int](r, in.c)
		case opRemainder:
			*at[int](r, in.a) = *at[int](r, in.b) % *at[int](r, in.c)
		case opAnd:
			*at[int](r, in.a) = *at[int](r, in.b) & *at[int](r, in.c)
		case opOr:
			*at[int](r, in.a) = *at[int](r, in.b) | *at[int](r, in.c)
		case opXor:
			*at[int](r, in.a) = *at[int](r, in.b) ^ *at[int](r, in.c)
		case opShiftLeft:
			*at[int](r, in.a) = *at[int](r, in.b) << *at[uint](r, in.c)
		case opShiftRight:
			*at[int](r, in.a) = *at[int](r, in.b) >> *at[uint](r, in.c)
		case opShiftRightUnsigned:
			*at[uint](r, in.a) = *at[uint](r, in.b) >> *at[uint](r, in.c)

		case opCheckIndex:
			if in.isOutside(r) {
				return h, in
			}
		case opCheckZero:
			if in.isNil(r) {
				return h, in
			}
		case opStep:
			h, next = h.step(in)

		case opIfLess:
			next = in.choose(*at[int](r, in.a) < *at[int](r, in.b))
		case opIfLessUnsigned:
			next = in.choose(*at[uint](r, in.a) < *at[uint](r, in.b))
		case opIfEqual:
			next = in.choose(*at[uint](r, in.a) == *at[uint](r, in.b))
		case opIfLessFloat:
			next = in.choose(*at[float64](r, in.a) < *at[float64](r, in.b))
		case opIfAtMostFloat:
			next = in.choose(*at[float64](r, in.a) <= *at[float64](r, in.b))
		case opIfEqualFloat:
			next = in.choose(*at[float64](r, in.a) == *at[float64](r, in.b))
		case opIfTrue:
			next = in.choose(*at[bool](r, in.a))
		case opIfValid:
			next = in.choose((*at[*atomic.Bool](r, in.a)).Load())
		case opJump:
			next = in.to(in.c)

		case opStepLoopIfLess:
			*at[int](r, in.a) += *at[int](r, in.f)
			fallthrough
		case opLoopIfLess:
			if *at[int](r, in.a) >= *at[int](r, in.b) {
				next = in.to(in.d)
				continue
			}
			fallthrough
		case opLoop:
			if h.turns--; h.turns < 0 || h.signals.Halted {
				return h, in
			}
			next = in.to(in.c)

		case opRun:
			h, next = h.runOperation(in)
		case opApply:
			h, next = h.apply(in)
		case opCallLibrary:
			h, next = h.callLibrary(in)
		case opCall:
			h, next = h.call(in)
		case opReturn:
			if h.caller == nil {
				return h, in
			}
			h, next = h.leave(in)
		}
	}
}

func (in *instruction) choose(holds bool) *instruction {
	if holds {
		return in.to(in.c)
	}
	return in.to(in.d)
}

func (in *instruction) isNil(r unsafe.Pointer) bool { return *at[uintptr](r, in.b) == 0 }

func (in *instruction) isOutside(r unsafe.Pointer) bool {
	return *at[uint](r, in.c) >= *at[uint](r, in.e)
}

func (in *instruction) field(r unsafe.Pointer) unsafe.Pointer {
	return unsafe.Add(*at[unsafe.Pointer](r, in.b), in.d)
}

func (in *instruction) element(r unsafe.Pointer) unsafe.Pointer {
	return unsafe.Add(in.field(r), *at[int](r, in.c)*int(in.f))
}

func (in *instruction) float(r unsafe.Pointer) float64 {
	return *(*float64)(unsafe.Add(*at[unsafe.Pointer](r, in.b), *at[int](r, in.c)*8))
}

func copyNumbers(to, from unsafe.Pointer, size uint8) {
	for offset := int32(0); offset < int32(size); offset += 8 {
		*at[uint64](to, offset) = *at[uint64](from, offset)
	}
}

// fail panics for an instruction at which run has stopped, unless that closes a loop.
func (in *instruction) fail(h *header) {
	r := unsafe.Pointer(h)
	fail := func(at int32, fault lowered.Fault, index, length int) {
		h.frame.At = int(at)
		ops.Fail(fault, index, length)
	}
	switch {
	case opLoad <= in.op && in.op <= opStoreNumbers:
		fail(in.at, lowered.NilPointer, 0, 0)
	case opGet <= in.op && in.op <= opElementTimes || in.op == opCheckIndex:
		fail(in.at, lowered.BadIndex, *at[int](r, in.c), *at[int](r, in.e))
	case in.op == opCheckZero:
		fail(in.at, lowered.Fault(in.a), 0, 0)
	case in.op == opGetCell || in.op == opSetCell:
		rows, i := *at[[][]uint64](r, in.b), *at[int](r, in.c)
		if uint(i) >= uint(len(rows)) {
			fail(in.at, lowered.BadIndex, i, len(rows))
		}
		fail(in.e, lowered.BadIndex, *at[int](r, in.d), len(rows[i]))
	}
}
