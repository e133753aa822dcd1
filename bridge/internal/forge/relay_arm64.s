#include "textflag.h"
#include "entries.h"

// A function value is called with itself in R26. R27 carries no argument.
#define ENTRY(i) MOVD $·entryTargets+((i)*8)(SB), R26; MOVD (R26), R26; MOVD (R26), R27; JMP (R27)

TEXT ·entries(SB), NOSPLIT|NOFRAME, $0-0
	ALL_ENTRIES

TEXT ·relay(SB), NOSPLIT|NOFRAME, $0-0
	MOVD 8(R26), R26
	MOVD (R26), R27
	JMP  (R27)

TEXT ·labelled(SB), NOSPLIT|NOFRAME, $0-0
	MOVD 8(R26), R26
	MOVD (R26), R27
	JMP  (R27)

TEXT ·entriesCode(SB), NOSPLIT, $0-8
	MOVD $·entries(SB), R0
	MOVD R0, ret+0(FP)
	RET

TEXT ·relayCode(SB), NOSPLIT, $0-8
	MOVD $·relay(SB), R0
	MOVD R0, ret+0(FP)
	RET

TEXT ·labelledCode(SB), NOSPLIT, $0-8
	MOVD $·labelled(SB), R0
	MOVD R0, ret+0(FP)
	RET

TEXT ·currentGoroutine(SB), NOSPLIT, $0-8
	MOVD g, ret+0(FP)
	RET
