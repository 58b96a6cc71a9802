//go:build amd64 && !purego

#include "go_asm.h"
#include "textflag.h"

// SUM leaves the sum of Y's four lanes in each of them.
#define SUM(Y, T) \
	VPERM2F128 $1, Y, Y, T; \
	VADDPD     T, Y, Y;     \
	VPERMILPD  $5, Y, T;    \
	VADDPD     T, Y, Y

// func productAVX2(dst, a, b *Matrix, rowStep, innerStep int)
TEXT ·productAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), AX
	MOVQ Matrix_Data(AX), DI
	MOVQ Matrix_Rows(AX), R8
	MOVQ Matrix_Stride(AX), R9
	MOVQ a+8(FP), AX
	MOVQ Matrix_Data(AX), SI
	MOVQ b+16(FP), R14
	MOVQ Matrix_Stride(R14), R10
	MOVQ Matrix_Cols(R14), R13
	MOVQ rowStep+24(FP), R11
	MOVQ innerStep+32(FP), R12
	SHLQ $3, R10
	SHLQ $3, R12

row:
	XORQ DX, DX // the column

	// Four vectors at a time while there are as many, skipping the zeros of a.
wide:
	LEAQ   12(DX), AX
	CMPQ   AX, R13
	JGE    vector
	MOVQ   SI, AX
	MOVQ   Matrix_Data(R14), BX
	LEAQ   (BX)(DX*8), BX
	MOVQ   Matrix_Rows(R14), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4

wideInner:
	CMPQ         (AX), $0
	JEQ          wideNext
	VBROADCASTSD (AX), Y1
	VFMADD231PD  (BX), Y1, Y0
	VFMADD231PD  32(BX), Y1, Y2
	VFMADD231PD  64(BX), Y1, Y3
	VFMADD231PD  96(BX), Y1, Y4

wideNext:
	ADDQ R12, AX
	ADDQ R10, BX
	DECQ CX
	JNZ  wideInner

	VMOVUPD Y0, (DI)(DX*8)
	VMOVUPD Y2, 32(DI)(DX*8)
	VMOVUPD Y3, 64(DI)(DX*8)
	VMOVUPD Y4, 96(DI)(DX*8)
	ADDQ    $16, DX
	CMPQ    DX, R13
	JLT     wide
	JMP     nextRow

vector:
	MOVQ   SI, AX
	MOVQ   Matrix_Data(R14), BX
	MOVQ   Matrix_Rows(R14), CX
	VXORPD Y0, Y0, Y0

inner:
	VBROADCASTSD (AX), Y1
	VFMADD231PD  (BX)(DX*8), Y1, Y0
	ADDQ         R12, AX
	ADDQ         R10, BX
	DECQ         CX
	JNZ          inner

	VMOVUPD Y0, (DI)(DX*8)
	ADDQ    $4, DX
	CMPQ    DX, R13
	JLT     vector

nextRow:
	LEAQ (DI)(R9*8), DI
	LEAQ (SI)(R11*8), SI
	DECQ R8
	JNZ  row
	VZEROUPPER
	RET

// TERM adds to Y0 an element of a times a row of b.
#define TERM(element, row) \
	VBROADCASTSD element, Y1; \
	VFMADD231PD  row, Y1, Y0

// func shortProductAVX2(dst, a, b *Matrix, rowStep, innerStep int)
TEXT ·shortProductAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), R8
	MOVQ Matrix_Stride(R8), R9
	MOVQ b+16(FP), R14
	MOVQ Matrix_Stride(R14), R10
	MOVQ rowStep+24(FP), R11
	MOVQ innerStep+32(FP), R12
	SHLQ $3, R10
	SHLQ $3, R12
	LEAQ (R12)(R12*2), R13
	XORQ DX, DX            // the column

vector:
	MOVQ    Matrix_Data(R8), DI
	MOVQ    Matrix_Rows(R8), CX
	MOVQ    a+8(FP), SI
	MOVQ    Matrix_Data(SI), SI
	MOVQ    Matrix_Data(R14), BX
	LEAQ    (BX)(DX*8), BX
	LEAQ    (BX)(R10*2), AX
	VMOVUPD (BX), Y8
	VMOVUPD (BX)(R10*1), Y9
	VMOVUPD (AX), Y10
	VMOVUPD (AX)(R10*1), Y11
	MOVQ    Matrix_Rows(R14), BX
	CMPQ    BX, $4
	JEQ     row
	LEAQ    (AX)(R10*2), AX
	VMOVUPD (AX), Y12
	VMOVUPD (AX)(R10*1), Y13

row:
	VXORPD Y0, Y0, Y0
	TERM((SI), Y8)
	TERM((SI)(R12*1), Y9)
	TERM((SI)(R12*2), Y10)
	TERM((SI)(R13*1), Y11)
	CMPQ   BX, $4
	JEQ    store
	LEAQ   (SI)(R12*4), AX
	TERM((AX), Y12)
	TERM((AX)(R12*1), Y13)

store:
	VMOVUPD Y0, (DI)(DX*8)
	LEAQ    (DI)(R9*8), DI
	LEAQ    (SI)(R11*8), SI
	DECQ    CX
	JNZ     row

	ADDQ $4, DX
	CMPQ DX, Matrix_Cols(R14)
	JLT  vector
	VZEROUPPER
	RET

// func lqAVX2(l, q, a *Matrix, least float64) bool
//
// The rows of q stay unnormalised until the end, which keeps the square roots off
// the chain of dependent steps. Meanwhile l's diagonal holds 1/|q_k|².
TEXT ·lqAVX2(SB), NOSPLIT, $0-33
	MOVQ         l+0(FP), AX
	MOVQ         Matrix_Data(AX), R8
	MOVQ         Matrix_Stride(AX), R9
	MOVQ         q+8(FP), AX
	MOVQ         Matrix_Data(AX), R10
	MOVQ         a+16(FP), AX
	MOVQ         Matrix_Data(AX), SI  // row i of a
	MOVQ         Matrix_Rows(AX), R11
	MOVQ         Matrix_Stride(AX), R12
	SHLQ         $3, R9
	SHLQ         $3, R12
	VMOVSD       least+24(FP), X14
	MOVQ         $0x3FF0000000000000, AX
	VMOVQ        AX, X13              // 1
	MOVQ         R10, DI              // row i of q
	MOVQ         R8, R13              // row i of l
	XORQ         R14, R14             // i

row:
	VXORPD Y6, Y6, Y6
	XORQ   DX, DX

copy:
	VMOVUPD     (SI)(DX*1), Y0
	VMOVUPD     32(SI)(DX*1), Y1
	VMOVUPD     Y0, (DI)(DX*1)
	VMOVUPD     Y1, 32(DI)(DX*1)
	VFMADD231PD Y0, Y0, Y6
	VFMADD231PD Y1, Y1, Y6
	ADDQ        $64, DX
	CMPQ        DX, R12
	JLT         copy
	SUM(Y6, Y1)

	MOVQ R10, BX // row k of q
	MOVQ R8, AX  // l[k][k]
	XORQ CX, CX  // k
	JMP  earlierTest

earlier:
	VXORPD Y0, Y0, Y0
	VXORPD Y4, Y4, Y4
	XORQ   DX, DX

dot:
	VMOVUPD     (SI)(DX*1), Y2
	VMOVUPD     32(SI)(DX*1), Y3
	VFMADD231PD 32(BX)(DX*1), Y3, Y4
	VFMADD231PD (BX)(DX*1), Y2, Y0
	ADDQ        $64, DX
	CMPQ        DX, R12
	JLT         dot
	VADDPD      Y4, Y0, Y0
	SUM(Y0, Y1)
	VMOVSD       X0, (R13)(CX*8)
	VBROADCASTSD (AX), Y1
	VMULPD       Y1, Y0, Y0
	XORQ         DX, DX

subtract:
	VMOVUPD      (DI)(DX*1), Y2
	VMOVUPD      32(DI)(DX*1), Y3
	VFNMADD231PD (BX)(DX*1), Y0, Y2
	VFNMADD231PD 32(BX)(DX*1), Y0, Y3
	VMOVUPD      Y2, (DI)(DX*1)
	VMOVUPD      Y3, 32(DI)(DX*1)
	ADDQ         $64, DX
	CMPQ         DX, R12
	JLT          subtract

	ADDQ R12, BX
	LEAQ 8(AX)(R9*1), AX
	INCQ CX

earlierTest:
	CMPQ CX, R14
	JLT  earlier

	VXORPD Y0, Y0, Y0
	XORQ   DX, DX

length:
	VMOVUPD     (DI)(DX*1), Y2
	VMOVUPD     32(DI)(DX*1), Y3
	VFMADD231PD Y2, Y2, Y0
	VFMADD231PD Y3, Y3, Y0
	ADDQ        $64, DX
	CMPQ        DX, R12
	JLT         length
	SUM(Y0, Y1)
	VMULSD   X14, X6, X6
	VUCOMISD X6, X0
	JLS      giveUp     // also for a row of zeros, or NaN
	VDIVSD   X0, X13, X0
	VMOVSD   X0, (AX)

	ADDQ R12, SI
	ADDQ R12, DI
	ADDQ R9, R13
	INCQ R14
	CMPQ R14, R11
	JLT  row

	// Scale row k of q, and column k of l, by 1/|q_k|.
normalise:
	VMOVSD       (R8), X0
	VSQRTSD      X0, X0, X0
	VDIVSD       X0, X13, X1
	VMOVSD       X1, (R8)
	VBROADCASTSD X0, Y0
	XORQ         DX, DX

scaleRow:
	VMULPD  (R10)(DX*1), Y0, Y2
	VMULPD  32(R10)(DX*1), Y0, Y3
	VMOVUPD Y2, (R10)(DX*1)
	VMOVUPD Y3, 32(R10)(DX*1)
	ADDQ    $64, DX
	CMPQ    DX, R12
	JLT     scaleRow

	DECQ R11
	JZ   done
	MOVQ R8, AX
	MOVQ R11, CX

scaleColumn:
	ADDQ   R9, AX
	VMULSD (AX), X0, X1
	VMOVSD X1, (AX)
	DECQ   CX
	JNZ    scaleColumn

	ADDQ R12, R10
	LEAQ 8(R8)(R9*1), R8
	JMP  normalise

done:
	MOVB $1, ret+32(FP)
	VZEROUPPER
	RET

giveUp:
	MOVB $0, ret+32(FP)
	VZEROUPPER
	RET
