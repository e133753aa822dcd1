//go:build !purego

#include "textflag.h"

// Each loop takes 16 elements from SI, as four vectors whose chains of dependent
// instructions overlap. EACH runs a stage on all four, giving it the vector's
// three registers and its offset in memory. Y12 to Y15 are scratch.
#define EACH(STAGE) STAGE(Y0, Y4, Y8, 0); STAGE(Y1, Y5, Y9, 32); STAGE(Y2, Y6, Y10, 64); STAGE(Y3, Y7, Y11, 96)

#define CONSTANT(name, value) \
	DATA name+0(SB)/8, value;  \
	DATA name+8(SB)/8, value;  \
	DATA name+16(SB)/8, value; \
	DATA name+24(SB)/8, value; \
	GLOBL name(SB), RODATA|NOPTR, $32

CONSTANT(zero<>, $0)
CONSTANT(one<>, $1.0)
CONSTANT(two<>, $2.0)
CONSTANT(four<>, $4.0)
CONSTANT(five<>, $5.0)
CONSTANT(minusTen<>, $-10.0)
CONSTANT(minusHalf<>, $-0.5)
CONSTANT(signBit<>, $0x8000000000000000)
CONSTANT(exponentBits<>, $0xfff0000000000000)
CONSTANT(infinity<>, $0x7ff0000000000000)
CONSTANT(topPower<>, $0x7fe0000000000000)
CONSTANT(minusOne<>, $-1.0)
CONSTANT(lowest<>, $-746.0)
CONSTANT(highest<>, $710.0)
CONSTANT(farthest<>, $1e300)
CONSTANT(log2E<>, $1.4426950408889634)
CONSTANT(ln2<>, $0.6931471805599453)
CONSTANT(ln2Rest<>, $2.3190468138462996e-17)
CONSTANT(peak<>, $0.3989422804014327)       // 1/√(2π)
CONSTANT(rounder<>, $6755399441057790.0)    // 1.5 × 2⁵² + 2046
CONSTANT(wholeRounder<>, $6755399441056767.0) // 1.5 × 2⁵² + 1023
CONSTANT(negligible<>, $-100.0)
CONSTANT(twoTo52<>, $4503599627370496.0)
CONSTANT(biased<>, $4503599627371519.0)     // 2⁵² + 1023
CONSTANT(toRootHalf<>, $0x00095f619980c433) // the bits of 1 less those of √½

// Horner's rule, for b = series(a).
#define FIRST(series) VBROADCASTSD series(SB), Y4; VMOVAPD Y4, Y5; VMOVAPD Y4, Y6; VMOVAPD Y4, Y7
#define MULADD(a, b, c, at) VFMADD213PD Y15, a, b
#define TERM(series, k) VBROADCASTSD series+(8*k)(SB), Y15; EACH(MULADD)
#define TERMS2(series, k) TERM(series, k); TERM(series, (k+1))
#define TERMS6(series, k) TERMS2(series, k); TERMS2(series, (k+2)); TERMS2(series, (k+4))

// EXP sets b = exp(a), for a ≤ 710, as 2^k exp(r). The low bits of c hold k + 2046,
// and 2^k is applied in two halves so that it overflows and underflows as it should.
#define EXP_REDUCE(a, b, c, at) \
	VMOVUPD      lowest<>(SB), Y12;   \
	VMAXPD       a, Y12, a;           \
	VMOVUPD      rounder<>(SB), c;    \
	VFMADD231PD  log2E<>(SB), a, c;   \
	VSUBPD       rounder<>(SB), c, b; \
	VFNMADD231PD ln2<>(SB), b, a;     \
	VFNMADD231PD ln2Rest<>(SB), b, a
#define EXP_SCALE(a, b, c, at) \
	VFMADD213PD one<>(SB), a, b; \
	VPSRLQ      $1, c, a;        \
	VPSUBQ      a, c, c;         \
	VPSLLQ      $52, a, a;       \
	VPSLLQ      $52, c, c;       \
	VMULPD      a, b, b;         \
	VMULPD      c, b, b
#define EXP_SERIES FIRST(·expSeries); TERMS6(·expSeries, 1); TERMS2(·expSeries, 7); TERMS2(·expSeries, 9)
#define EXP EACH(EXP_REDUCE); EXP_SERIES; EACH(EXP_SCALE)

// LOG sets b = log(a + b), for a of 0 or 1, without rounding the sum. With
// a + b = 2^k (1 + f) and s = f/(2 + f), it is k log 2 + 2s + s³ series(s²).
// It forms 2f, as 2^-k may be too small for a normal number. The stack holds k, and c holds s.
#define LOG_REDUCE(a, b, c, at) \
	VADDPD      a, b, c;                  \
	VPADDQ      toRootHalf<>(SB), c, c;   \
	VANDPD      exponentBits<>(SB), c, c; \
	VMINPD      topPower<>(SB), c, c;     \
	VMOVUPD     infinity<>(SB), Y12;      \
	VPSUBQ      c, Y12, Y12;              \
	VPSRLQ      $52, c, c;                \
	VORPD       twoTo52<>(SB), c, c;      \
	VSUBPD      biased<>(SB), c, c;       \
	VMOVUPD     c, at(SP);                \
	VFMSUB213PD two<>(SB), Y12, a;        \
	VFMADD231PD Y12, b, a;                \
	VADDPD      four<>(SB), a, c;         \
	VDIVPD      c, a, c;                  \
	VMULPD      c, c, a
#define LOG_SUM(a, b, c, at) \
	VFMADD213PD two<>(SB), a, b; \
	VMULPD      c, b, b;         \
	VMOVUPD     at(SP), a;       \
	VFMADD231PD ln2<>(SB), a, b
#define LOG EACH(LOG_REDUCE); FIRST(·logSeries); TERMS6(·logSeries, 1); EACH(LOG_SUM)

#define STORE(a, b, c, at) VMOVUPD b, at(DI)
#define ADVANCE ADDQ $128, SI; ADDQ $128, DI; SUBQ $16, CX

#define EXP_LOAD(a, b, c, at) VMOVUPD highest<>(SB), a; VMINPD at(SI), a, a

// func expKernel(dst, x *float64, n int)
TEXT ·expKernel(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX
loop:
	EACH(EXP_LOAD)
	EXP
	EACH(STORE)
	ADVANCE
	JNZ loop
	VZEROUPPER
	RET

#define LOG1P_LOAD(a, b, c, at) VMOVUPD one<>(SB), a; VMOVUPD at(SI), b

// Outside (-1, ∞) the result is -Inf, +Inf or, with every bit set, NaN.
#define LOG1P_EDGES(a, b, c, at) \
	VMOVUPD   at(SI), a;                \
	VCMPPD    $0, infinity<>(SB), a, c; \
	VBLENDVPD c, a, b, b;               \
	VCMPPD    $0, minusOne<>(SB), a, c; \
	VBLENDVPD c, exponentBits<>(SB), b, b; \
	VCMPPD    $9, minusOne<>(SB), a, c; \
	VORPD     c, b, b

// func log1pKernel(dst, x *float64, n int)
TEXT ·log1pKernel(SB), NOSPLIT, $128-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX
loop:
	EACH(LOG1P_LOAD)
	LOG
	EACH(LOG1P_EDGES)
	EACH(STORE)
	ADVANCE
	JNZ loop
	VZEROUPPER
	RET

// With e = exp(-|x|), the value is min(x, 0) - log(1 + e). The stack holds x at 128.
#define LOGISTIC_LOAD(a, b, c, at) VMOVUPD at(SI), a; VMOVUPD a, (128+at)(SP); VORPD signBit<>(SB), a, a
#define LOGISTIC_SLOPE(a, b, c, at) \
	VMOVUPD   at(SI), c;          \
	VBLENDVPD c, one<>(SB), b, c; \
	VADDPD    one<>(SB), b, a;    \
	VDIVPD    a, c, c;            \
	VMOVUPD   c, at(DX)
#define LOGISTIC_ONE(a, b, c, at) VMOVUPD one<>(SB), a
#define LOGISTIC_VALUE(a, b, c, at) VMOVUPD (128+at)(SP), a; VMINPD zero<>(SB), a, a; VSUBPD b, a, b

// func logLogisticKernel(dst, slope, x *float64, n int)
TEXT ·logLogisticKernel(SB), NOSPLIT, $256-32
	MOVQ dst+0(FP), DI
	MOVQ slope+8(FP), DX
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), CX
loop:
	EACH(LOGISTIC_LOAD)
	EXP
	TESTQ DX, DX
	JZ    value
	EACH(LOGISTIC_SLOPE)
	ADDQ  $128, DX
value:
	EACH(LOGISTIC_ONE)
	LOG
	EACH(LOGISTIC_VALUE)
	EACH(STORE)
	ADVANCE
	JNZ loop
	VZEROUPPER
	RET

// Y14 sums min(x, 0), and Y13 multiplies 1 + e. As e is only added to 1, it may stop
// short of underflow, and 2^k takes one step.
#define PRODUCT_REDUCE(a, b, c, at) \
	VMOVUPD      at(SI), a;              \
	VMINPD       zero<>(SB), a, b;       \
	VADDPD       b, Y14, Y14;            \
	VORPD        signBit<>(SB), a, a;    \
	VMOVUPD      negligible<>(SB), b;    \
	VMAXPD       a, b, a;                \
	VMOVUPD      wholeRounder<>(SB), c;  \
	VFMADD231PD  log2E<>(SB), a, c;      \
	VSUBPD       wholeRounder<>(SB), c, b; \
	VFNMADD231PD ln2<>(SB), b, a
#define PRODUCT_FACTOR(a, b, c, at) VFMADD213PD one<>(SB), a, b; VPSLLQ $52, c, c; VFMADD213PD one<>(SB), c, b

// func logisticProductKernel(x *float64, n int) (negatives, product float64)
TEXT ·logisticProductKernel(SB), NOSPLIT, $0-32
	MOVQ    x+0(FP), SI
	MOVQ    n+8(FP), CX
	VMOVUPD one<>(SB), Y13
	VXORPD  Y14, Y14, Y14
loop:
	EACH(PRODUCT_REDUCE)
	EXP_SERIES
	EACH(PRODUCT_FACTOR)
	VMULPD Y5, Y4, Y4
	VMULPD Y7, Y6, Y6
	VMULPD Y6, Y4, Y4
	VMULPD Y4, Y13, Y13
	ADDQ   $128, SI
	SUBQ   $16, CX
	JNZ    loop
	VEXTRACTF128 $1, Y14, X0
	VADDPD       X14, X0, X0
	VHADDPD      X0, X0, X0
	VEXTRACTF128 $1, Y13, X1
	VMULPD       X13, X1, X1
	VPERMILPD    $1, X1, X2
	VMULPD       X2, X1, X1
	VZEROUPPER
	MOVSD X0, negatives+16(FP)
	MOVSD X1, product+24(FP)
	RET

// With Φ(-|x|) = g e and e = exp(-x²/2), the value is log g - x²/2 below 0, and
// log(1 - g e) above. The stack holds g at 128, and the term to add at 256.
#define PHI_LOAD(a, b, c, at) \
	VMOVUPD     signBit<>(SB), a;     \
	VANDNPD     at(SI), a, a;         \
	VMOVUPD     farthest<>(SB), c;    \
	VMINPD      a, c, a;              \
	VADDPD      five<>(SB), a, a;     \
	VMOVUPD     one<>(SB), b;         \
	VDIVPD      a, b, c;              \
	VMOVAPD     b, a;                 \
	VFMADD231PD minusTen<>(SB), c, a
#define PHI_SQUARE(a, b, c, at) \
	VMULPD    c, b, b;               \
	VMOVUPD   b, (128+at)(SP);       \
	VMOVUPD   at(SI), c;             \
	VMULPD    minusHalf<>(SB), c, a; \
	VMULPD    c, a, a;               \
	VXORPD    b, b, b;               \
	VBLENDVPD c, a, b, b;            \
	VMOVUPD   b, (256+at)(SP)
#define PHI_CHOOSE(a, b, c, at) \
	VMOVUPD   at(SI), Y12;               \
	VMOVUPD   one<>(SB), a;              \
	VBLENDVPD Y12, a, b, c;              \
	VBLENDVPD Y12, zero<>(SB), a, a;     \
	VMULPD    (128+at)(SP), c, b;        \
	VANDNPD   signBit<>(SB), Y12, Y12;   \
	VXORPD    Y12, b, b
#define PHI_SLOPE(a, b, c, at) VADDPD a, b, Y12; VMULPD peak<>(SB), c, c; VDIVPD Y12, c, c; VMOVUPD c, at(DX)
#define PHI_VALUE(a, b, c, at) VADDPD (256+at)(SP), b, b

// func logPhiKernel(dst, slope, x *float64, n int)
TEXT ·logPhiKernel(SB), NOSPLIT, $384-32
	MOVQ dst+0(FP), DI
	MOVQ slope+8(FP), DX
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), CX
loop:
	EACH(PHI_LOAD)
	FIRST(·tailSeries)
	TERMS6(·tailSeries, 1)
	TERMS6(·tailSeries, 7)
	TERMS6(·tailSeries, 13)
	TERMS2(·tailSeries, 19)
	TERMS2(·tailSeries, 21)
	EACH(PHI_SQUARE)
	EXP
	EACH(PHI_CHOOSE)
	TESTQ DX, DX
	JZ    value
	EACH(PHI_SLOPE)
	ADDQ  $128, DX
value:
	LOG
	EACH(PHI_VALUE)
	EACH(STORE)
	ADVANCE
	JNZ loop
	VZEROUPPER
	RET
