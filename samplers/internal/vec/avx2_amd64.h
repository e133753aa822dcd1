// The vectors of AVX2. This header comes first, and then takes turns with that of AVX-512.

#ifdef WIDTH
#undef V0
#undef V1
#undef V2
#undef V3
#undef V4
#undef V5
#undef V6
#undef V7
#undef V8
#undef V9
#undef V10
#undef V11
#undef V12
#undef V13
#undef V14
#undef V15
#undef WIDTH
#undef BY_SIGN
#undef WHERE
#else
// The predicates of VCMPPD.
#define EQUAL $0
#define LESS $1
#define AT_MOST $2
#define UNORDERED $3
#define UNEQUAL $4
#define NOT_AT_LEAST $9
#endif

#define WIDTH 32
#define V0 Y0
#define V1 Y1
#define V2 Y2
#define V3 Y3
#define V4 Y4
#define V5 Y5
#define V6 Y6
#define V7 Y7
#define V8 Y8
#define V9 Y9
#define V10 Y10
#define V11 Y11
#define V12 Y12
#define V13 Y13
#define V14 Y14
#define V15 Y15

// BY_SIGN sets dst to negative where sign has its top bit, and to positive elsewhere.
#define BY_SIGN(sign, negative, positive, dst) VBLENDVPD sign, negative, positive, dst

// WHERE sets dst to value where "x predicate y" holds.
#define WHERE(predicate, y, x, scratch, value, dst) VCMPPD predicate, y, x, scratch; VBLENDVPD scratch, value, dst, dst
