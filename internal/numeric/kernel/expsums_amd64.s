//go:build !purego

#include "textflag.h"
#include "exp_amd64.h"

// Loading at 8·k gives a mask of the last k lanes.
DATA lastLanes<>+32(SB)/8, $-1
DATA lastLanes<>+40(SB)/8, $-1
DATA lastLanes<>+48(SB)/8, $-1
GLOBL lastLanes<>(SB), RODATA|NOPTR, $56

// EXPONENT loads x[i:i+4] to Y0, and logWeights − b·x to Y1.
#define EXPONENT(i) \
	VMOVUPD      (DI)(i*8), Y0 \
	VMOVUPD      (SI)(i*8), Y1 \
	VFNMADD231PD Y15, Y0, Y1

// TERM leaves the terms in Y2: Taylor's series to degree 11, in even and odd halves.
// It clears those below MIN_EXPONENT, whose x may be huge.
#define TERM(i) \
	EXPONENT(i)                            \
	VSUBPD       Y14, Y1, Y1               \
	VCMPPD       $14, MIN_EXPONENT, Y1, Y6 \
	REDUCE(Y1, Y4, Y5)                     \
	VFNMADD231PD LN2_LOW, Y5, Y1           \
	VMULPD       Y1, Y1, Y5                \
	VMOVUPD      TAYLOR(11), Y2            \
	VMOVUPD      TAYLOR(10), Y3            \
	VFMADD213PD  TAYLOR(9), Y5, Y2         \
	VFMADD213PD  TAYLOR(8), Y5, Y3         \
	VFMADD213PD  TAYLOR(7), Y5, Y2         \
	VFMADD213PD  TAYLOR(6), Y5, Y3         \
	VFMADD213PD  Y7, Y5, Y2                \
	VFMADD213PD  Y8, Y5, Y3                \
	VFMADD213PD  Y9, Y5, Y2                \
	VFMADD213PD  Y10, Y5, Y3               \
	VFMADD213PD  Y11, Y5, Y2               \
	VFMADD213PD  Y11, Y5, Y3               \
	VFMADD213PD  Y3, Y1, Y2                \
	VANDPD       Y6, Y4, Y4                \
	VMULPD       Y4, Y2, Y2

// func expSumsAVX2(logWeights, x *float64, n int, b float64) (shift, sum, moment float64)
TEXT ·expSumsAVX2(SB), NOSPLIT, $0-56
	MOVQ         logWeights+0(FP), SI
	MOVQ         x+8(FP), DI
	MOVQ         n+16(FP), CX
	VBROADCASTSD b+24(FP), Y15
	LEAQ         -4(CX), BX            // the last four, which may overlap the four before
	EXPONENT(BX)
	VMOVAPD      Y1, Y14
	XORQ         AX, AX

largest:
	EXPONENT(AX)
	VMAXPD Y1, Y14, Y14
	ADDQ   $4, AX
	CMPQ   AX, BX
	JLT    largest

	VPERM2F128 $1, Y14, Y14, Y1
	VMAXPD     Y1, Y14, Y14
	VPERMILPD  $5, Y14, Y1
	VMAXPD     Y1, Y14, Y14
	VMOVUPD    TAYLOR(5), Y7
	VMOVUPD    TAYLOR(4), Y8
	VMOVUPD    TAYLOR(3), Y9
	VMOVUPD    TAYLOR(2), Y10
	VMOVUPD    ONE, Y11
	VXORPD     Y12, Y12, Y12
	VXORPD     Y13, Y13, Y13
	XORQ       AX, AX

add:
	TERM(AX)
	VADDPD      Y2, Y12, Y12
	VFMADD231PD Y0, Y2, Y13
	ADDQ        $4, AX
	CMPQ        AX, BX
	JLE         add

	ANDQ        $3, CX
	JZ          done
	TERM(BX)
	LEAQ        lastLanes<>(SB), DX
	VANDPD      (DX)(CX*8), Y2, Y2
	VADDPD      Y2, Y12, Y12
	VFMADD231PD Y0, Y2, Y13

done:
	TOTAL(Y12, Y0)
	TOTAL(Y13, Y0)
	VMOVSD X14, shift+32(FP)
	VMOVSD X12, sum+40(FP)
	VMOVSD X13, moment+48(FP)
	VZEROUPPER
	RET
