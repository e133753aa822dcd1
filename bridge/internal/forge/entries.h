// ALL_ENTRIES repeats ENTRY(i) for each i below entryCount.
#define E4(i) ENTRY(i); ENTRY(i+1); ENTRY(i+2); ENTRY(i+3)
#define E16(i) E4(i); E4(i+4); E4(i+8); E4(i+12)
#define E64(i) E16(i); E16(i+16); E16(i+32); E16(i+48)
#define E256(i) E64(i); E64(i+64); E64(i+128); E64(i+192)
#define E1024(i) E256(i); E256(i+256); E256(i+512); E256(i+768)
#define E4096(i) E1024(i); E1024(i+1024); E1024(i+2048); E1024(i+3072)
#define E16384(i) E4096(i); E4096(i+4096); E4096(i+8192); E4096(i+12288)
#define ALL_ENTRIES E16384(0); E16384(16384)
