package newton

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// harmlessChange is a relative change of the precision that no error bar shows.
const harmlessChange = 0.01

// worstChange returns the greatest relative change that the δ of the last
// [Solver.precisionResidual] would make to the precision in any direction: the spectral
// radius of Cδ, by the power method.
//
// Where a datum fixes one sum of several planes, δ may be a small share of each entry of Λ,
// and yet be all the precision that there is along the ridge.
func (s *Solver) worstChange() (change float64) {
	const steps = 3
	if s.power == nil {
		s.power, s.deltas = pixelwise.Planes(2, s.width), pixelwise.Split(s.mixer.residual, s.Model.Pixels())
	}
	source, response := s.power[0], s.power[1]
	for k := range source {
		source[k] = math.Sin(float64(k * k))
	}
	s.C.Solve(s.power[1:], s.power[:1])
	for range steps {
		dense.Scale(response, 1/math.Sqrt(dense.Dot(source, response)), response)
		clear(source)
		pixelwise.AddProduct(source, 1, s.deltas, response, s.scratch)
		s.C.Solve(s.power[1:], s.power[:1])
		square := dense.Dot(source, response)
		if !(square > 0) {
			return 0
		}
		change = math.Sqrt(square)
	}
	return change
}
