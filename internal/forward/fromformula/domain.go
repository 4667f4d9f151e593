package fromformula

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// maxProbes is the number of points of the prior at which the guards are tried. It
// finds a fault that fills a fair part of the prior, not every fault.
const maxProbes = 64

// checkGuards refuses a model whose guards fail at the prior's mean, or as far
// from it as quadrature looks.
func (l *likelihood) checkGuards(point *draft) error {
	var guarded []autodiff.Expr
	for _, g := range point.guards {
		guarded = append(guarded, g.value)
	}
	guards := share(point.compile(nil, point.means(guarded), nil))
	at := l.priorMean()
	centre, values := pixelwise.Planes(len(guarded), l.pixels), pixelwise.Planes(len(guarded), l.pixels)
	gaps := map[int]bool{}
	for _, i := range l.Missing {
		gaps[i] = true
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for probe := range point.probes() {
		l.place(at, probePoint(probe, len(l.unknowns), rng))
		l.run(guards, values, nil, at)
		for k, g := range point.guards {
			if probe == 0 {
				copy(centre[k], values[k])
			}
			for i, value := range values[k] {
				if g.domain == positiveRate && value == 0 && gaps[i] {
					continue // no exposure, and so no count
				}
				if cause := g.domain.violation(centre[k][i], value); cause != "" {
					return g.formula.Fault(syntax.Errorf(g.part.Where(), "%s is %.3g%s%s", g.part, value, l.where(g.part, at, i), cause))
				}
			}
		}
	}
	return nil
}

// probes returns the number of points at which to try the guards. One will do
// if no unknown moves them.
func (d *draft) probes() int {
	for _, g := range d.guards {
		if d.namesUnknown(g.part) {
			return maxProbes
		}
	}
	return 1
}

// checkCentre refuses a model that is undefined at the prior's mean.
func (l *likelihood) checkCentre() error {
	at := l.priorMean()
	responses, variance := pixelwise.Planes(len(l.responses), l.pixels), make([]float64, l.blocks*l.pixels)
	l.Respond(responses, at.Global, at.Local)
	if i := slices.IndexFunc(responses[0], func(x float64) bool { return !float.Finite(x) }); i >= 0 {
		return l.Response.Fault(fmt.Errorf("the response is %g%s", responses[0][i], l.where(l.Response.Tree, at, i)))
	}
	if noise, ok := l.Noise.(Gaussian); ok {
		l.DataVariance(variance, at.Global, at.Local)
		if i := slices.IndexFunc(variance, func(v float64) bool { return !float.Finite(v) || !float.Finite(1/v) }); i >= 0 {
			return noise.LogVariance.Fault(fmt.Errorf("the variance of the noise is %g%s", variance[i], l.where(noise.LogVariance.Tree, at, i)))
		}
	}
	return nil
}

// violation says why a value is outside the domain, given that at the prior's mean.
func (d domain) violation(centre, value float64) string {
	switch {
	case d == notNegative && value < 0:
		return ", but a logarithm, a root or a power that is not whole needs it positive all over the prior"
	case d == notZero && (centre == 0 || value*math.Copysign(1, centre) < 0):
		return ", so it is or passes through 0, and the formula divides by it"
	case d == positiveRate && (centre == 0 || value < 0):
		return ", but a Poisson rate and its exposure must be positive all over the prior, as exp(…) is; a pixel with no exposure must be missing (NA)"
	}
	return ""
}

// probePoint returns a point in prior standard deviations: the mean, then the
// ends of each axis, then random points within reach.
func probePoint(probe, unknowns int, rng *rand.Rand) []float64 {
	z := make([]float64, unknowns)
	switch axis := (probe - 1) / 2; {
	case probe == 0:
	case axis < unknowns:
		z[axis] = moments.Reach * float64(1-2*(probe%2))
	default:
		for k := range z {
			z[k] = rng.NormFloat64()
		}
		floats.Scale(moments.Reach*rng.Float64()/floats.Norm(z, 2), z)
	}
	return z
}

// place moves every pixel to z prior standard deviations from the mean.
func (l *likelihood) place(at *pixelwise.State, z []float64) {
	for j, s := range l.Scalars {
		at.Global[j] = s.Mean + s.SD*z[j]
	}
	for f, plane := range at.Local {
		value := math.Sqrt(l.Prior.Variance(f)) * z[len(l.Scalars)+f]
		for i := range plane {
			plane[i] = value
		}
	}
}

// where gives the values at pixel i of the names in a part of a formula.
func (l *likelihood) where(part syntax.Node, at *pixelwise.State, i int) string {
	var values []string
	pixel := ""
	for _, name := range syntax.Names(part) {
		var value float64
		switch k := slices.Index(l.unknowns, name); {
		case k < 0:
			value, pixel = l.Columns[name][i], fmt.Sprintf(" at pixel %d of %d", i+1, l.pixels)
		case k < len(l.Scalars):
			value = at.Global[k]
		default:
			value = at.Local[k-len(l.Scalars)][i]
		}
		values = append(values, fmt.Sprintf("%s = %.3g", name, value))
	}
	if _, bare := part.(*syntax.Name); bare || len(values) == 0 {
		return pixel
	}
	return pixel + " where " + strings.Join(values, ", ")
}

// checkOverflow refuses a prior under which the response has no finite variance,
// since G would overflow wherever the data say little.
func (l *likelihood) checkOverflow() error {
	mean, variance := pixelwise.Planes(len(l.responses), l.pixels), pixelwise.Planes(len(l.responses), l.pixels)
	l.Moments(mean, variance, l.priorState())
	for _, plane := range variance {
		if !float.Finite(floats.Max(plane)) || floats.HasNaN(plane) {
			return l.Response.Fault(errors.New("the prior is too wide: the variance of the response under it overflows; lower the sd of what stands in an exponent"))
		}
	}
	return nil
}
