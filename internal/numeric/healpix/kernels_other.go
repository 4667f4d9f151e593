//go:build !amd64 || purego

package healpix

// This build has no assembly, so the level is 0 and no kernel is ever called.

func noKernel() {
	if level == 0 {
		panic("healpix: this build has no kernels")
	}
}

func sumDegrees(up, down, start, z, alphas, coefficients *float64, pairs int) { noKernel() }
func spreadDegrees(sums, up, down, start, z, alphas *float64, pairs int)      { noKernel() }
