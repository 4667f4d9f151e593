package prior

import "slices"

// maxStiffness bounds how far one λ may stand above the prior's precision and
// the least λ of its field in the sum I + BᵀΛB, whose rounding error would
// otherwise swamp them. It leaves them about ten digits.
const maxStiffness = 1e5

// A stiffTerm is weight · l lᵀ at one pixel, with a positive weight and a
// direction l that is 1 at the given field.
type stiffTerm struct {
	pixel, field int
	weight       float64
	direction    []float64
}

// A split writes Λ as a soft part, which can be summed, and stiff terms.
type split struct {
	bases []basis
	soft  [][]float64
	stiff []stiffTerm
	// caps holds the greatest soft λ of each field.
	caps       []float64
	directions []float64
}

func newSplit(bases []basis) *split {
	fields, n := len(bases), bases[0].Rows
	return &split{
		bases:      bases,
		soft:       vectors(plane(fields, 0), n),
		stiff:      make([]stiffTerm, 0, n*fields),
		caps:       make([]float64, fields),
		directions: make([]float64, n*fields*fields),
	}
}

func (s *split) set(lambda [][]float64) {
	for k := range s.soft {
		copy(s.soft[k], lambda[k])
	}
	for f, b := range s.bases {
		s.caps[f] = maxStiffness * max(1/b.variance, slices.Min(lambda[plane(f, f)]))
	}
	s.stiff = s.stiff[:0]
	for i := range s.soft[0] {
		for range s.bases {
			s.peel(i)
		}
	}
}

// peel takes one step of a pivoted Cholesky factorisation of a pixel's block, if
// that is stiff. It leaves the cap on the diagonal, so that a negative λ nearby
// is still held in check by the soft part.
func (s *split) peel(i int) {
	p, excess := 0, 0.0
	for f, limit := range s.caps {
		if e := s.soft[plane(f, f)][i] / limit; e > excess {
			p, excess = f, e
		}
	}
	if excess <= 1 {
		return
	}
	pivot := s.soft[plane(p, p)][i]
	l := block(s.directions, len(s.stiff), len(s.caps))
	for f := range l {
		l[f] = s.soft[plane(f, p)][i] / pivot
	}
	for f := range l {
		for g := range f + 1 {
			entry := &s.soft[plane(f, g)][i]
			if f == p || g == p {
				*entry = 0
			} else {
				*entry -= pivot * l[f] * l[g]
			}
			*entry += s.caps[p] * l[f] * l[g]
		}
	}
	s.stiff = append(s.stiff, stiffTerm{pixel: i, field: p, weight: pivot - s.caps[p], direction: l})
}
