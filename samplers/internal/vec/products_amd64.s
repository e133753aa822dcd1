//go:build !purego

#include "textflag.h"
#include "go_asm.h"

// Every n is a positive multiple of 4.

// COLUMN is the distance in bytes between the columns of a panel.
#define COLUMN (8*const_panelRows)
#define ZERO4(a, b, c, d) VXORPD a, a, a; VXORPD b, b, b; VXORPD c, c, c; VXORPD d, d, d

// CROSS adds to a, b and c the products of Y12, Y13 and Y14 with four numbers in memory.
#define CROSS(memory, a, b, c) \
	VMOVUPD     memory, Y15; \
	VFMADD231PD Y15, Y12, a; \
	VFMADD231PD Y15, Y13, b; \
	VFMADD231PD Y15, Y14, c

// func dotKernel(x, y *float64, n int) float64
TEXT ·dotKernel(SB), NOSPLIT, $0-32
	MOVQ x+0(FP), SI
	MOVQ y+8(FP), DI
	MOVQ n+16(FP), CX
	ZERO4(Y0, Y1, Y2, Y3)
sixteen:
	CMPQ CX, $16
	JLT  four
	VMOVUPD     (SI), Y4
	VMOVUPD     32(SI), Y5
	VMOVUPD     64(SI), Y6
	VMOVUPD     96(SI), Y7
	VFMADD231PD (DI), Y4, Y0
	VFMADD231PD 32(DI), Y5, Y1
	VFMADD231PD 64(DI), Y6, Y2
	VFMADD231PD 96(DI), Y7, Y3
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JMP  sixteen
four:
	TESTQ CX, CX
	JZ    done
	VMOVUPD     (SI), Y4
	VFMADD231PD (DI), Y4, Y0
	ADDQ $32, SI
	ADDQ $32, DI
	SUBQ $4, CX
	JMP  four
done:
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VZEROUPPER
	MOVSD X0, ret+24(FP)
	RET

// func addScaledKernel(dst *float64, a float64, x *float64, n int)
TEXT ·addScaledKernel(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	VBROADCASTSD a+8(FP), Y1
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), CX
	XORQ AX, AX
	CMPB ·wide(SB), $0
	JEQ  loop
	MOVQ CX, DX
	ANDQ $-8, DX
	JZ   loop
	VBROADCASTSD X1, Z1
eight:
	VMOVUPD     (DI)(AX*8), Z0
	VFMADD231PD (SI)(AX*8), Z1, Z0
	VMOVUPD     Z0, (DI)(AX*8)
	ADDQ $8, AX
	CMPQ AX, DX
	JLT  eight
	CMPQ AX, CX
	JEQ  done
loop:
	VMOVUPD     (DI)(AX*8), Y0
	VFMADD231PD (SI)(AX*8), Y1, Y0
	VMOVUPD     Y0, (DI)(AX*8)
	ADDQ $4, AX
	CMPQ AX, CX
	JLT  loop
done:
	VZEROUPPER
	RET

// func mulVecKernel(dst, panels, v *float64, rows, columns int)
// It sums 32 rows at a time in registers; rows is a multiple of that.
TEXT ·mulVecKernel(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ panels+8(FP), SI
	MOVQ v+16(FP), BX
	MOVQ rows+24(FP), CX
	MOVQ columns+32(FP), DX
	XORQ R9, R9
strip:
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y4, Y5, Y6, Y7)
	MOVQ SI, R8
	XORQ AX, AX
column:
	VBROADCASTSD (BX)(AX*8), Y8
	VFMADD231PD  (R8), Y8, Y0
	VFMADD231PD  32(R8), Y8, Y1
	VFMADD231PD  64(R8), Y8, Y2
	VFMADD231PD  96(R8), Y8, Y3
	VFMADD231PD  128(R8), Y8, Y4
	VFMADD231PD  160(R8), Y8, Y5
	VFMADD231PD  192(R8), Y8, Y6
	VFMADD231PD  224(R8), Y8, Y7
	ADDQ $COLUMN, R8
	INCQ AX
	CMPQ AX, DX
	JLT  column
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VMOVUPD Y4, 128(DI)
	VMOVUPD Y5, 160(DI)
	VMOVUPD Y6, 192(DI)
	VMOVUPD Y7, 224(DI)
	ADDQ  $256, DI
	ADDQ  $256, SI
	ADDQ  $32, R9
	TESTQ $(const_panelRows-1), R9
	JNZ   next
	LEAQ  (256-COLUMN)(R8), SI // The next panel follows the last column of this one.
next:
	CMPQ R9, CX
	JLT  strip
	VZEROUPPER
	RET

#define STORE4(k, a, b, c, d) \
	VMOVUPD a, (8*k*const_BlockRows)(DI);    \
	VMOVUPD b, (8*k*const_BlockRows+32)(DI); \
	VMOVUPD c, (8*k*const_BlockRows+64)(DI); \
	VMOVUPD d, (8*k*const_BlockRows+96)(DI)

// func mulVecsKernel(dst, panels, vectors *float64, rows, columns int)
// It takes 16 rows at a time, and runs on into the padding of the last panel.
TEXT ·mulVecsKernel(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ panels+8(FP), SI
	MOVQ vectors+16(FP), BX
	MOVQ rows+24(FP), CX
	MOVQ columns+32(FP), DX
	LEAQ (BX)(DX*8), R10
	LEAQ (R10)(DX*8), R11
	XORQ R9, R9
strip:
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y4, Y5, Y6, Y7)
	ZERO4(Y8, Y9, Y10, Y11)
	MOVQ SI, R8
	XORQ AX, AX
column:
	VBROADCASTSD (BX)(AX*8), Y12
	VBROADCASTSD (R10)(AX*8), Y13
	VBROADCASTSD (R11)(AX*8), Y14
	CROSS((R8), Y0, Y4, Y8)
	CROSS(32(R8), Y1, Y5, Y9)
	CROSS(64(R8), Y2, Y6, Y10)
	CROSS(96(R8), Y3, Y7, Y11)
	ADDQ $COLUMN, R8
	INCQ AX
	CMPQ AX, DX
	JLT  column
	STORE4(0, Y0, Y1, Y2, Y3)
	STORE4(1, Y4, Y5, Y6, Y7)
	STORE4(2, Y8, Y9, Y10, Y11)
	ADDQ  $128, DI
	ADDQ  $128, SI
	ADDQ  $16, R9
	TESTQ $(const_panelRows-1), R9
	JNZ   next
	LEAQ  (128-COLUMN)(R8), SI
next:
	CMPQ R9, CX
	JLT  strip
	VZEROUPPER
	RET

// func weighKernel(dst, columns, w *float64, n int)
// It multiplies three columns by w.
TEXT ·weighKernel(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ columns+8(FP), SI
	MOVQ w+16(FP), BX
	MOVQ n+24(FP), CX
	XORQ AX, AX
loop:
	VMOVUPD (BX)(AX*8), Y3
	VMULPD  (SI)(AX*8), Y3, Y0
	VMULPD  COLUMN(SI)(AX*8), Y3, Y1
	VMULPD  (2*COLUMN)(SI)(AX*8), Y3, Y2
	VMOVUPD Y0, (DI)(AX*8)
	VMOVUPD Y1, COLUMN(DI)(AX*8)
	VMOVUPD Y2, (2*COLUMN)(DI)(AX*8)
	ADDQ $4, AX
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

// ADDROW adds the sums of a, b, c and d to a row of the tile.
#define ADDROW(a, b, c, d) \
	VHADDPD    b, a, a;        \
	VHADDPD    d, c, c;        \
	VPERM2F128 $0x21, c, a, b; \
	VBLENDPD   $12, c, a, d;   \
	VADDPD     b, d, a;        \
	VADDPD     (DI), a, a;     \
	VMOVUPD    a, (DI);        \
	LEAQ       (DI)(DX*8), DI

// func tileKernel(dst *float64, stride int, left, right *float64, n int)
// It adds to dst the products of three columns of left with four of right.
TEXT ·tileKernel(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ stride+8(FP), DX
	MOVQ left+16(FP), SI
	MOVQ right+24(FP), BX
	MOVQ n+32(FP), CX
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y4, Y5, Y6, Y7)
	ZERO4(Y8, Y9, Y10, Y11)
loop:
	VMOVUPD (SI), Y12
	VMOVUPD COLUMN(SI), Y13
	VMOVUPD (2*COLUMN)(SI), Y14
	CROSS((BX), Y0, Y4, Y8)
	CROSS(COLUMN(BX), Y1, Y5, Y9)
	CROSS((2*COLUMN)(BX), Y2, Y6, Y10)
	CROSS((3*COLUMN)(BX), Y3, Y7, Y11)
	ADDQ $32, SI
	ADDQ $32, BX
	SUBQ $4, CX
	JNZ  loop
	ADDROW(Y0, Y1, Y2, Y3)
	ADDROW(Y4, Y5, Y6, Y7)
	ADDROW(Y8, Y9, Y10, Y11)
	VZEROUPPER
	RET
