package compiled

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// Gains is the form of a model of complex data in which each is
//
//	exp(Σ factor·z + i(θ₁ − θ₂))·V + noise.
//
// The θ are free on the circle, the noise is Gaussian and of known variance, and the visibility V
// depends on the other unknowns alone. A member of a group is known by its place in z.
type Gains struct {
	*Model
	// Baselines has an entry for each datum.
	Baselines []Baseline
	// Members lists, rising, all that are gains.
	Members []int
}

// A Baseline says how the gains enter one datum.
type Baseline struct {
	// First and Second are the members θ₁ and θ₂.
	First, Second int
	Amplitudes    []Amplitude
	// Variance is that of each part of the noise.
	Variance float64
}

// An Amplitude is a term of the logarithm of a gain.
type Amplitude struct {
	Member int
	Factor float64
}

var errNoPhases = errors.New(`an anchor needs a group of kind = "phase" in the response`)

var errNoDifference = errors.New("the phases must enter the response as one factor such as exp(i*(p[ant1] - p[ant2]))")

// Gains returns the model in that form, or says why it has none.
func (s Structure) Gains() (*Gains, error) {
	m, ok := ability.As[*Model](s.Model)
	if !ok || !m.Complex || !slices.ContainsFunc(m.Scalars, func(s Scalar) bool { return isPhase(s.Law) && m.Unknowns[s.Name] != One }) {
		return nil, errNoPhases
	}
	if m.Family != likelihood.Gaussian || m.known()[1] == nil {
		return nil, errors.New("with free phases the noise must be Gaussian, and its variance known")
	}
	if m.hasSettings() {
		return nil, errors.New("with free phases the prior of a field must have numbers for its settings")
	}
	g := &Gains{Model: m, Baselines: make([]Baseline, m.size(m.Data))}
	for i, logVariance := range m.known()[1] {
		g.Baselines[i] = Baseline{First: -1, Second: -1, Variance: math.Exp(logVariance)}
	}
	response, err := m.newRowResponse()
	if err != nil {
		return nil, err
	}
	for _, s := range m.Scalars {
		if err := g.add(s, response); err != nil {
			return nil, err
		}
	}
	if slices.ContainsFunc(g.Baselines, func(b Baseline) bool { return b.First < 0 || b.Second < 0 }) {
		return nil, errNoDifference
	}
	return g, nil
}

func isPhase(law *scalarprior.Law) bool { return law.Spec.Kind == scalarprior.Phase }

// add makes a group gains if it enters as such. Any other stays a part of V, but for one of phases.
func (g *Gains) add(s Scalar, response *rowResponse) error {
	if g.Unknowns[s.Name] == One {
		return nil
	}
	exponents, ok := response.exponents(s)
	if !ok && isPhase(s.Law) {
		return errNoDifference
	}
	if !ok {
		return nil
	}
	q, offset, _ := g.layout.Find(s.Name)
	for k := range q.Size {
		g.Members = append(g.Members, offset+k)
	}
	for _, name := range slices.Sorted(maps.Keys(exponents)) {
		for i, exponent := range exponents[name] {
			b, member := &g.Baselines[i], offset+g.Lookups[name].Index[i]
			switch {
			case cmplx.Abs(exponent) < rounding:
			case !isPhase(s.Law):
				b.Amplitudes = append(b.Amplitudes, Amplitude{member, real(exponent)})
			case cmplx.Abs(exponent-1i) < rounding && b.First < 0:
				b.First = member
			case cmplx.Abs(exponent+1i) < rounding && b.Second < 0:
				b.Second = member
			default:
				return errNoDifference
			}
		}
	}
	return nil
}

// rounding is far above the error of a ratio of responses, and far below any exponent that matters.
const rounding = 1e-9

// A rowResponse is the response of one datum, in which the result of each map is a free number.
type rowResponse struct {
	m     *Model
	names []string
	at    func(values []complex128) complex128
	// mapped lists the names inside maps.
	mapped []string
}

func (m *Model) newRowResponse() (r *rowResponse, err error) {
	r = &rowResponse{m: m}
	tree := syntax.Rewrite(m.Formulas[0].Tree, func(n syntax.Node) syntax.Node {
		call, ok := n.(*syntax.Apply)
		if !ok {
			return nil
		}
		r.mapped = append(r.mapped, syntax.Names(call)...)
		return &syntax.Name{Name: call.String()}
	})
	r.names = syntax.Names(tree)
	r.at, err = syntax.CompileComplex(tree, r.names)
	if err != nil {
		return nil, fmt.Errorf("%w: %v", errNoDifference, err)
	}
	return r, nil
}

// exponents returns, for each look-up of a group and each datum, the c for which the response goes
// as exp(c·t), where t is a phase, or else the member's z and c is real. It reports whether that is so.
func (r *rowResponse) exponents(s Scalar) (map[string][]complex128, bool) {
	inGroup := func(name string) bool { return name == s.Name || r.m.Lookups[name].Group == s.Name }
	if slices.ContainsFunc(r.mapped, inGroup) {
		return nil, false
	}
	exponents, rng := map[string][]complex128{}, rand.New(rand.NewPCG(1, 1))
	for k, name := range r.names {
		if !inGroup(name) {
			continue
		}
		if r.m.Unknowns[name] != r.m.Data {
			return nil, false
		}
		for row := range r.m.size(r.m.Data) {
			c, again := r.exponent(row, k, s.Law, rng), r.exponent(row, k, s.Law, rng)
			if !(cmplx.Abs(c-again) < rounding) || !isPhase(s.Law) && math.Abs(imag(c)) > rounding {
				return nil, false
			}
			exponents[name] = append(exponents[name], c)
		}
	}
	return exponents, true
}

// exponent returns the slope of the response's logarithm by name k, between random points.
func (r *rowResponse) exponent(row, k int, law *scalarprior.Law, rng *rand.Rand) complex128 {
	values := make([]complex128, len(r.names))
	for j, name := range r.names {
		values[j] = complex(0.5+rng.Float64(), 0)
		if column := r.m.Columns[r.m.Data][name]; column != nil {
			values[j] = complex(column[row], 0)
		}
	}
	at := func(t float64) complex128 {
		values[k] = complex(t, 0)
		if !isPhase(law) {
			values[k] = complex(law.Quantile(t), 0)
		}
		return r.at(values)
	}
	from, step := 2*rng.Float64()-1, 0.5+rng.Float64()
	return cmplx.Log(at(from+step)/at(from)) / complex(step, 0)
}
