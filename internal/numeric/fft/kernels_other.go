//go:build !amd64 || purego

package fft

// This build has no assembly, so the level is 0 and no kernel is ever called.

func noKernel() {
	if level == 0 {
		panic("fft: this build has no kernels")
	}
}

func radix2(dst, src *float64, twiddles *complex128, groups, span int)             { noKernel() }
func radix3(dst, src *float64, twiddles *complex128, groups, span int)             { noKernel() }
func radix4(dst, src *float64, twiddles *complex128, groups, span int)             { noKernel() }
func radix5(dst, src *float64, twiddles *complex128, groups, span int)             { noKernel() }
func twist(dst, src *float64, step int, factors []complex128)                      { noKernel() }
func modulate(dst, src, factors *float64, n int)                                   { noKernel() }
func gather(dst, src *float64, stride, n int)                                      { noKernel() }
func fold(low, high *float64, stride int, up, down *float64, n int, scale float64) { noKernel() }
func transpose(dst *float64, dstStride, dstStep int, src *float64, srcStride, srcStep, n int) {
	noKernel()
}
