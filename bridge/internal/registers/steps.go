package registers

import (
	"cmp"
	"go/token"
	"reflect"
	"unsafe"
)

// The steps below do the arithmetic that is too rare to have opcodes.

type (
	integer interface {
		int | int8 | int16 | int32 | int64 | uint | uint8 | uint16 | uint32 | uint64 | uintptr
	}
	realNumber interface{ integer | float32 | float64 }
	number     interface {
		realNumber | complex64 | complex128
	}
)

// binaryStep returns [to] = [x] op [y], for operands of the shape t.
func binaryStep(t reflect.Type, op token.Token, to, x, y int32) step {
	return binarySteps[t.Kind()](op, to, x, y)
}

// A slice is only compared with nil, for which its first word is enough.
var binarySteps = map[reflect.Kind]func(op token.Token, to, x, y int32) step{
	reflect.Int: integerStep[int], reflect.Int8: integerStep[int8], reflect.Int16: integerStep[int16],
	reflect.Int32: integerStep[int32], reflect.Int64: integerStep[int64], reflect.Uint: integerStep[uint],
	reflect.Uint8: integerStep[uint8], reflect.Uint16: integerStep[uint16],
	reflect.Uint32: integerStep[uint32], reflect.Uint64: integerStep[uint64],
	reflect.Uintptr: integerStep[uintptr],
	reflect.Float32: floatStep[float32], reflect.Float64: floatStep[float64],
	reflect.Complex64: numberStep[complex64], reflect.Complex128: numberStep[complex128],
	reflect.String: orderStep[string], reflect.Bool: equalityStep[bool],
	reflect.UnsafePointer: equalityStep[uintptr], reflect.Slice: equalityStep[uintptr],
}

// integerStep needs no case for the bit operators in lowOpcodes, which serve integers of every width.
func integerStep[T integer](op token.Token, to, x, y int32) step {
	switch op {
	case token.REM:
		return func(r unsafe.Pointer) { *at[T](r, to) = *at[T](r, x) % *at[T](r, y) }
	case token.AND_NOT:
		return func(r unsafe.Pointer) { *at[T](r, to) = *at[T](r, x) &^ *at[T](r, y) }
	case token.SHR:
		return func(r unsafe.Pointer) { *at[T](r, to) = *at[T](r, x) >> *at[uint64](r, y) }
	}
	return floatStep[T](op, to, x, y)
}

// floatStep has the operators that floats share with integers.
func floatStep[T realNumber](op token.Token, to, x, y int32) step {
	if op == token.ADD || op == token.SUB || op == token.MUL || op == token.QUO {
		return numberStep[T](op, to, x, y)
	}
	return orderStep[T](op, to, x, y)
}

func numberStep[T number](op token.Token, to, x, y int32) step {
	switch op {
	case token.ADD:
		return func(r unsafe.Pointer) { *at[T](r, to) = *at[T](r, x) + *at[T](r, y) }
	case token.SUB:
		return func(r unsafe.Pointer) { *at[T](r, to) = *at[T](r, x) - *at[T](r, y) }
	case token.MUL:
		return func(r unsafe.Pointer) { *at[T](r, to) = *at[T](r, x) * *at[T](r, y) }
	case token.QUO:
		return func(r unsafe.Pointer) { *at[T](r, to) = *at[T](r, x) / *at[T](r, y) }
	}
	return equalityStep[T](op, to, x, y)
}

func orderStep[T cmp.Ordered](op token.Token, to, x, y int32) step {
	switch op {
	case token.LSS:
		return func(r unsafe.Pointer) { *at[bool](r, to) = *at[T](r, x) < *at[T](r, y) }
	case token.LEQ:
		return func(r unsafe.Pointer) { *at[bool](r, to) = *at[T](r, x) <= *at[T](r, y) }
	case token.GTR:
		return func(r unsafe.Pointer) { *at[bool](r, to) = *at[T](r, x) > *at[T](r, y) }
	case token.GEQ:
		return func(r unsafe.Pointer) { *at[bool](r, to) = *at[T](r, x) >= *at[T](r, y) }
	}
	return equalityStep[T](op, to, x, y)
}

func equalityStep[T comparable](op token.Token, to, x, y int32) step {
	switch op {
	case token.EQL:
		return func(r unsafe.Pointer) { *at[bool](r, to) = *at[T](r, x) == *at[T](r, y) }
	case token.NEQ:
		return func(r unsafe.Pointer) { *at[bool](r, to) = *at[T](r, x) != *at[T](r, y) }
	}
	panic("the register machine has no " + op.String() + " for " + reflect.TypeFor[T]().String())
}

// negations make [to] = -[x], which for a float differs from 0 - [x].
var negations = map[reflect.Kind]func(to, x int32) step{
	reflect.Float32: negation[float32], reflect.Complex64: negation[complex64],
	reflect.Complex128: negation[complex128],
}

func negation[T number](to, x int32) step {
	return func(r unsafe.Pointer) { *at[T](r, to) = -*at[T](r, x) }
}

// conversions holds, by the kind of [x], what makes [to] = kind([x]).
var conversions = map[reflect.Kind]func(kind reflect.Kind, to, x int32) step{
	reflect.Int: conversionFrom[int], reflect.Int8: conversionFrom[int8],
	reflect.Int16: conversionFrom[int16], reflect.Int32: conversionFrom[int32],
	reflect.Int64: conversionFrom[int64], reflect.Uint: conversionFrom[uint],
	reflect.Uint8: conversionFrom[uint8], reflect.Uint16: conversionFrom[uint16],
	reflect.Uint32: conversionFrom[uint32], reflect.Uint64: conversionFrom[uint64],
	reflect.Uintptr: conversionFrom[uintptr], reflect.Float32: conversionFrom[float32],
	reflect.Float64: conversionFrom[float64],
}

func conversionFrom[T realNumber](kind reflect.Kind, to, x int32) step {
	return map[reflect.Kind]func(to, x int32) step{
		reflect.Int: conversion[T, int], reflect.Int8: conversion[T, int8], reflect.Int16: conversion[T, int16],
		reflect.Int32: conversion[T, int32], reflect.Int64: conversion[T, int64],
		reflect.Uint: conversion[T, uint], reflect.Uint8: conversion[T, uint8],
		reflect.Uint16: conversion[T, uint16], reflect.Uint32: conversion[T, uint32],
		reflect.Uint64: conversion[T, uint64], reflect.Uintptr: conversion[T, uintptr],
		reflect.Float32: conversion[T, float32], reflect.Float64: conversion[T, float64],
	}[kind](to, x)
}

func conversion[From, To realNumber](to, x int32) step {
	return func(r unsafe.Pointer) { *at[To](r, to) = To(*at[From](r, x)) }
}
