//go:build !amd64 || purego

package dense

// This build has no assembly, so the level is off and no kernel is ever called.

func supportedLevel() kernelLevel { return off }

func noKernel() {
	if level == off {
		panic("dense: this build has no kernels")
	}
}

func add(dst []float64, a []float64, b []float64)                      { noKernel() }
func sub(dst []float64, a []float64, b []float64)                      { noKernel() }
func mul(dst []float64, a []float64, b []float64)                      { noKernel() }
func mulAdd(dst []float64, a []float64, b []float64, c []float64)      { noKernel() }
func scale(dst []float64, x []float64, alpha float64)                  { noKernel() }
func addScaled(dst []float64, a []float64, x []float64, alpha float64) { noKernel() }
func affine(dst []float64, x []float64, alpha float64, beta float64)   { noKernel() }
func sum(x []float64) float64                                          { noKernel(); return 0 }
func dot(a []float64, b []float64) float64                             { noKernel(); return 0 }
func exp(dst []float64, x []float64)                                   { noKernel() }
func expm1(dst []float64, x []float64)                                 { noKernel() }
func log(dst []float64, x []float64)                                   { noKernel() }
func subtractProducts(x0 *tile, x1 *tile, x2 *tile, y *tile, depth int, target int, yStep int, yGrowth int, fresh bool) {
	noKernel()
}
func solveTiles(x0 *tile, x1 *tile, x2 *tile, u *tile) { noKernel() }
func factorTile(u *tile)                               { noKernel() }
func copyBlock(dst *float64, dstStride int, src *float64, srcStride int, weights *[side]float64) {
	noKernel()
}
func transposeBlock(dst *float64, dstStride int, src *float64, srcStride int, weights *[side]float64) {
	noKernel()
}
func mulTiles(x []float64, a *tile, y *[side]float64)              { noKernel() }
func addTilesT(x []float64, a *tile, y *[side]float64)             { noKernel() }
func mulRows(x []float64, a *float64, y *[side]float64)            { noKernel() }
func addRowsT(x []float64, a *float64, y *[side]float64)           { noKernel() }
func addTileSquares(x []float64, a *tile)                          { noKernel() }
func solveStep(x []float64, a *tile, y *[side]float64, r *float64) { noKernel() }
