// SI points at a block and R10 at its row of scratch space, which holds the weights
// and then r for each axis. R9 is the first row. Y15 sums the weights, Y14 the inverses.
#define ROW_WEIGHT 0(R10)
#define ROW_R(i)   (32*i+32)(R10)

#define LOAD_ARGUMENTS \
	MOVQ   out+0(FP), DI      \
	MOVQ   blocks+8(FP), SI   \
	MOVQ   n+16(FP), CX       \
	MOVQ   d+24(FP), AX       \
	MOVQ   y+32(FP), BX       \
	MOVQ   dim+40(FP), DX     \
	MOVQ   scratch+48(FP), R8 \
	ADDQ   $31, R8            \
	ANDQ   $-32, R8           \
	VXORPD Y15, Y15, Y15      \
	VXORPD Y14, Y14, Y14

// WEIGH multiplies Y4 by exp(Y5): Taylor's series to degree 7, good to 7e-9.
// It stores and sums that weight, and leaves it times λ in Y0.
#define WEIGH \
	REDUCE(Y5, Y6, Y7)            \
	VMULPD      Y6, Y4, Y4        \
	VMULPD      Y5, Y5, Y0        \
	VMOVUPD     TAYLOR(7), Y6     \
	VMOVUPD     TAYLOR(6), Y7     \
	VFMADD213PD TAYLOR(5), Y0, Y6 \
	VFMADD213PD TAYLOR(4), Y0, Y7 \
	VFMADD213PD TAYLOR(3), Y0, Y6 \
	VFMADD213PD TAYLOR(2), Y0, Y7 \
	VFMADD213PD ONE, Y0, Y6       \
	VFMADD213PD ONE, Y0, Y7       \
	VFMADD213PD Y7, Y5, Y6        \
	VMULPD      Y6, Y4, Y4        \
	VMOVAPD     Y4, ROW_WEIGHT    \
	VADDPD      Y4, Y15, Y15      \
	VFMADD231PD 64(SI), Y4, Y14   \
	VMULPD      (SI), Y4, Y0

// NORMALISE leaves the inverse of the total weight in Y15, and rewinds R10.
#define NORMALISE \
	TOTAL(Y15, Y0)            \
	VMOVSD  X15, total+56(FP) \
	VMOVUPD ONE, Y0           \
	VDIVPD  Y15, Y0, Y15      \
	MEAN(Y14)                 \
	VMOVSD  X14, inverse+64(FP) \
	MOVQ    R10, R11          \
	MOVQ    R9, R10

#define MEAN(sum) \
	TOTAL(sum, Y0) \
	VMULPD Y15, sum, sum
