//go:build !purego

package dense

import "golang.org/x/sys/cpu"

// supportedLevel returns the best kernels that the processor and system can run.
func supportedLevel() kernelLevel {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return off
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ:
		return avx2
	}
	return avx512
}
