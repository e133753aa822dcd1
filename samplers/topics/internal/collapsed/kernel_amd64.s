//go:build !purego

#include "go_asm.h"
#include "textflag.h"

DATA firstTopics<>+0(SB)/8, $0x0000000100000000
DATA firstTopics<>+8(SB)/8, $0x0000000300000002
GLOBL firstTopics<>(SB), RODATA|NOPTR, $16

DATA fours<>+0(SB)/8, $0x0000000400000004
DATA fours<>+8(SB)/8, $0x0000000400000004
GLOBL fours<>(SB), RODATA|NOPTR, $16

// func place(w *scale, row *int32, document *float64, old int, u float64) int
TEXT ·place(SB), NOSPLIT, $0-48
	CMPB ·accelerated(SB), $0
	JEQ  slowly
	MOVQ w+0(FP), R8
	MOVQ row+8(FP), SI
	MOVQ document+16(FP), DI
	MOVQ scale_inverse(R8), BX
	MOVQ scale_sums(R8), DX
	MOVQ scale_blocks(R8), CX
	SHLQ $4, CX
	LEAQ old+24(FP), AX
	VPBROADCASTD (AX), X1
	VBROADCASTSD scale_eta(R8), Y2
	VMOVDQU firstTopics<>(SB), X3
	VXORPD Y0, Y0, Y0
	XORL AX, AX

weigh:
	// A match is -1, which takes the token out of its word's count without a store.
	VPCMPEQD X1, X3, X4
	VPADDD (SI)(AX*1), X4, X4
	VPADDD fours<>(SB), X3, X3
	VCVTDQ2PD X4, Y4
	VMOVUPD (DI)(AX*2), Y5
	VADDPD Y2, Y4, Y4
	VMULPD (BX)(AX*2), Y5, Y5
	VMULPD Y5, Y4, Y4
	VADDPD Y4, Y0, Y0
	VMOVUPD Y0, (DX)(AX*2)
	ADDQ $16, AX
	CMPQ AX, CX
	JLT  weigh

	// From the columns' sums a, b, c, d: the total, and the offsets 0, a, a+b, a+b+c.
	VPERMILPD $5, Y0, Y1
	VADDPD Y0, Y1, Y1
	VXORPD Y5, Y5, Y5
	VUNPCKLPD Y0, Y5, Y4
	VPERM2F128 $1, Y1, Y1, Y2
	VBLENDPD $3, Y5, Y2, Y3
	VADDPD Y2, Y1, Y1
	VADDPD Y3, Y4, Y4
	VMOVSD X1, scale_total(R8)
	VBROADCASTSD u+32(FP), Y2
	VMULPD Y2, Y1, Y1
	VSUBPD Y4, Y1, Y1

count:
	VCMPPD $13, -32(DX)(CX*2), Y1, Y2
	VPSUBQ Y2, Y5, Y5
	SUBQ $16, CX
	JNZ  count

	VEXTRACTI128 $1, Y5, X2
	VPADDQ X2, X5, X5
	VPSHUFD $14, X5, X2
	VPADDQ X2, X5, X5
	VMOVQ X5, AX
	MOVQ AX, ret+40(FP)
	VZEROUPPER
	RET

slowly:
	JMP ·placeSlowly(SB)
