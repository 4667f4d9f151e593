package fromformula

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
)

// orders lists, for 1 to 3 axes, the orders of quadrature to try. The nodes within
// reach grow only as the square root of the order.
var orders = [moments.MaxAxes][]int{{48, 192, 768, 3072}, {20, 40, 80}, {10, 16}}

const (
	// maxRule bounds the nodes of a rule before those out of reach are dropped.
	maxRule = 1e6
	// orderTolerance is the relative change at which a finer rule is not needed.
	// It applies under the prior; under a narrower posterior the error is far less.
	orderTolerance = 1e-3
)

// chooseOrder returns the likelihood with the first order of quadrature that the
// next one confirms, unless the source sets the order, and notes the choice. A family
// that always needs quadrature asks less, and stops short of the last: its −ln P is as
// sharp as the noise, which no rule resolves under the prior, and which a posterior mostly is too.
func (l *averaged) chooseOrder() *averaged {
	code := must(l.energies[len(l.Scalars)]())
	if code.axes == 0 {
		return l
	}
	order, doubt := code.order, ""
	higher, tolerance := orders[code.axes-1][1:], orderTolerance
	if l.Family.Needs == nil {
		higher, tolerance = higher[:len(higher)-1], 10*orderTolerance
	}
	if l.Order == 0 && len(higher) > 0 {
		coarse := l.priorCurvature()
		for _, next := range higher {
			source := l.Source
			source.Order = next
			finer, err := compile(source)
			if err != nil {
				doubt = " A finer rule, which could confirm it, would be too large."
				break
			}
			fine := finer.priorCurvature()
			change := floats.Distance(fine, coarse, 2) / floats.Norm(fine, 2)
			doubt = ""
			if !(change > tolerance) {
				break
			}
			doubt = fmt.Sprintf(" Under the prior, G's curvature differs by %.3g%% from that at order %d: set a higher quadrature to see whether it matters.", 100*change, order)
			l, coarse, order = finer, fine, next
		}
	}
	l.notes = []string{fmt.Sprintf("The expectations of this model have no closed form. G and the response's moments "+
		"come from %d-dimensional Gauss–Hermite quadrature of order %d.%s", code.axes, order, doubt)}
	return l
}

// priorCurvature returns the second derivatives of the energy in units of the
// prior, under a Gaussian as wide as it. Of all that the solver needs, they suffer
// most from a coarse rule.
func (l *averaged) priorCurvature() []float64 {
	scalars, fields := len(l.Scalars), len(l.Fields)
	centre, at := l.priorMean(), l.priorState()
	kernel := l.NewKernel(pixelwise.Form{Directions: scalars, Spread: true})
	kernel.Bind(l.Observe(rand.New(rand.NewPCG(1, 1)), centre.Global, centre.Local))
	terms := pixelwise.NewTerms(len(at.Global), len(at.Local), l.Pixels)
	kernel.Eval(terms, at, pixelwise.Hessian)

	var curvature []float64
	for j, s := range l.Scalars {
		curvature = append(curvature, terms.GlobalGlobal[pixelwise.Pair(j, j)]*s.SD*s.SD/math.Sqrt(float64(l.Pixels)))
	}
	for f := range fields {
		plane := terms.Precision()[pixelwise.Pair(f, f)]
		floats.Scale(l.Fields[f].SD*l.Fields[f].SD, plane)
		curvature = append(curvature, plane...)
	}
	return curvature
}
