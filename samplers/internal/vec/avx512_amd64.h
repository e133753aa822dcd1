// The vectors of AVX-512. The header of AVX2 says what these macros mean.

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

#define WIDTH 64
#define V0 Z0
#define V1 Z1
#define V2 Z2
#define V3 Z3
#define V4 Z4
#define V5 Z5
#define V6 Z6
#define V7 Z7
#define V8 Z8
#define V9 Z9
#define V10 Z10
#define V11 Z11
#define V12 Z12
#define V13 Z13
#define V14 Z14
#define V15 Z15

#define BY_SIGN(sign, negative, positive, dst) VPMOVQ2M sign, K1; VBLENDMPD negative, positive, K1, dst
#define WHERE(predicate, y, x, scratch, value, dst) VCMPPD predicate, y, x, K1; VMOVUPD value, K1, dst
