//go:build !purego

#include "textflag.h"

// These kernels take any positive n and count. AVX-512 and AVX2 give the same bits.

// From masks+32-8k on, the first k lanes are set.
DATA masks<>+0(SB)/8, $-1
DATA masks<>+8(SB)/8, $-1
DATA masks<>+16(SB)/8, $-1
DATA masks<>+24(SB)/8, $-1
GLOBL masks<>(SB), RODATA|NOPTR, $64
#define MASK(k, scratch, dst) LEAQ masks<>+32(SB), scratch; SHLQ $3, k; SUBQ k, scratch; VMOVUPD (scratch), dst

// COMBINE takes rows elements at a time, for as long as it can. It keeps their sums in registers.
#define COMBINE(rows, LOAD, ADD, STORE, strip, column, next) \
strip:             \
	CMPQ CX, $rows; \
	JLT  next;     \
	LOAD;          \
	MOVQ SI, R8;   \
	XORQ AX, AX;   \
column:            \
	ADD;           \
	ADDQ R9, R8;   \
	INCQ AX;       \
	CMPQ AX, DX;   \
	JLT  column;   \
	STORE;         \
	ADDQ $(8*rows), DI; \
	ADDQ $(8*rows), SI; \
	SUBQ $rows, CX; \
	JMP  strip;    \
next:

#define FOUR(OP, width, a, b, c, d, v) OP(0, a, v); OP(width, b, v); OP((2*width), c, v); OP((3*width), d, v)
#define GET(at, sum, v) VMOVUPD at(DI), sum
#define PUT(at, sum, v) VMOVUPD sum, at(DI)
#define MULADD(at, sum, v) VFMADD231PD at(R8), v, sum
#define WEIGHT(v) VBROADCASTSD (BX)(AX*8), v

#define LOAD32 FOUR(GET, 64, Z0, Z1, Z2, Z3, Z8)
#define ADD32 WEIGHT(Z8); FOUR(MULADD, 64, Z0, Z1, Z2, Z3, Z8)
#define STORE32 FOUR(PUT, 64, Z0, Z1, Z2, Z3, Z8)
#define LOAD16 FOUR(GET, 32, Y0, Y1, Y2, Y3, Y8)
#define ADD16 WEIGHT(Y8); FOUR(MULADD, 32, Y0, Y1, Y2, Y3, Y8)
#define STORE16 FOUR(PUT, 32, Y0, Y1, Y2, Y3, Y8)
#define LOAD8 GET(0, Y0, Y8); GET(32, Y1, Y8)
#define ADD8 WEIGHT(Y8); MULADD(0, Y0, Y8); MULADD(32, Y1, Y8)
#define STORE8 PUT(0, Y0, Y8); PUT(32, Y1, Y8)
#define LOAD4 GET(0, Y0, Y8)
#define ADD4 WEIGHT(Y8); MULADD(0, Y0, Y8)
#define STORE4 PUT(0, Y0, Y8)
#define LOAD2 GET(0, X0, X8)
#define ADD2 WEIGHT(Y8); MULADD(0, X0, X8)
#define STORE2 PUT(0, X0, X8)
#define LOAD1 VMOVSD (DI), X0
#define ADD1 VMOVSD (BX)(AX*8), X8; VFMADD231SD (R8), X8, X0
#define STORE1 VMOVSD X0, (DI)

// func combineKernel(dst, a, v *float64, stride, n, count int)
TEXT ·combineKernel(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ v+16(FP), BX
	MOVQ stride+24(FP), R9
	MOVQ n+32(FP), CX
	MOVQ count+40(FP), DX
	SHLQ $3, R9
	CMPB ·wide(SB), $0
	JEQ  after32
	COMBINE(32, LOAD32, ADD32, STORE32, strip32, column32, after32)
	COMBINE(16, LOAD16, ADD16, STORE16, strip16, column16, after16)
	COMBINE(8, LOAD8, ADD8, STORE8, strip8, column8, after8)
	COMBINE(4, LOAD4, ADD4, STORE4, strip4, column4, after4)
	COMBINE(2, LOAD2, ADD2, STORE2, strip2, column2, after2)
	COMBINE(1, LOAD1, ADD1, STORE1, strip1, column1, after1)
	VZEROUPPER
	RET

// DOTS adds to four sums the products of v with the vectors at SI, R10, R11 and R12.
#define DOTS(at, v, a, b, c, d) \
	VMOVUPD     at(BX)(AX*8), v;     \
	VFMADD231PD at(SI)(AX*8), v, a;  \
	VFMADD231PD at(R10)(AX*8), v, b; \
	VFMADD231PD at(R11)(AX*8), v, c; \
	VFMADD231PD at(R12)(AX*8), v, d
#define LAST(vector, sum) VMASKMOVPD (vector)(AX*8), Y15, Y9; VFMADD231PD Y9, Y8, sum
#define ZERO4(a, b, c, d) VXORPD a, a, a; VXORPD b, b, b; VXORPD c, c, c; VXORPD d, d, d

// FOLLOW points at vector k of the four or, if there are too few, at the one before.
#define FOLLOW(k, before, vector) LEAQ (before)(R9*1), vector; CMPQ DX, $k; CMOVQLE before, vector
#define ADD_LOWEST(k) VADDSD (8*k)(DI), X0, X1; VMOVSD X1, (8*k)(DI); DECQ DX; JZ done

// func projectKernel(dst, a, v *float64, stride, n, count int)
// It takes four vectors at a time, with eight sums for each.
TEXT ·projectKernel(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ v+16(FP), BX
	MOVQ stride+24(FP), R9
	MOVQ n+32(FP), CX
	MOVQ count+40(FP), DX
	SHLQ $3, R9
	MOVQ CX, AX
	ANDQ $3, AX
	MASK(AX, R8, Y15)
	MOVQ CX, R8
	ANDQ $-8, R8
vectors:
	FOLLOW(1, SI, R10)
	FOLLOW(2, R10, R11)
	FOLLOW(3, R11, R12)
	ZERO4(Y0, Y1, Y2, Y3)
	XORQ  AX, AX
	TESTQ R8, R8
	JZ    four
	CMPB  ·wide(SB), $0
	JEQ   halves
wider:
	DOTS(0, Z8, Z0, Z1, Z2, Z3)
	ADDQ $8, AX
	CMPQ AX, R8
	JLT  wider
	VEXTRACTF64X4 $1, Z0, Y4
	VEXTRACTF64X4 $1, Z1, Y5
	VEXTRACTF64X4 $1, Z2, Y6
	VEXTRACTF64X4 $1, Z3, Y7
	JMP  fold
halves:
	ZERO4(Y4, Y5, Y6, Y7)
narrow:
	DOTS(0, Y8, Y0, Y1, Y2, Y3)
	DOTS(32, Y8, Y4, Y5, Y6, Y7)
	ADDQ $8, AX
	CMPQ AX, R8
	JLT  narrow
fold:
	VADDPD Y4, Y0, Y0
	VADDPD Y5, Y1, Y1
	VADDPD Y6, Y2, Y2
	VADDPD Y7, Y3, Y3
four:
	TESTQ $4, CX
	JZ    last
	DOTS(0, Y8, Y0, Y1, Y2, Y3)
	ADDQ  $4, AX
last:
	TESTQ $3, CX
	JZ    total
	VMASKMOVPD (BX)(AX*8), Y15, Y8
	LAST(SI, Y0)
	LAST(R10, Y1)
	LAST(R11, Y2)
	LAST(R12, Y3)
total:
	VHADDPD    Y1, Y0, Y0
	VHADDPD    Y3, Y2, Y2
	VPERM2F128 $0x21, Y2, Y0, Y1
	VBLENDPD   $12, Y2, Y0, Y3
	VADDPD     Y1, Y3, Y0
	CMPQ       DX, $4
	JLT        few
	VADDPD     (DI), Y0, Y0
	VMOVUPD    Y0, (DI)
	ADDQ       $32, DI
	LEAQ       (R12)(R9*1), SI
	SUBQ       $4, DX
	JNZ        vectors
	JMP        done
few:
	ADD_LOWEST(0)
	VPERMPD $0x39, Y0, Y0
	ADD_LOWEST(1)
	VPERMPD $0x39, Y0, Y0
	ADD_LOWEST(2)
done:
	VZEROUPPER
	RET
