package fromformula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
)

// A Guard is a part of a formula with the domain that it must keep to.
type Guard struct {
	Value   autodiff.Expr
	Part    syntax.Node
	domain  likelihood.Domain
	formula Formula
	// moves says that the part names an unknown.
	moves bool
}

// A Reading is what a part of a formula comes to at one point of the prior.
type Reading struct {
	Values []float64
	// Entry says what each value belongs to, such as "pixel", and OfData that this is a datum.
	Entry  string
	OfData bool
	// Name returns a name's value at entry i, if it has one, and whether it is a column.
	Name func(name string, i int) (value float64, column, ok bool)
}

// randomProbes is the number of points of the prior, beyond the ends of its axes, at
// which guards are tried. They find a fault that fills a fair part of it, not every fault.
const randomProbes = 56

// CheckGuards refuses a model whose guards fail at the prior's centre, or as far from
// it as quadrature looks. read gives each guard's reading where every component of
// unknown k lies z[k] standard deviations from the centre.
func CheckGuards(guards []Guard, unknowns int, missing []int, read func(z []float64) []Reading) error {
	probes := 1
	if slices.ContainsFunc(guards, func(g Guard) bool { return g.moves }) {
		probes += 2*unknowns + randomProbes
	}
	gaps := map[int]bool{}
	for _, i := range missing {
		gaps[i] = true
	}
	centre, rng := make([][]float64, len(guards)), rand.New(rand.NewPCG(1, 1))
	// A probe of a large grid is slow, and has all its pixels alike.
	const mostValues = 1 << 22
	for probe, spent := 0, 0; probe < probes && (probe <= 2*unknowns || spent < mostValues); probe++ {
		for k, r := range read(probePoint(probe, unknowns, rng)) {
			g := guards[k]
			spent += len(r.Values)
			if probe == 0 {
				centre[k] = slices.Clone(r.Values)
			}
			for i, value := range r.Values {
				if g.domain == likelihood.Rate && value == 0 && r.OfData && gaps[i] {
					continue // no exposure, and so no count
				}
				if cause := g.domain.Violation(centre[k][i], value); cause != "" {
					return r.fault(g, i, syntax.Errorf(g.Part.Where(), "%s is %.3g%s%s", g.Part, value, r.where(g.Part, i), cause))
				}
			}
		}
	}
	return nil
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

// where gives the values at entry i of the names in a part of a formula.
func (r Reading) where(part syntax.Node, i int) string {
	var values []string
	place := ""
	for _, name := range syntax.Names(part) {
		value, column, ok := r.Name(name, i)
		if column {
			place = fmt.Sprintf(" at %s %d of %d", r.Entry, i+1, len(r.Values))
		}
		if ok {
			values = append(values, fmt.Sprintf("%s = %.3g", name, value))
		}
	}
	if _, bare := part.(*syntax.Name); bare || len(values) == 0 {
		return place
	}
	return place + " where " + strings.Join(values, ", ")
}

// fault returns err as a fault of the guard, and of datum i if its part
// is made of columns alone.
func (r Reading) fault(g Guard, i int, err error) error {
	if r.OfData && !g.moves && len(syntax.Names(g.Part)) > 0 {
		err = &models.RowError{Row: i, Err: err}
	}
	return g.formula.Fault(err)
}

// CheckCentre refuses a law that is undefined at the prior's centre, given a reading
// of each of its formulas there.
func (l Law) CheckCentre(readings []Reading) error {
	for k, r := range readings {
		f, what := l.Formulas[k], "the "+l.Formulas[k].Key
		for i, value := range r.Values {
			inverse := 1.0
			if k == 0 {
				what = "the response"
			} else if l.Family.Parameters[k-1].Key == "log_variance" {
				what, value = "the variance of the noise", math.Exp(value)
				inverse = 1 / value
			}
			if !float.Finite(value) || !float.Finite(inverse) {
				return f.Fault(fmt.Errorf("%s is %g%s", what, value, r.where(f.Tree, i)))
			}
		}
	}
	return nil
}
