package newton

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
)

const (
	// maxSweeps bounds the Newton steps of a site.
	maxSweeps = 40
	// siteSlack is the predicted fall in energy, per site, at which their fit ends.
	siteSlack = 0.01
)

// fitSites fits every pixel alone, with its prior variance but no correlations,
// at the scalars theta and from the fields start, or zero. It leaves the fields in the
// means of At, evaluates the sites' Hessian there, and returns their energy.
func (s *Solver) fitSites(theta, start []float64) float64 {
	n := s.Model.Pixels()
	at, terms := &s.siteState, &s.siteTerms
	copy(at.Global, theta)
	// The step's workspace is idle.
	own := &s.systems[0]
	best, lowest, radius, step := own.X[:s.width], own.R[:n], own.Z[:n], own.P[:s.width]
	for f, plane := range at.Local {
		clear(plane)
		if start != nil {
			copy(plane, start[f*n:])
		}
		s.precisions[f] = 1 / s.Model.Prior.Variance(f)
	}
	copy(best, s.At.Value)
	clear(step)
	for i := range n {
		lowest[i], radius[i] = math.Inf(1), 1
	}

	for range maxSweeps {
		s.siteKernel.Eval(terms, at, pixelwise.Hessian)
		promise := 0.0
		for i := range n {
			energy := terms.Pixel[i]
			for f, precision := range s.precisions {
				energy += precision * at.Local[f][i] * at.Local[f][i] / 2
			}
			improved := energy <= lowest[i]
			if improved {
				lowest[i] = energy
			} else {
				radius[i] /= 4
				promise += radius[i]
			}
			for f := range s.own {
				k := f*n + i
				if improved {
					a, precision := at.Local[f][i], s.precisions[f]
					slope := terms.Local[f][i] + precision*a
					best[k] = a
					curvature := terms.LocalLocal[pixelwise.Pair(f, f)][i]
					step[k] = -slope / (math.Abs(curvature) + precision)
					promise -= slope * step[k]
					if slope == 0 && curvature < 0 && a == 0 {
						// The top of a symmetric hill, such as a² has: pick a side.
						step[k], lowest[i], promise = 1/math.Sqrt(precision), math.Inf(1), math.Inf(1)
					}
				} else {
					step[k] /= 4
				}
				if math.Abs(step[k]) > radius[i] {
					step[k] = math.Copysign(radius[i], step[k])
					radius[i] *= 1.5
				}
				at.Local[f][i] = best[k] + step[k]
			}
		}
		if !(promise > 2*siteSlack*float64(n)) {
			break
		}
	}
	copy(s.At.Value, best)
	s.siteKernel.Eval(terms, at, pixelwise.Hessian)

	total := 0.0
	for _, energy := range lowest {
		total += energy
	}
	for j, prior := range s.Model.Scalars {
		z := (theta[j] - prior.Mean) / prior.SD
		total += z * z / 2
	}
	return total
}
