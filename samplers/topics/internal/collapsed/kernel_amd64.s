//go:build !purego

#include "go_asm.h"
#include "textflag.h"

DATA firstTopics<>+0(SB)/8, $0x0000000100000000
DATA firstTopics<>+8(SB)/8, $0x0000000300000002
GLOBL firstTopics<>(SB), RODATA|NOPTR, $16

DATA fours<>+0(SB)/8, $0x0000000400000004
DATA fours<>+8(SB)/8, $0x0000000400000004
GLOBL fours<>(SB), RODATA|NOPTR, $16

// SETUP loads from the scale at R8: BX the inverses, CX the bytes of a row, and Y6 eta.
#define SETUP \
	MOVQ scale_inverse(R8), BX \
	MOVQ scale_blocks(R8), CX \
	SHLQ $4, CX \
	VBROADCASTSD scale_eta(R8), Y6 \
	VMOVDQU fours<>(SB), X7

// WEIGH writes to DX the running sums down four columns, for the row at SI, the document at DI
// and the old topic in X1. A match is -1, which takes the token out of its count without a store.
#define WEIGH(loop) \
	VMOVDQU firstTopics<>(SB), X3 \
	VXORPD Y0, Y0, Y0 \
	XORL AX, AX \
loop: \
	VPCMPEQD X1, X3, X4 \
	VPADDD (SI)(AX*1), X4, X4 \
	VPADDD X7, X3, X3 \
	VCVTDQ2PD X4, Y4 \
	VMOVUPD (DI)(AX*2), Y5 \
	VADDPD Y6, Y4, Y4 \
	VMULPD (BX)(AX*2), Y5, Y5 \
	VMULPD Y5, Y4, Y4 \
	VADDPD Y4, Y0, Y0 \
	VMOVUPD Y0, (DX)(AX*2) \
	ADDQ $16, AX \
	CMPQ AX, CX \
	JLT  loop

// OFFSETS turns the columns' sums a, b, c, d in Y0 into their total in Y1, and 0, a, a+b, a+b+c in Y4.
#define OFFSETS \
	VPERMILPD $5, Y0, Y1 \
	VADDPD Y0, Y1, Y1 \
	VXORPD Y5, Y5, Y5 \
	VUNPCKLPD Y0, Y5, Y4 \
	VPERM2F128 $1, Y1, Y1, Y2 \
	VBLENDPD $3, Y5, Y2, Y3 \
	VADDPD Y2, Y1, Y1 \
	VADDPD Y3, Y4, Y4

// COUNT leaves in X5 the number of sums at DX that are at most their column's level in Y1.
#define COUNT(loop) \
	VPXOR Y5, Y5, Y5 \
	MOVQ CX, AX \
loop: \
	VCMPPD $13, -32(DX)(AX*2), Y1, Y2 \
	VPSUBQ Y2, Y5, Y5 \
	SUBQ $16, AX \
	JNZ  loop \
	VEXTRACTI128 $1, Y5, X2 \
	VPADDQ X2, X5, X5 \
	VPSHUFD $14, X5, X2 \
	VPADDQ X2, X5, X5

// func place(w *scale, row *int32, document *float64, old int, u float64) int
TEXT ·place(SB), NOSPLIT, $0-48
	CMPB ·accelerated(SB), $0
	JEQ  slowly
	MOVQ w+0(FP), R8
	MOVQ row+8(FP), SI
	MOVQ document+16(FP), DI
	MOVQ scale_sums(R8), DX
	SETUP
	LEAQ old+24(FP), AX
	VPBROADCASTD (AX), X1
	WEIGH(weigh)
	OFFSETS
	VMOVSD X1, scale_total(R8)
	VBROADCASTSD u+32(FP), Y2
	VMULPD Y2, Y1, Y1
	VSUBPD Y4, Y1, Y1
	COUNT(count)
	VMOVQ X5, AX
	MOVQ AX, ret+40(FP)
	VZEROUPPER
	RET

slowly:
	JMP ·placeSlowly(SB)

// func placeAll(w *scale, lanes []lane)
TEXT ·placeAll(SB), NOSPLIT, $0-32
	CMPB ·accelerated(SB), $0
	JEQ  slowly
	MOVQ w+0(FP), R8
	MOVQ lanes_base+8(FP), R9
	MOVQ lanes_len+16(FP), R10
	IMULQ $lane__size, R10
	JZ   done
	ADDQ R9, R10
	SETUP
	MOVQ R9, R11

first:
	MOVQ lane_row(R11), SI
	MOVQ lane_weights(R11), DI
	MOVQ lane_sums(R11), DX
	VPBROADCASTD lane_old(R11), X1
	WEIGH(weigh)
	ADDQ $lane__size, R11
	CMPQ R11, R10
	JB   first
	MOVQ R9, R11

second:
	MOVQ lane_sums(R11), DX
	VMOVUPD -32(DX)(CX*2), Y0
	OFFSETS
	VBROADCASTSD lane_u(R11), Y2
	VMULPD Y2, Y1, Y1
	VSUBPD Y4, Y1, Y1
	VMOVUPD Y1, lane_levels(R11)
	ADDQ $lane__size, R11
	CMPQ R11, R10
	JB   second

third:
	MOVQ lane_sums(R9), DX
	VMOVUPD lane_levels(R9), Y1
	COUNT(count)
	VMOVQ X5, lane_place(R9)
	ADDQ $lane__size, R9
	CMPQ R9, R10
	JB   third
	VZEROUPPER

done:
	RET

slowly:
	JMP ·placeAllInGo(SB)
