package registers

import (
	"math"
	"unsafe"
)

// An instruction is one step of the machine. Its letters are mostly offsets of registers; in the comments on the
// opcodes, [a] is the register at a. The result, if any, goes to [a].
type instruction struct {
	op opcode
	// size is that of a value of several numbers.
	size             uint8
	at               int32
	a, b, c, d, e, f int32
	step             step
	call             *call
}

// A step does what has no opcode of its own.
type step = func(registers unsafe.Pointer)

const instructionSize = int32(unsafe.Sizeof(instruction{}))

// to returns the instruction at a distance in bytes.
//
//go:nocheckptr
func (in *instruction) to(distance int32) *instruction {
	return (*instruction)(unsafe.Add(unsafe.Pointer(in), distance))
}

type opcode uint8

// Each way to move a value has an opcode for each class of value, in the order of variants.
const (
	// [a] = [b]
	opMove opcode = iota
	opMovePointer
	opMoveSlice
	opMoveByte
	opMoveHalf
	opMovePair
	opMoveNumbers
	// [a] = what is d bytes after the pointer [b], which is checked for nil
	opLoad
	opLoadPointer
	opLoadSlice
	opLoadByte
	opLoadHalf
	opLoadPair
	opLoadNumbers
	// The reverse of a load
	opStore
	opStorePointer
	opStoreSlice
	opStoreByte
	opStoreHalf
	opStorePair
	opStoreNumbers
	// [a] = what is d + [c] × f bytes after the pointer [b], where [c] is checked against the length [e]
	opGet
	opGetPointer
	opGetSlice
	opGetByte
	opGetHalf
	opGetPair
	opGetNumbers
	// The reverse of a get
	opSet
	opSetPointer
	opSetSlice
	opSetByte
	opSetHalf
	opSetPair
	opSetNumbers

	// [a] = an element of the slice of floats [b], checked as in a get, op [d]
	opElementPlus
	opElementMinus
	opElementTimes

	opGetCell // [a] = [b][[c]][[d]], for rows of numbers; e is the position of the second index
	opSetCell // the reverse
	opAddress // [a] = [b] + [c] × f

	// [a] = [b] op [c], for float64
	opAdd
	opSubtract
	opMultiply
	opDivide
	opAddProduct      // [a] = [d] + [b] × [c]
	opSubtractProduct // [a] = [d] − [b] × [c]
	// [a] = op [b]
	opNegate
	opSqrt
	opAbs
	opToFloat
	opToInt
	opIdentify
	// [a] = [b] op [c], for integers of 64 bits, and for narrower ones where higher bits do not affect lower
	opAddInt
	opSubtractInt
	opMultiplyInt
	opDivideInt
	opRemainder
	opAnd
	opOr
	opXor
	opShiftLeft
	opShiftRight
	opShiftRightUnsigned

	opCheckIndex // [c] against the length [e]
	opCheckZero  // the word [b]; a is the fault
	opStep

	// Go a distance of c if [a] op [b], and otherwise of d
	opIfLess
	opIfLessUnsigned
	opIfEqual
	opIfLessFloat
	opIfAtMostFloat
	opIfEqualFloat
	opIfTrue
	opIfValid // [a] points to the flag
	opJump    // a distance of c

	// These close a loop, whose head is a distance of c away and has the number e.
	opLoop
	opLoopIfLess     // as opIfLess
	opStepLoopIfLess // the same, after [a] += [f]

	opRun   // an operation that takes slots
	opApply // one that is a Go function
	opCallLibrary
	opCall

	// Return with the results of return statement a. With the largest opcode in use, run's switch needs no bounds check.
	opReturn opcode = math.MaxUint8
)
