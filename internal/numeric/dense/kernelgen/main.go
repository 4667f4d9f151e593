// Kernelgen writes the assembly of package dense. Each kernel is described
// once and emitted twice, for AVX2+FMA and for AVX-512, behind one symbol that
// branches on the package's level.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("amd64,!purego")
	vectorKernels()
	expKernels()
	tileKernels()
	moveKernels()
	stripKernels()
	build.Generate()
}
