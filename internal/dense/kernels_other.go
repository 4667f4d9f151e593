//go:build !amd64 || purego

package dense

// This build has no assembly, so the level is off and no kernel is ever called.

func supportedLevel() kernelLevel { return off }

const errNoKernels = "dense: this build has no kernels"

func add(dst []float64, a []float64, b []float64) {
	panic(errNoKernels)
}

func sub(dst []float64, a []float64, b []float64) {
	panic(errNoKernels)
}

func mul(dst []float64, a []float64, b []float64) {
	panic(errNoKernels)
}

func mulAdd(dst []float64, a []float64, b []float64, c []float64) {
	panic(errNoKernels)
}

func scale(dst []float64, x []float64, alpha float64) {
	panic(errNoKernels)
}

func addScaled(dst []float64, a []float64, x []float64, alpha float64) {
	panic(errNoKernels)
}

func affine(dst []float64, x []float64, alpha float64, beta float64) {
	panic(errNoKernels)
}

func sum(x []float64) float64 {
	panic(errNoKernels)
}

func dot(a []float64, b []float64) float64 {
	panic(errNoKernels)
}

func exp(dst []float64, x []float64) {
	panic(errNoKernels)
}

func expm1(dst []float64, x []float64) {
	panic(errNoKernels)
}

func subtractProducts(x0 *tile, x1 *tile, x2 *tile, y *tile, depth int, target int, yStep int, yGrowth int, fresh bool) {
	panic(errNoKernels)
}

func solveTiles(x0 *tile, x1 *tile, x2 *tile, u *tile) {
	panic(errNoKernels)
}

func factorTile(u *tile) {
	panic(errNoKernels)
}

func copyBlock(dst *float64, dstStride int, src *float64, srcStride int, weights *[side]float64) {
	panic(errNoKernels)
}

func transposeBlock(dst *float64, dstStride int, src *float64, srcStride int, weights *[side]float64) {
	panic(errNoKernels)
}

func mulTiles(x []float64, a *tile, y *[side]float64) {
	panic(errNoKernels)
}

func addTilesT(x []float64, a *tile, y *[side]float64) {
	panic(errNoKernels)
}

func mulRows(x []float64, a *float64, y *[side]float64) {
	panic(errNoKernels)
}

func addRowsT(x []float64, a *float64, y *[side]float64) {
	panic(errNoKernels)
}

func addTileSquares(x []float64, a *tile) {
	panic(errNoKernels)
}

func solveStep(x []float64, a *tile, y *[side]float64, r *float64) {
	panic(errNoKernels)
}
