// Package fft is the fast Fourier transform of real arrays of up to three axes, in
// Hartley's form, which keeps them real and of one shape. Any length takes
// O(n log n) time.
//
// Sixteen lines are transformed at once, as the real and imaginary parts of eight
// complex ones, so the vector kernels need no shuffles. They follow the choice of
// package dense. Large arrays use all cores, and give the same numbers on any count.
package fft

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

//go:generate go run ../kernelgen -out kernels_amd64.s -stubs kernels_amd64.go -pkg fft

// level is 0 for plain Go, 1 for AVX2 and 2 for AVX-512. Only tests change it.
var level = uint8(slices.Index([]string{"off", "avx2", "avx512"}, dense.Kernels()))
