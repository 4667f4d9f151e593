// Package dense holds the few dense operations on which the time of a fit
// depends: a Cholesky factor and its inverse, products with a matrix, and
// elementwise arithmetic.
//
// Matrices are row-major. Nothing here starts a goroutine, and nothing but a
// constructor allocates. Slices of the wrong length are a misuse, and panic.
package dense
