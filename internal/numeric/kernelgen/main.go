// Kernelgen writes the assembly of the package that -pkg names: dense, fft or healpix. Each
// kernel is described once and emitted twice, for AVX2+FMA and for AVX-512, behind
// one symbol that branches on the package's level.
package main

import (
	"flag"

	"github.com/mmcloughlin/avo/build"
)

func main() {
	flag.Parse()
	build.ConstraintExpr("amd64,!purego")
	switch flag.Lookup("pkg").Value.String() {
	case "fft":
		fftKernels()
	case "healpix":
		legendreKernels()
	default:
		vectorKernels()
		expKernels()
		logKernel()
		tileKernels()
		moveKernels()
		stripKernels()
	}
	build.Generate()
}
