// Package dense holds the few dense operations on which the time of a fit
// depends: a Cholesky factor and its inverse, products with a matrix, and
// elementwise arithmetic.
//
// Matrices are row-major. Nothing here starts a goroutine, and nothing but a
// constructor allocates. Slices of the wrong length are a misuse, and panic.
//
// On amd64 the work is done by AVX2+FMA or AVX-512 kernels, which ../kernelgen
// generates; elsewhere by gonum. IFTCHECK_KERNELS=avx2 or =off in the
// environment caps the choice, and the build tag purego leaves the assembly out.
// With one set of kernels a result depends on the values alone, not on where
// they lie in memory. Between sets it differs by rounding.
package dense
