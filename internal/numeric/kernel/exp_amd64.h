// Rows of the Go variable constants.
#define MIN_EXPONENT ·constants+0(SB)
#define LOG2E        ·constants+32(SB)
#define ROUNDER      ·constants+64(SB)
#define LN2          ·constants+96(SB)
#define LN2_LOW      ·constants+128(SB)
#define HALF         ·constants+160(SB)
#define TAYLOR(k)    ·constants+(192+32*k)(SB)
#define ONE          TAYLOR(0)

// REDUCE splits exp(x) into scale·exp(x'), with |x'| ≤ log(2)/2, and leaves x' in x.
// Adding ROUNDER puts the biased power of two in the low bits; n gets it unbiased.
#define REDUCE(x, scale, n) \
	VMAXPD       MIN_EXPONENT, x, x  \
	VMOVUPD      ROUNDER, scale      \
	VFMADD231PD  LOG2E, x, scale     \
	VSUBPD       ROUNDER, scale, n   \
	VPSLLQ       $52, scale, scale   \
	VFNMADD231PD LN2, n, x

// TOTAL leaves the sum of the lanes of a in every lane.
#define TOTAL(a, t) \
	VPERM2F128 $1, a, a, t \
	VADDPD     t, a, a     \
	VPERMILPD  $5, a, t    \
	VADDPD     t, a, a
