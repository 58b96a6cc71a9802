//go:build !purego

#include "textflag.h"
#include "exp_amd64.h"
#include "moments_amd64.h"

// With many axes, each sum takes its own pass over the rows. DX is the number of
// axes, R13 the size of a row, R11 the end of the rows, and R8 and R12 are axes.

#define NEXT_ROW(loop) \
	ADDQ R13, R10 \
	CMPQ R10, R11 \
	JNE  loop

// COLUMN leaves the offset of an axis within ROW_R(0), over 8, in its register.
#define COLUMN(axis, column) \
	MOVQ axis, column \
	SHLQ $2, column

// func momentsWideAVX2(out *float64, blocks *Block, n int, d, y *float64, dim int, scratch *float64) (total, inverse float64)
TEXT ·momentsWideAVX2(SB), NOSPLIT, $0-72
	LOAD_ARGUMENTS
	MOVQ    R8, R9
	MOVQ    R8, R10
	LEAQ    1(DX), R13
	SHLQ    $5, R13
	VMOVUPD ONE, Y8

block:
	VMOVAPD Y8, Y4
	VXORPD  Y5, Y5, Y5
	XORQ    R8, R8

axis:
	VBROADCASTSD (AX)(R8*8), Y1
	VBROADCASTSD (BX)(R8*8), Y2
	VADDPD       (SI), Y1, Y1
	VDIVPD       Y1, Y8, Y1
	VMULPD       Y2, Y2, Y2
	VMULPD       Y1, Y4, Y4
	VFNMADD231PD Y1, Y2, Y5
	COLUMN(R8, R12)
	VMOVAPD      Y1, 32(R10)(R12*8)
	INCQ         R8
	CMPQ         R8, DX
	JNE          axis

	VSQRTPD Y4, Y4
	VMULPD  HALF, Y5, Y5
	VADDPD  32(SI), Y5, Y5
	WEIGH
	ADDQ    $96, SI
	ADDQ    R13, R10
	DECQ    CX
	JNZ     block

	NORMALISE
	XORQ R8, R8

means:
	COLUMN(R8, CX)
	MOVQ   blocks+8(FP), SI
	MOVQ   R9, R10
	VXORPD Y8, Y8, Y8
	VXORPD Y9, Y9, Y9

addMeans:
	VMOVAPD     ROW_WEIGHT, Y4
	VMULPD      32(R10)(CX*8), Y4, Y4
	VADDPD      Y4, Y8, Y8
	VFMADD231PD (SI), Y4, Y9
	ADDQ        $96, SI
	NEXT_ROW(addMeans)
	MEAN(Y8)
	MEAN(Y9)
	LEAQ         (DI)(DX*8), AX
	VMOVSD       X8, (DI)(R8*8)
	VMOVSD       X9, (AX)(R8*8)
	VBROADCASTSD (BX)(R8*8), Y2
	MOVQ         R9, R10

deviate: // r becomes (mean − r)·y
	VSUBPD  32(R10)(CX*8), Y8, Y1
	VMULPD  Y2, Y1, Y1
	VMOVAPD Y1, 32(R10)(CX*8)
	NEXT_ROW(deviate)
	XORQ    R12, R12

pair:
	COLUMN(R12, SI)
	MOVQ   R9, R10
	VXORPD Y9, Y9, Y9

addPair:
	VMOVAPD     ROW_WEIGHT, Y4
	VMULPD      32(R10)(CX*8), Y4, Y4
	VFMADD231PD 32(R10)(SI*8), Y4, Y9
	NEXT_ROW(addPair)
	MEAN(Y9)
	LEAQ   2(R8), AX // the matrix starts after two rows of means
	IMULQ  DX, AX
	ADDQ   R12, AX
	VMOVSD X9, (DI)(AX*8)
	LEAQ   2(R12), AX
	IMULQ  DX, AX
	ADDQ   R8, AX
	VMOVSD X9, (DI)(AX*8)
	INCQ   R12
	CMPQ   R12, R8
	JLE    pair

	INCQ R8
	CMPQ R8, DX
	JNE  means
	VZEROUPPER
	RET
