#include "textflag.h"
#include "entries.h"

// A function value is called with itself in DX. R12 carries no argument.
#define ENTRY(i) MOVQ ·entryTargets+((i)*8)(SB), DX; MOVQ (DX), R12; JMP R12

TEXT ·entries(SB), NOSPLIT|NOFRAME, $0-0
	ALL_ENTRIES

TEXT ·relay(SB), NOSPLIT|NOFRAME, $0-0
	MOVQ 8(DX), DX
	MOVQ (DX), R12
	JMP  R12

TEXT ·labelled(SB), NOSPLIT|NOFRAME, $0-0
	MOVQ 8(DX), DX
	MOVQ (DX), R12
	JMP  R12

TEXT ·entriesCode(SB), NOSPLIT, $0-8
	LEAQ ·entries(SB), AX
	MOVQ AX, ret+0(FP)
	RET

TEXT ·relayCode(SB), NOSPLIT, $0-8
	LEAQ ·relay(SB), AX
	MOVQ AX, ret+0(FP)
	RET

TEXT ·labelledCode(SB), NOSPLIT, $0-8
	LEAQ ·labelled(SB), AX
	MOVQ AX, ret+0(FP)
	RET

TEXT ·currentGoroutine(SB), NOSPLIT, $0-8
	MOVQ (TLS), AX
	MOVQ AX, ret+0(FP)
	RET
