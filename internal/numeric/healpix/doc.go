// Package healpix has the pixels of HEALPix (Górski et al., 2005), and the spherical harmonic
// transform of real maps on them.
//
// A sphere has 12·nside² pixels of equal area, on 4·nside − 1 rings of constant latitude. The
// transform sums over the degrees ℓ for each order m and ring, by the recurrence of the
// Legendre functions, and then over the orders along each ring, by FFTs. Eight rings and their
// mirror images in the south go through the vector kernels at once. It takes O(nside·lmax²)
// time, and gives the same numbers on any count of cores.
package healpix

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

//go:generate go run ../kernelgen -out kernels_amd64.s -stubs kernels_amd64.go -pkg healpix

// level is 0 for plain Go, 1 for AVX2 and 2 for AVX-512. Only tests change it.
var level = uint8(slices.Index([]string{"off", "avx2", "avx512"}, dense.Kernels()))
