// Package float holds the facts of float64 that package math lacks.
package float

// Epsilon is the spacing of floating-point numbers at 1.
const Epsilon = 0x1p-52

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return x-x == 0 }
