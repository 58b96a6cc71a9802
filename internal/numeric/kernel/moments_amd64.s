//go:build !purego

#include "textflag.h"
#include "exp_amd64.h"
#include "moments_amd64.h"

// Up to three axes, every sum has a register. From R8, before the rows, the scratch
// space holds d and y²/2 for each axis.
#define VARIANCE(i)    (64*i)(R8)
#define HALF_SQUARE(i) (64*i+32)(R8)

// In the first pass Y0 is λ, Y1 to Y3 are r, Y4 is Π√r and then the weight, and Y5
// is the exponent. Y8 to Y13 sum r and λr.

#define START_AXIS(i, precision, keep) \
	VBROADCASTSD (8*i)(AX), Y0                   \
	VMOVAPD      Y0, VARIANCE(i)                 \
	VBROADCASTSD (8*i)(BX), Y0                   \
	VMULPD       HALF, Y0, Y1                    \
	VMULPD       Y1, Y0, Y0                      \
	VMOVAPD      Y0, HALF_SQUARE(i)              \
	VXORPD       precision, precision, precision \
	VXORPD       keep, keep, keep

// INVERT turns Y4 = Π(d+λ) into its inverse root, and leaves its inverse in Y6.
#define INVERT \
	VMOVUPD ONE, Y6    \
	VDIVPD  Y4, Y6, Y6 \
	VSQRTPD Y4, Y4     \
	VMULPD  Y6, Y4, Y4 \
	VMOVUPD 32(SI), Y5

#define PENALISE(i, r) \
	VMOVAPD      r, ROW_R(i) \
	VFNMADD231PD HALF_SQUARE(i), r, Y5

#define ADD_AXIS(r, precision, keep) \
	VFMADD231PD Y4, r, precision \
	VFMADD231PD Y0, r, keep

#define NEXT_BLOCK(dim, loop) \
	ADDQ $96, SI           \
	ADDQ $(32*dim+32), R10 \
	DECQ CX                \
	JNZ  loop

// FINISH_AXIS stores two means, and leaves that of r in every lane of precision.
#define FINISH_AXIS(i, dim, precision, precisionLow, keep, keepLow) \
	MEAN(precision)                     \
	MEAN(keep)                          \
	VMOVSD precisionLow, (8*i)(DI)      \
	VMOVSD keepLow, (8*dim+8*i)(DI)     \
	VXORPD keep, keep, keep

// In the second pass, DEVIATE leaves mean − r in its register and that times the weight in Y4.
#define DEVIATE(i, mean, deviation) \
	VSUBPD ROW_R(i), mean, deviation \
	VMULPD ROW_WEIGHT, deviation, Y4

#define NEXT_ROW(dim, loop) \
	ADDQ $(32*dim+32), R10 \
	CMPQ R10, R11          \
	JNE  loop

#define STORE_SPREAD(i, j, dim, sum, sumLow) \
	VMOVSD (8*i)(BX), X1                  \
	VMULSD (8*j)(BX), X1, X1              \
	MEAN(sum)                             \
	VMULSD sumLow, X1, X1                 \
	VMOVSD X1, (16*dim+8*dim*i+8*j)(DI)   \
	VMOVSD X1, (16*dim+8*dim*j+8*i)(DI)

// func momentsAVX2(out *float64, blocks *Block, n int, d, y *float64, dim int, scratch *float64) (total, inverse float64)
TEXT ·momentsAVX2(SB), NOSPLIT, $0-72
	LOAD_ARGUMENTS
	MOVQ   DX, R9
	SHLQ   $6, R9
	ADDQ   R8, R9
	MOVQ   R9, R10
	START_AXIS(0, Y8, Y9)
	CMPQ   DX, $1
	JEQ    weigh1
	START_AXIS(1, Y10, Y11)
	CMPQ   DX, $2
	JEQ    weigh2
	START_AXIS(2, Y12, Y13)

weigh3:
	VMOVUPD (SI), Y0
	VADDPD  VARIANCE(0), Y0, Y5
	VADDPD  VARIANCE(1), Y0, Y6
	VADDPD  VARIANCE(2), Y0, Y7
	VMULPD  Y6, Y7, Y1
	VMULPD  Y5, Y7, Y2
	VMULPD  Y5, Y6, Y3
	VMULPD  Y7, Y3, Y4
	INVERT
	VMULPD  Y6, Y1, Y1
	VMULPD  Y6, Y2, Y2
	VMULPD  Y6, Y3, Y3
	PENALISE(0, Y1)
	PENALISE(1, Y2)
	PENALISE(2, Y3)
	WEIGH
	ADD_AXIS(Y1, Y8, Y9)
	ADD_AXIS(Y2, Y10, Y11)
	ADD_AXIS(Y3, Y12, Y13)
	NEXT_BLOCK(3, weigh3)
	NORMALISE
	FINISH_AXIS(0, 3, Y8, X8, Y9, X9)
	FINISH_AXIS(1, 3, Y10, X10, Y11, X11)
	FINISH_AXIS(2, 3, Y12, X12, Y13, X13)
	VXORPD  Y5, Y5, Y5
	VXORPD  Y6, Y6, Y6
	VXORPD  Y7, Y7, Y7

spread3:
	DEVIATE(0, Y8, Y1)
	VFMADD231PD Y4, Y1, Y9
	DEVIATE(1, Y10, Y2)
	VFMADD231PD Y4, Y1, Y5
	VFMADD231PD Y4, Y2, Y11
	DEVIATE(2, Y12, Y3)
	VFMADD231PD Y4, Y1, Y6
	VFMADD231PD Y4, Y2, Y7
	VFMADD231PD Y4, Y3, Y13
	NEXT_ROW(3, spread3)
	STORE_SPREAD(0, 0, 3, Y9, X9)
	STORE_SPREAD(1, 0, 3, Y5, X5)
	STORE_SPREAD(1, 1, 3, Y11, X11)
	STORE_SPREAD(2, 0, 3, Y6, X6)
	STORE_SPREAD(2, 1, 3, Y7, X7)
	STORE_SPREAD(2, 2, 3, Y13, X13)
	VZEROUPPER
	RET

weigh2:
	VMOVUPD (SI), Y0
	VADDPD  VARIANCE(0), Y0, Y2
	VADDPD  VARIANCE(1), Y0, Y1
	VMULPD  Y1, Y2, Y4
	INVERT
	VMULPD  Y6, Y1, Y1
	VMULPD  Y6, Y2, Y2
	PENALISE(0, Y1)
	PENALISE(1, Y2)
	WEIGH
	ADD_AXIS(Y1, Y8, Y9)
	ADD_AXIS(Y2, Y10, Y11)
	NEXT_BLOCK(2, weigh2)
	NORMALISE
	FINISH_AXIS(0, 2, Y8, X8, Y9, X9)
	FINISH_AXIS(1, 2, Y10, X10, Y11, X11)
	VXORPD  Y5, Y5, Y5

spread2:
	DEVIATE(0, Y8, Y1)
	VFMADD231PD Y4, Y1, Y9
	DEVIATE(1, Y10, Y2)
	VFMADD231PD Y4, Y1, Y5
	VFMADD231PD Y4, Y2, Y11
	NEXT_ROW(2, spread2)
	STORE_SPREAD(0, 0, 2, Y9, X9)
	STORE_SPREAD(1, 0, 2, Y5, X5)
	STORE_SPREAD(1, 1, 2, Y11, X11)
	VZEROUPPER
	RET

weigh1:
	VMOVUPD (SI), Y0
	VADDPD  VARIANCE(0), Y0, Y4
	INVERT
	VMOVAPD Y6, Y1
	PENALISE(0, Y1)
	WEIGH
	ADD_AXIS(Y1, Y8, Y9)
	NEXT_BLOCK(1, weigh1)
	NORMALISE
	FINISH_AXIS(0, 1, Y8, X8, Y9, X9)

spread1:
	DEVIATE(0, Y8, Y1)
	VFMADD231PD Y4, Y1, Y9
	NEXT_ROW(1, spread1)
	STORE_SPREAD(0, 0, 1, Y9, X9)
	VZEROUPPER
	RET
