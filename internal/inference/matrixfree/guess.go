package matrixfree

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A guess is what the rule says where it cannot be trusted, for draws to correct.
type guess struct {
	variances map[string][]float64
	// class sorts the pixels by how much of their surroundings is observed.
	class []uint8
}

// maxDoubt is where the rule's sds come to be off by 4% rms.
const maxDoubt = 0.06

// byRule starts the moments. If the rule can be trusted it fills in the variances and the
// bends, and returns s. Otherwise it returns a guess. It uses up the survey.
func (f *fitter) byRule(s *survey) (*guess, []float64) {
	r, n := f.rule, f.rule.pixels.Size()
	sdA, sdT := s.spreads(f.gradient[f.rule.scalars:])
	_, sloped := f.target.(ability.Sloped)
	trusted := r.uniform() && s.monotone() && s.widen(sdA, f.gradient[:n]) < maxDoubt && f.Draws == 0
	g := &guess{variances: map[string][]float64{}}
	if !trusted {
		g.class = inFrame(r, s.classes())
	}
	sign, way, evenT, mixedT, bendT := f.cg.P[:n], f.cg.Z[:n], f.cg.X[:n], f.cg.R[:n], f.gradient[:n]
	source, slopeA := s.source(bendT, way, sdA, sdT), s.slope
	// The moments take the place of the survey, and of the target's work for it.
	*s = survey{}
	f.target.Misfit(f.cg.P, f.z)
	collect(n)
	f.startMoments()

	// Two nudges of the field, by its sds with equal and with random signs, show which
	// values are functions of a or of t at their own pixel.
	layout, ahead := f.model.Layout(), f.drift
	field := unknownSize(layout) - n // the only field is the last of the unknowns
	along := func(ofT, slope, bend []float64) {
		for k, v := range [][]float64{slope, bend} {
			copy(v, f.centre)
			r.move(v[field:][:n], nudge*float64(1-2*k), way)
			f.model.Derive(v)
		}
		differences(slope, bend, f.centre)
		dense.Mul(way, way, slopeA)
		r.apply(ofT, way)
	}
	dense.Mul(way, sdA, signs(sign, stream(0, 0)))
	along(mixedT, ahead, f.bend)
	ofSums := map[string][]float64{} // random signs leave a sum where it is
	for _, q := range layout {
		_, offset, _ := layout.Find(q.Name)
		if q.Size <= maxSolved {
			ofSums[q.Name] = slices.Clone(f.bend[offset:][:q.Size])
		}
	}
	copy(way, sdA)
	along(evenT, f.variance, f.bend)

	sign, evenT, mixedT, bendT, sdT = inFrame(r, sign), inFrame(r, evenT), inFrame(r, mixedT), inFrame(r, bendT), inFrame(r, sdT)
	n = len(sign)
	offset := 0
	for _, q := range layout {
		even, mixed, bend := f.variance[offset:][:q.Size], ahead[offset:][:q.Size], f.bend[offset:][:q.Size]
		switch {
		case q.Unreported:
		case q.Size <= maxSolved:
			copy(bend, ofSums[q.Name])
			trusted = trusted && sloped
		case q.Size == n && proportional(mixed, even, func(i int) float64 { return sign[i] }):
			g.variances[q.Name] = even
		case q.Size == n && proportional(mixed, even, func(i int) float64 { return mixedT[i] / evenT[i] }):
			for i := range even {
				if evenT[i] != 0 {
					linear, ratio := even[i]/evenT[i]*bendT[i], sdT[i]/evenT[i]
					bend[i], even[i] = linear+(bend[i]-linear)*ratio*ratio, even[i]*ratio
				}
			}
			g.variances[q.Name] = even
		default:
			trusted = false
		}
		dense.Mul(even, even, even)
		offset += q.Size
	}
	clear(f.drift)
	if trusted {
		return nil, source
	}
	for name, variances := range g.variances {
		g.variances[name] = slices.Clone(variances)
	}
	if g.class == nil {
		g.class = make([]uint8, n)
	}
	clear(f.variance)
	clear(f.bend)
	return g, nil
}

// proportional reports whether x is y times the ratio, but for the error of differences.
func proportional(x, y []float64, ratio func(i int) float64) bool {
	var off, size float64
	for i, v := range x {
		if y[i] != 0 {
			v -= y[i] * ratio(i)
		}
		off, size = off+v*v, size+x[i]*x[i]
	}
	return off <= 1e-6*size
}

// classes sorts the pixels by the observed share of their neighbourhood, and of a wider one.
func (s *survey) classes() []uint8 {
	const levels, widenings = 8, 3
	class, share, weights := make([]uint8, len(s.a)), s.vector(), s.vector()
	s.stages.Outer(share, weights, s.t)
	for i, w := range weights {
		share[i] = 0
		if w > 0 {
			share[i] = 1
		}
	}
	for _, passes := range []int{1, widenings} {
		for range passes {
			s.average(share, share)
		}
		for i, v := range share {
			// Finer near none and all, where the tails of the neighbourhood decide.
			angle := math.Acos(1-2*min(max(v, 0), 1)) / math.Pi
			class[i] = class[i]*levels + uint8(min(angle*levels, levels-1))
		}
	}
	return class
}
