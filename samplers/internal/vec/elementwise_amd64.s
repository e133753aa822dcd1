//go:build !purego

#include "textflag.h"
#include "avx2_amd64.h"

// These kernels take any length n. AVX-512 and AVX2 give the same bits.

DATA numbers<>+0(SB)/8, $1.0
DATA numbers<>+8(SB)/8, $0x8000000000000000
GLOBL numbers<>(SB), RODATA|NOPTR, $16
#define ONE numbers<>+0(SB)
#define SIGN_BIT numbers<>+8(SB)

// The elements of dst, x, y and z that a body works on.
#define DST (DI)(AX*8)
#define FIRST (SI)(AX*8)
#define SECOND (BX)(AX*8)
#define THIRD (R8)(AX*8)

// SWEEP runs a body on 8 elements at a time if it may, then on 4, then on 1. A body is given an instruction
// that moves so many, three scratch registers, and four that hold what Y14, Y15, Y12 and Y13 did, in every lane.
#define SWEEP(WIDE, NARROW) \
	XORQ AX, AX;           \
	CMPB ·wide(SB), $0;    \
	JEQ  narrow;           \
	MOVQ CX, DX;           \
	ANDQ $-8, DX;          \
	JZ   narrow;           \
	VBROADCASTSD X12, Z12; \
	VBROADCASTSD X13, Z13; \
	VBROADCASTSD X14, Z14; \
	VBROADCASTSD X15, Z15; \
	PCALIGN $32;           \
eight:                     \
	WIDE(VMOVUPD, Z0, Z1, Z2, Z14, Z15, Z12, Z13); \
	ADDQ $8, AX;           \
	CMPQ AX, DX;           \
	JLT  eight;            \
narrow:                    \
	MOVQ CX, DX;           \
	ANDQ $-4, DX;          \
	CMPQ AX, DX;           \
	JGE  one;              \
	PCALIGN $32;           \
four:                      \
	NARROW(VMOVUPD, Y0, Y1, Y2, Y14, Y15, Y12, Y13); \
	ADDQ $4, AX;           \
	CMPQ AX, DX;           \
	JLT  four;             \
one:                       \
	CMPQ AX, CX;           \
	JGE  done;             \
	NARROW(VMOVSD, X0, X1, X2, X14, X15, X12, X13); \
	INCQ AX;               \
	JMP  one;              \
done:                      \
	VZEROUPPER

#define LOAD(MOVE, a, b) MOVE FIRST, a; MOVE SECOND, b

#define MUL(MOVE, a, b, c, s, t, u, v) LOAD(MOVE, a, b); VMULPD b, a, a; MOVE a, DST
#define DIV(MOVE, a, b, c, s, t, u, v) LOAD(MOVE, a, b); VDIVPD b, a, a; MOVE a, DST
#define ADD_PRODUCT(MOVE, a, b, c, s, t, u, v) LOAD(MOVE, a, b); MOVE DST, c; VFMADD231PD b, a, c; MOVE c, DST
#define COPYSIGN(MOVE, a, b, c, s, t, u, v) \
	LOAD(MOVE, a, b); VANDNPD a, s, a; VANDPD b, s, b; VORPD b, a, a; MOVE a, DST
#define SQRT(MOVE, a, b, c, s, t, u, v) MOVE FIRST, a; VSQRTPD a, a; MOVE a, DST
#define AFFINE(MOVE, a, b, c, s, t, u, v) MOVE FIRST, a; VFMADD213PD s, t, a; MOVE a, DST
#define FILL(MOVE, a, b, c, s, t, u, v) MOVE s, DST

// VMINPD gives one particular operand at a tie or a NaN, so both orders together keep a NaN or a minus sign.
#define LEAST(a, b, c) VMINPD b, a, c; VMINPD a, b, a; VORPD c, a, a
#define MIN(MOVE, a, b, c, s, t, u, v) LOAD(MOVE, a, b); LEAST(a, b, c); MOVE a, DST
#define MAX(MOVE, a, b, c, s, t, u, v) \
	LOAD(MOVE, a, b); VXORPD s, a, a; VXORPD s, b, b; LEAST(a, b, c); VXORPD s, a, a; MOVE a, DST

#define COMPARE_WIDE(predicate, a, b, s) \
	LOAD(VMOVUPD, a, b); VCMPPD predicate, b, a, K1; VMOVAPD.Z s, K1, a; VMOVUPD a, DST
#define COMPARE(predicate, MOVE, a, b, s) LOAD(MOVE, a, b); VCMPPD predicate, b, a, a; VANDPD s, a, a; MOVE a, DST
#define LESS_WIDE(MOVE, a, b, c, s, t, u, v) COMPARE_WIDE(LESS, a, b, s)
#define LESS_NARROW(MOVE, a, b, c, s, t, u, v) COMPARE(LESS, MOVE, a, b, s)
#define AT_MOST_WIDE(MOVE, a, b, c, s, t, u, v) COMPARE_WIDE(AT_MOST, a, b, s)
#define AT_MOST_NARROW(MOVE, a, b, c, s, t, u, v) COMPARE(AT_MOST, MOVE, a, b, s)
#define EQUAL_WIDE(MOVE, a, b, c, s, t, u, v) COMPARE_WIDE(EQUAL, a, b, s)
#define EQUAL_NARROW(MOVE, a, b, c, s, t, u, v) COMPARE(EQUAL, MOVE, a, b, s)

// These need zeros in t.
#define SELECT_WIDE(MOVE, a, b, c, s, t, u, v) \
	LOAD(MOVE, a, b); MOVE THIRD, c; VCMPPD UNEQUAL, t, a, K1; VMOVAPD b, K1, c; MOVE c, DST
#define SELECT(MOVE, a, b, c, s, t, u, v) \
	LOAD(MOVE, a, b); MOVE THIRD, c; VCMPPD UNEQUAL, t, a, a; VBLENDVPD a, b, c, c; MOVE c, DST

// MASKED sets a to a b, or to 0 where either is 0.
#define MASKED_WIDE(a, b, c, zero) VCMPPD UNEQUAL, zero, a, K1; VCMPPD UNEQUAL, zero, b, K1, K1; VMULPD.Z b, a, K1, a
#define MASKED(a, b, c, zero) \
	VMULPD b, a, c; VCMPPD UNEQUAL, zero, a, a; VCMPPD UNEQUAL, zero, b, b; VANDPD b, a, a; VANDPD c, a, a
#define ACCUMULATE(MOVE, a, b, s) MOVE DST, b; VFMADD231PD s, a, b; MOVE b, DST
#define CHAIN_WIDE(MOVE, a, b, c, s, t, u, v) LOAD(MOVE, a, b); MASKED_WIDE(a, b, c, t); ACCUMULATE(MOVE, a, b, s)
#define CHAIN(MOVE, a, b, c, s, t, u, v) LOAD(MOVE, a, b); MASKED(a, b, c, t); ACCUMULATE(MOVE, a, b, s)

#define TWO_VECTORS MOVQ dst+0(FP), DI; MOVQ x+8(FP), SI; MOVQ y+16(FP), BX; MOVQ n+24(FP), CX

// func mulKernel(dst, x, y *float64, n int)
TEXT ·mulKernel(SB), NOSPLIT, $0-32
	TWO_VECTORS
	SWEEP(MUL, MUL)
	RET

// func divKernel(dst, x, y *float64, n int)
TEXT ·divKernel(SB), NOSPLIT, $0-32
	TWO_VECTORS
	SWEEP(DIV, DIV)
	RET

// func minKernel(dst, x, y *float64, n int)
TEXT ·minKernel(SB), NOSPLIT, $0-32
	TWO_VECTORS
	SWEEP(MIN, MIN)
	RET

// func maxKernel(dst, x, y *float64, n int)
TEXT ·maxKernel(SB), NOSPLIT, $0-32
	TWO_VECTORS
	VBROADCASTSD SIGN_BIT, Y14
	SWEEP(MAX, MAX)
	RET

// func lessKernel(dst, x, y *float64, n int)
TEXT ·lessKernel(SB), NOSPLIT, $0-32
	TWO_VECTORS
	VBROADCASTSD ONE, Y14
	SWEEP(LESS_WIDE, LESS_NARROW)
	RET

// func lessEqualKernel(dst, x, y *float64, n int)
TEXT ·lessEqualKernel(SB), NOSPLIT, $0-32
	TWO_VECTORS
	VBROADCASTSD ONE, Y14
	SWEEP(AT_MOST_WIDE, AT_MOST_NARROW)
	RET

// func equalKernel(dst, x, y *float64, n int)
TEXT ·equalKernel(SB), NOSPLIT, $0-32
	TWO_VECTORS
	VBROADCASTSD ONE, Y14
	SWEEP(EQUAL_WIDE, EQUAL_NARROW)
	RET

// func copysignKernel(dst, x, y *float64, n int)
TEXT ·copysignKernel(SB), NOSPLIT, $0-32
	TWO_VECTORS
	VBROADCASTSD SIGN_BIT, Y14
	SWEEP(COPYSIGN, COPYSIGN)
	RET

// func addProductKernel(dst, x, y *float64, n int)
TEXT ·addProductKernel(SB), NOSPLIT, $0-32
	TWO_VECTORS
	SWEEP(ADD_PRODUCT, ADD_PRODUCT)
	RET

// func sqrtKernel(dst, x *float64, n int)
TEXT ·sqrtKernel(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX
	SWEEP(SQRT, SQRT)
	RET

// func affineKernel(dst, x *float64, a, b float64, n int)
TEXT ·affineKernel(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	VBROADCASTSD a+16(FP), Y14
	VBROADCASTSD b+24(FP), Y15
	MOVQ n+32(FP), CX
	SWEEP(AFFINE, AFFINE)
	RET

// func fillKernel(dst *float64, a float64, n int)
TEXT ·fillKernel(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	VBROADCASTSD a+8(FP), Y14
	MOVQ n+16(FP), CX
	SWEEP(FILL, FILL)
	RET

// func selectKernel(dst, x, y, z *float64, n int)
TEXT ·selectKernel(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), BX
	MOVQ z+24(FP), R8
	MOVQ n+32(FP), CX
	VXORPD Y15, Y15, Y15
	SWEEP(SELECT_WIDE, SELECT)
	RET

// func chainKernel(dst, x, y *float64, a float64, n int)
TEXT ·chainKernel(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), BX
	VBROADCASTSD a+24(FP), Y14
	MOVQ n+32(FP), CX
	VXORPD Y15, Y15, Y15
	SWEEP(CHAIN_WIDE, CHAIN)
	RET

#define LINES VBROADCASTSD (BX), Y14; VBROADCASTSD 8(BX), Y15; VBROADCASTSD 16(BX), Y12; VBROADCASTSD 24(BX), Y13
#define INNER(MOVE, a, u, v) MOVE FIRST, a; VFMADD213PD u, v, a
#define OUTER(MOVE, a, s, t) VFMADD213PD s, t, a; MOVE a, DST
#define COMPOSE(MOVE, a, b, c, s, t, u, v) INNER(MOVE, a, u, v); OUTER(MOVE, a, s, t)
#define COMPOSE_SQUARE(MOVE, a, b, c, s, t, u, v) INNER(MOVE, a, u, v); VMULPD a, a, a; OUTER(MOVE, a, s, t)

// func composeKernel(dst, x *float64, lines *[2]Line, n int)
TEXT ·composeKernel(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ lines+16(FP), BX
	MOVQ n+24(FP), CX
	LINES
	SWEEP(COMPOSE, COMPOSE)
	RET

// func composeSquareKernel(dst, x *float64, lines *[2]Line, n int)
TEXT ·composeSquareKernel(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ lines+16(FP), BX
	MOVQ n+24(FP), CX
	LINES
	SWEEP(COMPOSE_SQUARE, COMPOSE_SQUARE)
	RET

// MOMENTS adds w, wu and wu² to three sums.
#define MOMENTS(w, u, a, b, c) VADDPD w, a, a; VMULPD u, w, w; VADDPD w, b, b; VMULPD u, w, w; VADDPD w, c, c
#define MOMENTS4(at, a, b, c) \
	VMOVUPD     at(SI)(AX*8), Y0;     \
	VMOVUPD     at(BX)(AX*8), Y1;     \
	VFMADD213PD Y12, Y13, Y1;         \
	VCMPPD      UNEQUAL, Y15, Y0, Y2; \
	VANDPD      Y2, Y1, Y1;           \
	MOMENTS(Y0, Y1, a, b, c)
#define TOTAL(low, high, at) \
	VADDPD high, low, Y0; VEXTRACTF128 $1, Y0, X1; VADDPD X1, X0, X0; VHADDPD X0, X0, X0; VMOVSD X0, at(DI)

// func momentsKernel(sums *[3]float64, w, x *float64, shift, slope float64, n int)
// Its n is a positive multiple of 8.
TEXT ·momentsKernel(SB), NOSPLIT, $0-48
	MOVQ         sums+0(FP), DI
	MOVQ         w+8(FP), SI
	MOVQ         x+16(FP), BX
	VBROADCASTSD shift+24(FP), Y12
	VBROADCASTSD slope+32(FP), Y13
	MOVQ         n+40(FP), CX
	XORQ         AX, AX
	VXORPD       Y4, Y4, Y4
	VXORPD       Y5, Y5, Y5
	VXORPD       Y6, Y6, Y6
	VXORPD       Y7, Y7, Y7
	VXORPD       Y8, Y8, Y8
	VXORPD       Y9, Y9, Y9
	VXORPD       Y15, Y15, Y15
	CMPB         ·wide(SB), $0
	JEQ          narrow
	VBROADCASTSD X12, Z12
	VBROADCASTSD X13, Z13
wider:
	VMOVUPD       FIRST, Z0
	VMOVUPD       SECOND, Z1
	VCMPPD        UNEQUAL, Z15, Z0, K1
	VFMADD213PD.Z Z12, Z13, K1, Z1
	MOMENTS(Z0, Z1, Z4, Z5, Z6)
	ADDQ $8, AX
	CMPQ AX, CX
	JLT  wider
	VEXTRACTF64X4 $1, Z4, Y7
	VEXTRACTF64X4 $1, Z5, Y8
	VEXTRACTF64X4 $1, Z6, Y9
	JMP  done
narrow:
	MOMENTS4(0, Y4, Y5, Y6)
	MOMENTS4(32, Y7, Y8, Y9)
	ADDQ $8, AX
	CMPQ AX, CX
	JLT  narrow
done:
	TOTAL(Y4, Y7, 0)
	TOTAL(Y5, Y8, 8)
	TOTAL(Y6, Y9, 16)
	VZEROUPPER
	RET

#define TERM(MASK, MOVE, at, a, b, c, zero, sum) MOVE at(SI), a; MOVE at(BX), b; MASK(a, b, c, zero); VADDPD a, sum, sum
#define TERM8(at, sum) TERM(MASKED_WIDE, VMOVUPD, at, Z0, Z1, Z2, Z15, sum)
#define TERM4(at, sum) TERM(MASKED, VMOVUPD, at, Y0, Y1, Y2, Y15, sum)
#define SKIP(n) ADDQ $(8*n), SI; ADDQ $(8*n), BX; SUBQ $n, CX

// func chainSumKernel(x, y *float64, n int) float64
// It keeps sixteen sums, in two registers or in four.
TEXT ·chainSumKernel(SB), NOSPLIT, $0-32
	MOVQ   x+0(FP), SI
	MOVQ   y+8(FP), BX
	MOVQ   n+16(FP), CX
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	VXORPD Y15, Y15, Y15
	CMPQ   CX, $16
	JLT    four
	CMPB   ·wide(SB), $0
	JEQ    narrow
wider:
	TERM8(0, Z4)
	TERM8(64, Z6)
	SKIP(16)
	CMPQ CX, $16
	JGE  wider
	VEXTRACTF64X4 $1, Z4, Y5
	VEXTRACTF64X4 $1, Z6, Y7
	JMP  fold
narrow:
	TERM4(0, Y4)
	TERM4(32, Y5)
	TERM4(64, Y6)
	TERM4(96, Y7)
	SKIP(16)
	CMPQ CX, $16
	JGE  narrow
fold:
	VADDPD Y5, Y4, Y4
	VADDPD Y7, Y6, Y6
	VADDPD Y6, Y4, Y4
four:
	CMPQ CX, $4
	JLT  halve
	TERM4(0, Y4)
	SKIP(4)
	JMP  four
halve:
	VEXTRACTF128 $1, Y4, X5
	VADDPD       X5, X4, X4
	VHADDPD      X4, X4, X4
one:
	TESTQ CX, CX
	JZ    done
	TERM(MASKED, VMOVSD, 0, X0, X1, X2, X15, X4)
	SKIP(1)
	JMP   one
done:
	VZEROUPPER
	MOVSD X4, ret+24(FP)
	RET
