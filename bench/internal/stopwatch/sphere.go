package main

import (
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/healpix"
)

// A harmonicsRequest asks for the synthesis of a HEALPix map, or for its adjoint.
type harmonicsRequest struct {
	Nside, Lmax, Calls int
	Adjoint            bool
}

type harmonicsAnswer struct {
	Seconds []float64 `json:"seconds"`
	// Norm is that of the result, by which the libraries check each other.
	Norm float64 `json:"norm"`
}

func timeHarmonics(r harmonicsRequest) harmonicsAnswer {
	transform := healpix.New(r.Nside, r.Lmax)
	in, out, apply := make([]float64, transform.Modes()), make([]float64, healpix.Pixels(r.Nside)), transform.Synthesise
	if r.Adjoint {
		in, out, apply = out, in, transform.Adjoint
	}
	for i := range in {
		in[i] = float64(i*i%101 - 50)
	}
	apply(out, in)
	return harmonicsAnswer{timeCalls(r.Calls, func() { apply(out, in) }), dense.Norm(out)}
}
