//go:build !amd64 || purego

package small

func product(dst, a, b *Matrix, rowStep, innerStep int) {
	productPlain(dst, a, b, rowStep, innerStep)
}

func quickLQ(_, _, _ *Matrix) bool { return false }
