//go:build !purego

#include "textflag.h"

// Go's assembler lacks most of NEON's arithmetic, so these encode it. Each works on two doubles.
// The operands are the numbers of registers, with the destination first.
#define THREE(code, d, n, m) WORD $((code) | (m)<<16 | (n)<<5 | (d))
#define FADD2(d, n, m) THREE(0x4e60d400, d, n, m)
#define FSUB2(d, n, m) THREE(0x4ee0d400, d, n, m)
#define FMUL2(d, n, m) THREE(0x6e60dc00, d, n, m)
#define FDIV2(d, n, m) THREE(0x6e60fc00, d, n, m)
#define FMLA2(d, n, m) THREE(0x4e60cc00, d, n, m)
#define FMLS2(d, n, m) THREE(0x4ee0cc00, d, n, m)
#define FMAX2(d, n, m) THREE(0x4e60f400, d, n, m)
#define FMIN2(d, n, m) THREE(0x4ee0f400, d, n, m)
#define ADD2(d, n, m)  THREE(0x4ee08400, d, n, m)
#define SUB2(d, n, m)  THREE(0x6ee08400, d, n, m)
#define CMHS2(d, n, m) THREE(0x6ee03c00, d, n, m)
#define OR2(d, n, m)   THREE(0x4ea01c00, d, n, m)
#define COPY2(d, n)    OR2(d, n, n)
#define ROUND2(d, n)   THREE(0x4e618800, d, n, 0)
#define TOINT2(d, n)   THREE(0x4ee1b800, d, n, 0)
#define TOFLOAT2(d, n) THREE(0x4e61d800, d, n, 0)
#define LEFT52(d, n)   THREE(0x4f745400, d, n, 0)
#define RIGHT52(d, n)  THREE(0x4f4c0400, d, n, 0)
#define TOTAL2(d, n)   THREE(0x7e70d800, d, n, 0)

#define SPREAD(bits, v) MOVD $(bits), R9; VDUP R9, v.D2

// STEP is p = c + p x, which spoils t.
#define STEP(p, x, c, t) COPY2(t, c); FMLA2(t, p, x); COPY2(p, t)

// POWER turns a whole number k into 2^k.
#define POWER(k) TOINT2(k, k); LEFT52(k, k); ADD2(k, k, 15)

// EXP is 2^k (1 + r P(r)), where x = k log 2 + r. The power comes in two halves, so that the result may be subnormal.
#define EXP(x, k, p, t) \
	FMAX2(x, x, 16); FMIN2(x, x, 17); \
	FMUL2(k, x, 18); ROUND2(k, k); \
	FMLS2(x, k, 19); FMLS2(x, k, 20); \
	COPY2(p, 21); \
	STEP(p, x, 22, t); STEP(p, x, 23, t); STEP(p, x, 24, t); STEP(p, x, 25, t); STEP(p, x, 26, t); \
	STEP(p, x, 27, t); STEP(p, x, 28, t); STEP(p, x, 29, t); STEP(p, x, 30, t); STEP(p, x, 31, t); \
	STEP(p, x, 15, t); \
	FMUL2(t, k, 14); ROUND2(t, t); FSUB2(k, k, t); \
	POWER(t); POWER(k); \
	FMUL2(p, p, t); FMUL2(x, p, k)

// func expNeon(dst, x *float64, n int)
TEXT ·expNeon(SB), NOSPLIT, $0-24
	MOVD dst+0(FP), R0
	MOVD x+8(FP), R1
	MOVD n+16(FP), R2
	SPREAD(0x3fe0000000000000, V14) // 1/2
	SPREAD(0x3ff0000000000000, V15) // 1
	SPREAD(0xc087500000000000, V16) // -746
	SPREAD(0x4086300000000000, V17) // 710
	SPREAD(0x3ff71547652b82fe, V18) // 1/log 2
	SPREAD(0x3fe62e42fee00000, V19) // log 2, to 32 bits
	SPREAD(0x3dea39ef35793c76, V20) // the rest of it
	MOVD    $·expSeries(SB), R3
	VLD4R.P 32(R3), [V21.D2, V22.D2, V23.D2, V24.D2]
	VLD4R.P 32(R3), [V25.D2, V26.D2, V27.D2, V28.D2]
	VLD3R   (R3), [V29.D2, V30.D2, V31.D2]

loop:
	VLD1.P 32(R1), [V0.D2, V1.D2]
	EXP(0, 2, 4, 6)
	EXP(1, 3, 5, 7)
	VST1.P [V0.D2, V1.D2], 32(R0)
	SUBS   $4, R2
	BNE    loop
	RET

// LOG is k log 2 + 2s + s³ P(s²), where x = 2^k m, m is within a factor of √2 of 1, and s = (m - 1)/(m + 1).
#define LOG(x, k, p, t, z) \
	SUB2(k, x, 18); RIGHT52(k, k); \
	LEFT52(t, k); SUB2(x, x, t); TOFLOAT2(k, k); \
	FADD2(t, x, 15); FSUB2(x, x, 15); FDIV2(x, x, t); \
	FMUL2(z, x, x); \
	COPY2(p, 21); \
	STEP(p, z, 22, t); STEP(p, z, 23, t); STEP(p, z, 24, t); STEP(p, z, 25, t); STEP(p, z, 26, t); \
	STEP(p, z, 27, t); \
	FMUL2(z, z, x); FMUL2(p, p, z); FMLA2(p, k, 20); \
	FADD2(x, x, x); FADD2(x, x, p); FMLA2(x, k, 19)

// func logNeon(dst, x *float64, n int) (left int)
TEXT ·logNeon(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD x+8(FP), R1
	MOVD n+16(FP), R2
	SPREAD(0x3ff0000000000000, V15) // 1
	SPREAD(0x0010000000000000, V16) // the least normal number
	SPREAD(0x7fe0000000000000, V17) // the count of normal numbers
	SPREAD(0x3fe6a09e667f3bcd, V18) // 1/√2
	SPREAD(0x3fe62e42fee00000, V19)
	SPREAD(0x3dea39ef35793c76, V20)
	MOVD    $·logSeries(SB), R3
	VLD4R.P 32(R3), [V21.D2, V22.D2, V23.D2, V24.D2]
	VLD3R   (R3), [V25.D2, V26.D2, V27.D2]

loop:
	VLD1.P 32(R1), [V0.D2, V1.D2]
	SUB2(2, 0, 16)
	SUB2(3, 1, 16)
	CMHS2(2, 2, 17)
	CMHS2(3, 3, 17)
	OR2(2, 2, 3)
	VMOV   V2.D[0], R4
	VMOV   V2.D[1], R5
	ORR    R4, R5
	CBNZ   R5, done
	LOG(0, 2, 4, 6, 8)
	LOG(1, 3, 5, 7, 9)
	VST1.P [V0.D2, V1.D2], 32(R0)
	SUBS   $4, R2
	BNE    loop

done:
	MOVD R2, left+24(FP)
	RET

#define FOUR(a, b, c, d) [a.D2, b.D2, c.D2, d.D2]

// func dotNeon(x, y *float64, n int) float64
TEXT ·dotNeon(SB), NOSPLIT, $0-32
	MOVD x+0(FP), R0
	MOVD y+8(FP), R1
	MOVD n+16(FP), R2
	SPREAD(0, V16)
	COPY2(17, 16)
	COPY2(18, 16)
	COPY2(19, 16)

loop:
	VLD1.P 64(R0), FOUR(V0, V1, V2, V3)
	VLD1.P 64(R1), FOUR(V4, V5, V6, V7)
	FMLA2(16, 0, 4)
	FMLA2(17, 1, 5)
	FMLA2(18, 2, 6)
	FMLA2(19, 3, 7)
	SUBS   $8, R2
	BNE    loop
	FADD2(16, 16, 17)
	FADD2(18, 18, 19)
	FADD2(16, 16, 18)
	TOTAL2(0, 16)
	FMOVD  F0, ret+24(FP)
	RET

// func addScaledNeon(dst *float64, a float64, x *float64, n int)
TEXT ·addScaledNeon(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R3
	MOVD x+16(FP), R1
	MOVD n+24(FP), R2
	VDUP R3, V16.D2

loop:
	VLD1   (R0), FOUR(V0, V1, V2, V3)
	VLD1.P 64(R1), FOUR(V4, V5, V6, V7)
	FMLA2(0, 4, 16)
	FMLA2(1, 5, 16)
	FMLA2(2, 6, 16)
	FMLA2(3, 7, 16)
	VST1.P FOUR(V0, V1, V2, V3), 64(R0)
	SUBS   $8, R2
	BNE    loop
	RET

// func mulNeon(dst, x, y *float64, n int)
TEXT ·mulNeon(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD x+8(FP), R1
	MOVD y+16(FP), R3
	MOVD n+24(FP), R2

loop:
	VLD1.P 64(R1), FOUR(V0, V1, V2, V3)
	VLD1.P 64(R3), FOUR(V4, V5, V6, V7)
	FMUL2(0, 0, 4)
	FMUL2(1, 1, 5)
	FMUL2(2, 2, 6)
	FMUL2(3, 3, 7)
	VST1.P FOUR(V0, V1, V2, V3), 64(R0)
	SUBS   $8, R2
	BNE    loop
	RET

// func addProductNeon(dst, x, y *float64, n int)
TEXT ·addProductNeon(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD x+8(FP), R1
	MOVD y+16(FP), R3
	MOVD n+24(FP), R2

loop:
	VLD1   (R0), FOUR(V16, V17, V18, V19)
	VLD1.P 64(R1), FOUR(V0, V1, V2, V3)
	VLD1.P 64(R3), FOUR(V4, V5, V6, V7)
	FMLA2(16, 0, 4)
	FMLA2(17, 1, 5)
	FMLA2(18, 2, 6)
	FMLA2(19, 3, 7)
	VST1.P FOUR(V16, V17, V18, V19), 64(R0)
	SUBS   $8, R2
	BNE    loop
	RET
