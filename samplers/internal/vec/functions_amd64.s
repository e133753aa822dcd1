//go:build !purego

#include "textflag.h"

// Each kernel's body is assembled twice, for AVX-512 and for AVX2, and the two give the same bits.
// A header gives the registers V0 to V15, and their WIDTH in bytes, a meaning for each.
#include "avx2_amd64.h"

// Each loop takes four vectors from SI, so that their chains of dependent instructions
// overlap. EACH runs a stage on all four, giving it the vector's three registers
// and its offset in memory. V12 to V15 are scratch.
#define EACH(STAGE) \
	STAGE(V0, V4, V8, 0);          \
	STAGE(V1, V5, V9, WIDTH);      \
	STAGE(V2, V6, V10, (2*WIDTH)); \
	STAGE(V3, V7, V11, (3*WIDTH))

// WIDE_LOOP takes 32 elements at a time if it may, and NARROW_LOOP takes the rest by 16.
#define WIDE_LOOP(BODY) \
	CMPB ·wide(SB), $0; \
	JEQ  narrow;        \
wider:                  \
	CMPQ CX, $32;       \
	JLT  narrow;        \
	BODY;               \
	ADVANCE;            \
	JMP  wider
#define NARROW_LOOP(BODY) \
narrow:           \
	TESTQ CX, CX; \
	JZ    done;   \
	BODY;         \
	ADVANCE;      \
	JMP   narrow; \
done:             \
	VZEROUPPER

#define CONSTANT(name, value) \
	DATA name+0(SB)/8, value;  \
	DATA name+8(SB)/8, value;  \
	DATA name+16(SB)/8, value; \
	DATA name+24(SB)/8, value; \
	DATA name+32(SB)/8, value; \
	DATA name+40(SB)/8, value; \
	DATA name+48(SB)/8, value; \
	DATA name+56(SB)/8, value; \
	GLOBL name(SB), RODATA|NOPTR, $64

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
CONSTANT(notANumber<>, $0xffffffffffffffff)
CONSTANT(tiny<>, $1e-300)
CONSTANT(twoTo64<>, $18446744073709551616.0)
CONSTANT(logTwoTo64<>, $44.3614195558365)
CONSTANT(lowestNormal<>, $-708.0)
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
#define FIRST(series) VBROADCASTSD series(SB), V4; VMOVAPD V4, V5; VMOVAPD V4, V6; VMOVAPD V4, V7
#define MULADD(a, b, c, at) VFMADD213PD V15, a, b
#define TERM(series, k) VBROADCASTSD series+(8*k)(SB), V15; EACH(MULADD)
#define TERMS2(series, k) TERM(series, k); TERM(series, (k+1))
#define TERMS6(series, k) TERMS2(series, k); TERMS2(series, (k+2)); TERMS2(series, (k+4))

// EXP sets b = exp(a), for a ≤ 710, as 2^k exp(r). The low bits of c hold k + 2046,
// and 2^k is applied in two halves so that it overflows and underflows as it should.
#define EXP_REDUCE(a, b, c, at) \
	VMOVUPD      lowest<>(SB), V12;   \
	VMAXPD       a, V12, a;           \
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
	VMOVUPD     infinity<>(SB), V12;      \
	VPSUBQ      c, V12, V12;              \
	VPSRLQ      $52, c, c;                \
	VORPD       twoTo52<>(SB), c, c;      \
	VSUBPD      biased<>(SB), c, c;       \
	VMOVUPD     c, at(SP);                \
	VFMSUB213PD two<>(SB), V12, a;        \
	VFMADD231PD V12, b, a;                \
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
#define STEP(pointer) ADDQ $(4*WIDTH), pointer
#define ADVANCE STEP(SI); STEP(DI); SUBQ $(WIDTH/2), CX

#define EXP_LOAD(a, b, c, at) VMOVUPD highest<>(SB), a; VMINPD at(SI), a, a

#define EXP_BODY \
	EACH(EXP_LOAD); \
	EXP; \
	EACH(STORE)

// func expKernel(dst, x *float64, n int)
TEXT ·expKernel(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX
#include "avx512_amd64.h"
	WIDE_LOOP(EXP_BODY)
#include "avx2_amd64.h"
	NARROW_LOOP(EXP_BODY)
	RET

#define LOG1P_LOAD(a, b, c, at) VMOVUPD one<>(SB), a; VMOVUPD at(SI), b

// EDGES mends a log where the argument is infinite, or at or below its least value.
#define EDGES(least, a, b, c, at) \
	VMOVUPD at(SI), a;                              \
	WHERE(EQUAL, infinity<>(SB), a, c, a, b);       \
	WHERE(EQUAL, least, a, c, exponentBits<>(SB), b); \
	WHERE(NOT_AT_LEAST, least, a, c, notANumber<>(SB), b)
#define LOG1P_EDGES(a, b, c, at) EDGES(minusOne<>(SB), a, b, c, at)

#define LOG1P_BODY \
	EACH(LOG1P_LOAD); \
	LOG; \
	EACH(LOG1P_EDGES); \
	EACH(STORE)

// func log1pKernel(dst, x *float64, n int)
TEXT ·log1pKernel(SB), NOSPLIT, $256-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX
#include "avx512_amd64.h"
	WIDE_LOOP(LOG1P_BODY)
#include "avx2_amd64.h"
	NARROW_LOOP(LOG1P_BODY)
	RET

// With e = exp(-|x|), the value is min(x, 0) - log(1 + e). The stack holds x at 512.
#define LOGISTIC_LOAD(a, b, c, at) VMOVUPD at(SI), a; VMOVUPD a, (512+at)(SP); VORPD signBit<>(SB), a, a
#define LOGISTIC_SLOPE(a, b, c, at) \
	VMOVUPD   at(SI), c;          \
	BY_SIGN(c, one<>(SB), b, c); \
	VADDPD    one<>(SB), b, a;    \
	VDIVPD    a, c, c;            \
	VMOVUPD   c, at(DX)
#define LOGISTIC_ONE(a, b, c, at) VMOVUPD one<>(SB), a
#define LOGISTIC_VALUE(a, b, c, at) VMOVUPD (512+at)(SP), a; VMINPD zero<>(SB), a, a; VSUBPD b, a, b

#define LOGISTIC_BODY(value) \
	EACH(LOGISTIC_LOAD); \
	EXP; \
	TESTQ DX, DX; \
	JZ    value; \
	EACH(LOGISTIC_SLOPE); \
	STEP(DX); \
value: \
	EACH(LOGISTIC_ONE); \
	LOG; \
	EACH(LOGISTIC_VALUE); \
	EACH(STORE)

#define LOGISTIC_WIDE LOGISTIC_BODY(wideValue)
#define LOGISTIC_NARROW LOGISTIC_BODY(narrowValue)

// func logLogisticKernel(dst, slope, x *float64, n int)
TEXT ·logLogisticKernel(SB), 0, $768-32
	MOVQ dst+0(FP), DI
	MOVQ slope+8(FP), DX
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), CX
#include "avx512_amd64.h"
	WIDE_LOOP(LOGISTIC_WIDE)
#include "avx2_amd64.h"
	NARROW_LOOP(LOGISTIC_NARROW)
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
// log(1 - g e) above. The stack holds g at 512, and the term to add at 256.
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
	VMOVUPD   b, (512+at)(SP);       \
	VMOVUPD   at(SI), c;             \
	VMULPD    minusHalf<>(SB), c, a; \
	VMULPD    c, a, a;               \
	VXORPD    b, b, b;               \
	BY_SIGN(c, a, b, b);            \
	VMOVUPD   b, (256+at)(SP)
#define PHI_CHOOSE(a, b, c, at) \
	VMOVUPD   at(SI), V12;               \
	VMOVUPD   one<>(SB), a;              \
	BY_SIGN(V12, a, b, c);              \
	BY_SIGN(V12, zero<>(SB), a, a);     \
	VMULPD    (512+at)(SP), c, b;        \
	VANDNPD   signBit<>(SB), V12, V12;   \
	VXORPD    V12, b, b
#define PHI_SLOPE(a, b, c, at) VADDPD a, b, V12; VMULPD peak<>(SB), c, c; VDIVPD V12, c, c; VMOVUPD c, at(DX)
#define PHI_VALUE(a, b, c, at) VADDPD (256+at)(SP), b, b

#define PHI_BODY(value) \
	EACH(PHI_LOAD); \
	FIRST(·tailSeries); \
	TERMS6(·tailSeries, 1); \
	TERMS6(·tailSeries, 7); \
	TERMS6(·tailSeries, 13); \
	TERMS2(·tailSeries, 19); \
	TERMS2(·tailSeries, 21); \
	EACH(PHI_SQUARE); \
	EXP; \
	EACH(PHI_CHOOSE); \
	TESTQ DX, DX; \
	JZ    value; \
	EACH(PHI_SLOPE); \
	STEP(DX); \
value: \
	LOG; \
	EACH(PHI_VALUE); \
	EACH(STORE)

#define PHI_WIDE PHI_BODY(wideValue)
#define PHI_NARROW PHI_BODY(narrowValue)

// func logPhiKernel(dst, slope, x *float64, n int)
TEXT ·logPhiKernel(SB), 0, $768-32
	MOVQ dst+0(FP), DI
	MOVQ slope+8(FP), DX
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), CX
#include "avx512_amd64.h"
	WIDE_LOOP(PHI_WIDE)
#include "avx2_amd64.h"
	NARROW_LOOP(PHI_NARROW)
	RET

// A tiny argument is scaled up first, since LOG takes no subnormal number.
#define LOG_LOAD(a, b, c, at) \
	VMOVUPD at(SI), b;                   \
	VMULPD  twoTo64<>(SB), b, a;         \
	WHERE(LESS, tiny<>(SB), b, c, a, b); \
	VXORPD  a, a, a
#define LOG_EDGES(a, b, c, at) \
	VMOVUPD at(SI), a;                     \
	VSUBPD  logTwoTo64<>(SB), b, V12;      \
	WHERE(LESS, tiny<>(SB), a, c, V12, b); \
	EDGES(zero<>(SB), a, b, c, at)
#define LOG_BODY EACH(LOG_LOAD); LOG; EACH(LOG_EDGES); EACH(STORE)

// func logKernel(dst, x *float64, n int)
TEXT ·logKernel(SB), NOSPLIT, $256-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX
#include "avx512_amd64.h"
	WIDE_LOOP(LOG_BODY)
#include "avx2_amd64.h"
	NARROW_LOOP(LOG_BODY)
	RET

// With e = exp(-|x|), the value is max(x, 0) + log(1 + e).
#define SOFTPLUS_LOAD(a, b, c, at) VMOVUPD at(SI), a; VORPD signBit<>(SB), a, a
#define SOFTPLUS_SLOPE(a, b, c, at) \
	VMOVUPD at(SI), c;     \
	VMOVUPD one<>(SB), a;  \
	BY_SIGN(c, b, a, c);   \
	VADDPD  a, b, V12;     \
	VDIVPD  V12, c, c;     \
	VMOVUPD c, at(DX)
#define SOFTPLUS_VALUE(a, b, c, at) VMOVUPD at(SI), a; VMAXPD zero<>(SB), a, a; VADDPD a, b, b
#define SOFTPLUS_BODY EACH(SOFTPLUS_LOAD); EXP; EACH(SOFTPLUS_SLOPE); LOG; EACH(SOFTPLUS_VALUE); EACH(STORE); STEP(DX)

// func softplusKernel(dst, slope, x *float64, n int)
TEXT ·softplusKernel(SB), NOSPLIT, $256-32
	MOVQ dst+0(FP), DI
	MOVQ slope+8(FP), DX
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), CX
#include "avx512_amd64.h"
	WIDE_LOOP(SOFTPLUS_BODY)
#include "avx2_amd64.h"
	NARROW_LOOP(SOFTPLUS_BODY)
	RET

// With e = exp(-|x - y|), the value is max(x, y) + log(1 + e). Equal infinities differ by 0.
#define ADD_EXP_LOAD(a, b, c, at) \
	VMOVUPD at(SI), b;                         \
	VSUBPD  at(BX), b, a;                      \
	WHERE(EQUAL, at(BX), b, c, zero<>(SB), a); \
	VORPD   signBit<>(SB), a, a
#define ADD_EXP_SLOPES(a, b, c, at) \
	VMOVUPD one<>(SB), a;  \
	VADDPD  a, b, c;       \
	VDIVPD  c, a, V12;     \
	VMULPD  V12, b, V13;   \
	VMOVUPD at(SI), c;     \
	VSUBPD  at(BX), c, c;  \
	BY_SIGN(c, V13, V12, V14); \
	BY_SIGN(c, V12, V13, V15); \
	VMOVUPD V14, at(DX);   \
	VMOVUPD V15, at(R8)
#define ADD_EXP_VALUE(a, b, c, at) VMOVUPD at(SI), a; VMAXPD at(BX), a, a; VADDPD a, b, b
#define ADD_EXP_BODY \
	EACH(ADD_EXP_LOAD);   \
	EXP;                  \
	EACH(ADD_EXP_SLOPES); \
	LOG;                  \
	EACH(ADD_EXP_VALUE);  \
	EACH(STORE);          \
	STEP(BX); STEP(DX); STEP(R8)

// func logAddExpKernel(dst, slopeX, slopeY, x, y *float64, n int)
TEXT ·logAddExpKernel(SB), NOSPLIT, $256-48
	MOVQ dst+0(FP), DI
	MOVQ slopeX+8(FP), DX
	MOVQ slopeY+16(FP), R8
	MOVQ x+24(FP), SI
	MOVQ y+32(FP), BX
	MOVQ n+40(FP), CX
#include "avx512_amd64.h"
	WIDE_LOOP(ADD_EXP_BODY)
#include "avx2_amd64.h"
	NARROW_LOOP(ADD_EXP_BODY)
	RET

// The kernels of sums keep a partials at R10. R11 is the offset there, and alternates in the narrow loop.
#define GATHER(top, factor, at) \
	VADDPD  at(R10)(R11*1), top, top;             \
	VMOVUPD top, at(R10)(R11*1);                  \
	VMULPD  (256+at)(R10)(R11*1), factor, factor; \
	VMOVUPD factor, (256+at)(R10)(R11*1)
#define ALTERNATE STEP(R11); ANDQ $255, R11

#define SOFTPLUS_PARTS(a, b, c, at) VADDPD a, b, b; VMOVUPD at(SI), a; VMAXPD zero<>(SB), a, a; GATHER(a, b, at)
#define SUM_SOFTPLUS_BODY EACH(SOFTPLUS_LOAD); EXP; EACH(SOFTPLUS_SLOPE); EACH(SOFTPLUS_PARTS); STEP(DX); ALTERNATE

// func sumSoftplusKernel(p *partials, slope, x *float64, n int)
TEXT ·sumSoftplusKernel(SB), NOSPLIT, $0-32
	MOVQ p+0(FP), R10
	MOVQ slope+8(FP), DX
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), CX
	XORQ R11, R11
#include "avx512_amd64.h"
	WIDE_LOOP(SUM_SOFTPLUS_BODY)
#include "avx2_amd64.h"
	NARROW_LOOP(SUM_SOFTPLUS_BODY)
	RET

#define ADD_EXP_PARTS(a, b, c, at) VADDPD a, b, b; VMOVUPD at(SI), a; VMAXPD at(BX), a, a; GATHER(a, b, at)
#define SUM_ADD_EXP_BODY \
	EACH(ADD_EXP_LOAD);   \
	EXP;                  \
	EACH(ADD_EXP_SLOPES); \
	EACH(ADD_EXP_PARTS);  \
	STEP(BX); STEP(DX); STEP(R8); ALTERNATE

// func sumLogAddExpKernel(p *partials, slopeX, slopeY, x, y *float64, n int)
TEXT ·sumLogAddExpKernel(SB), NOSPLIT, $0-48
	MOVQ p+0(FP), R10
	MOVQ slopeX+8(FP), DX
	MOVQ slopeY+16(FP), R8
	MOVQ x+24(FP), SI
	MOVQ y+32(FP), BX
	MOVQ n+40(FP), CX
	XORQ R11, R11
#include "avx512_amd64.h"
	WIDE_LOOP(SUM_ADD_EXP_BODY)
#include "avx2_amd64.h"
	NARROW_LOOP(SUM_ADD_EXP_BODY)
	RET

// With e = exp(-2|x|), the value's size is (1 - e)/(1 + e) and the slope is 4e/(1 + e)².
// As e = 2^k (1 + r series(r)), 1 - e is found without cancellation.
#define TANH_REDUCE(a, b, c, at) \
	VMOVUPD      at(SI), a;                \
	VORPD        signBit<>(SB), a, a;      \
	VADDPD       a, a, a;                  \
	VMOVUPD      lowestNormal<>(SB), b;    \
	VMAXPD       a, b, a;                  \
	VMOVUPD      wholeRounder<>(SB), c;    \
	VFMADD231PD  log2E<>(SB), a, c;        \
	VSUBPD       wholeRounder<>(SB), c, b; \
	VFNMADD231PD ln2<>(SB), b, a;          \
	VFNMADD231PD ln2Rest<>(SB), b, a
#define TANH_VALUE(a, b, c, at) \
	VMULPD       b, a, a;             \
	VPSLLQ       $52, c, c;           \
	VMOVUPD      one<>(SB), V12;      \
	VSUBPD       c, V12, b;           \
	VFNMADD231PD a, c, b;             \
	VFMADD231PD  a, c, c;             \
	VADDPD       V12, c, a;           \
	VDIVPD       a, V12, a;           \
	VMULPD       a, b, b;             \
	VMOVUPD      at(SI), V12;         \
	VANDPD       signBit<>(SB), V12, V12; \
	VORPD        V12, b, b;           \
	VADDPD       a, a, a;             \
	VMULPD       a, a, a;             \
	VMULPD       a, c, c;             \
	VMOVUPD      c, at(DX)
#define TANH_BODY EACH(TANH_REDUCE); EXP_SERIES; EACH(TANH_VALUE); EACH(STORE); STEP(DX)

// func tanhKernel(dst, slope, x *float64, n int)
TEXT ·tanhKernel(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ slope+8(FP), DX
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), CX
#include "avx512_amd64.h"
	WIDE_LOOP(TANH_BODY)
#include "avx2_amd64.h"
	NARROW_LOOP(TANH_BODY)
	RET
