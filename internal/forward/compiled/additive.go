package compiled

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models/field"
)

// An Additive model is a sum of Markov fields on a line or of one Matérn field at scattered places, of known
// columns times normal coefficients, and of Gaussian noise. Its other scalars are settings of the fields and of the
// noise, given which the posterior is exactly Gaussian. It is safe for concurrent use.
//
// A vector of values holds the scalars, the fields, the response, and any further quantities.
type Additive struct {
	pixelwise.Whole
	// Log says that the response is the exponential of the sum, and the noise log-normal.
	Log bool
	// X holds the position of each pixel.
	X      []float64
	Fields int
	// ManyPlaces says that the pixels are scattered places, too many for a dense covariance.
	ManyPlaces bool
	// Laws holds the prior of each scalar. Settings and Coefficients list those of each kind.
	Laws                   []*scalarprior.Law
	Settings, Coefficients []int
	// OfNoise lists the indices of Settings on which the noise depends.
	OfNoise []int
	// Periods lists the settings that are the period of a cycle or an oscillator.
	Periods []Period
	// Offset is the sum without the fields, where each coefficient is at its prior mean, and
	// Regressors holds what one prior sd of each adds to that.
	Offset     []float64
	Regressors [][]float64

	model       *Model
	logVariance columnFormula
	sparse      func(prior.Field) (prior.Sparse, error)
}

// A Period is an index of [Additive.Settings], and the harmonics of its field.
type Period struct{ Setting, Harmonics int }

var errNotAdditive = errors.New("it needs a sum of state-space fields and of terms that are linear in normal scalars, with Gaussian noise; or its exponential, with log-normal noise")

func (m *Model) compileAdditive() (*Additive, error) {
	a := &Additive{Whole: m, Log: m.Family == likelihood.LogNormal, Fields: len(m.Fields), model: m}
	sum := m.Formulas[0].Tree
	call, isCall := sum.(*syntax.Call)
	if a.Log && isCall && call.Func == syntax.Exp {
		sum = call.X
	} else if m.Family != likelihood.Gaussian {
		return nil, errNotAdditive
	}
	grouped := slices.ContainsFunc(m.Scalars, func(s Scalar) bool { return m.Unknowns[s.Name] != One })
	s := m.structure()
	a.ManyPlaces = s.ManyPlaces
	atPlaces := m.isAtPlaces()
	if !s.Markov && !atPlaces || s.Coupled || m.Complex || m.Data != Pixels || grouped {
		return nil, errNotAdditive
	}
	rest, settings := m.withoutFields(sum), syntax.Names(m.Formulas[1].Tree)
	if rest == nil || m.degree(rest) > 1 {
		return nil, errNotAdditive
	}
	for _, f := range m.Fields {
		settings = slices.AppendSeq(settings, maps.Values(f.Spec.Named()))
	}
	for j, s := range m.Scalars {
		a.Laws = append(a.Laws, s.Law)
		switch {
		case !slices.Contains(syntax.Names(rest), s.Name):
			if slices.Contains(syntax.Names(m.Formulas[1].Tree), s.Name) {
				a.OfNoise = append(a.OfNoise, len(a.Settings))
			}
			a.Settings = append(a.Settings, j)
		case s.Law.Gaussian() && !slices.Contains(settings, s.Name):
			a.Coefficients = append(a.Coefficients, j)
		default:
			return nil, errNotAdditive
		}
	}
	for _, f := range m.Fields {
		if _, j, ok := m.layout.Find(field.Scalar(f.Spec.Kernel.Period)); ok {
			a.Periods = append(a.Periods, Period{slices.Index(a.Settings, j), *cmp.Or(f.Spec.Kernel.Harmonics, new(1))})
		}
	}
	known, ok := m.newColumnFormula(rest)
	logVariance, okToo := m.newColumnFormula(m.Formulas[1].Tree)
	if !ok || !okToo {
		return nil, errNotAdditive
	}
	a.X, a.logVariance = m.Grid().X, logVariance
	a.findRegressors(known)
	if atPlaces {
		a.sparse = m.Fields[0].root.Sparse()
	}
	return a, nil
}

// isAtPlaces reports that the only field is a Matérn field at scattered places.
func (m *Model) isAtPlaces() bool {
	return len(m.Fields) == 1 && m.Fields[0].root.HasSparseForm() && m.Data == Pixels
}

// withoutFields returns a sum with 0 in place of each field, or nil unless each is a term of it.
func (m *Model) withoutFields(sum syntax.Node) syntax.Node {
	var found []string
	var strip func(n syntax.Node) syntax.Node
	strip = func(n syntax.Node) syntax.Node {
		switch n := n.(type) {
		case *syntax.Name:
			if m.Unknowns[n.Name] == Pixels && !slices.Contains(found, n.Name) {
				found = append(found, n.Name)
				return &syntax.Number{}
			}
		case *syntax.Binary:
			if n.Op == syntax.Add {
				return &syntax.Binary{Op: n.Op, X: strip(n.X), Y: strip(n.Y)}
			} else if n.Op == syntax.Sub {
				return &syntax.Binary{Op: n.Op, X: strip(n.X), Y: n.Y}
			}
		}
		return n
	}
	rest := strip(sum)
	if len(found) != len(m.Fields) {
		return nil
	}
	return rest
}

// degree is 0 for a formula without unknowns, 1 for one that is affine in them, and else more.
func (m *Model) degree(n syntax.Node) int {
	if !slices.ContainsFunc(syntax.Names(n), m.IsUnknown) {
		return 0
	}
	switch n := n.(type) {
	case *syntax.Name:
		return 1
	case *syntax.Negate:
		return m.degree(n.X)
	case *syntax.Binary:
		switch n.Op {
		case syntax.Add, syntax.Sub:
			return max(m.degree(n.X), m.degree(n.Y))
		case syntax.Mul:
			return m.degree(n.X) + m.degree(n.Y)
		case syntax.Div:
			return m.degree(n.X) + 2*m.degree(n.Y)
		}
	}
	return 2
}

// A columnFormula is one in the scalars and the columns.
type columnFormula struct {
	at      func(values []float64) float64
	columns [][]float64
}

// newColumnFormula reports false if the formula names anything else.
func (m *Model) newColumnFormula(tree syntax.Node) (f columnFormula, ok bool) {
	var names []string
	for _, s := range m.Scalars {
		names = append(names, s.Name)
	}
	for _, name := range syntax.Names(tree) {
		if column := m.Columns[m.Data][name]; column != nil {
			names, f.columns = append(names, name), append(f.columns, column)
		}
	}
	var err error
	f.at, err = syntax.Compile(tree, names)
	return f, err == nil
}

// fill sets dst to a function of the formula at each pixel.
func (f columnFormula) fill(dst, scalars []float64, of func(float64) float64) {
	values := append(slices.Clone(scalars), make([]float64, len(f.columns))...)
	for i := range dst {
		same := i > 0
		for k, column := range f.columns {
			same = same && values[len(scalars)+k] == column[i]
			values[len(scalars)+k] = column[i]
		}
		if same {
			dst[i] = dst[i-1]
		} else {
			dst[i] = of(f.at(values))
		}
	}
}

func (a *Additive) findRegressors(known columnFormula) {
	scalars := make([]float64, len(a.Laws))
	for _, j := range a.Coefficients {
		scalars[j] = a.Laws[j].Spec.Mean
	}
	a.Offset = make([]float64, len(a.X))
	known.fill(a.Offset, scalars, func(y float64) float64 { return y })
	for _, j := range a.Coefficients {
		moved, regressor := slices.Clone(scalars), make([]float64, len(a.X))
		moved[j] += a.Laws[j].Spec.SD
		known.fill(regressor, moved, func(y float64) float64 { return y })
		for i, offset := range a.Offset {
			regressor[i] -= offset
		}
		a.Regressors = append(a.Regressors, regressor)
	}
}

// Noise fills dst with the variance of each datum, or of its logarithm, given the scalars.
func (a *Additive) Noise(dst, scalars []float64) { a.logVariance.fill(dst, scalars, math.Exp) }

// Specs returns the fields with the values of the scalars in place of their names.
func (a *Additive) Specs(scalars []float64) []prior.Field {
	fields := a.model.priors()
	for k, f := range fields {
		fields[k].Spec = f.Spec.With(func(name string) field.Param {
			_, offset, _ := a.model.layout.Find(name)
			return scalars[offset]
		})
	}
	return fields
}

// Sparse returns the field at scattered places, given the scalars.
func (a *Additive) Sparse(scalars []float64) (prior.Sparse, error) {
	return a.sparse(a.Specs(scalars)[0])
}

// Prior returns that of the fields on a line, given the scalars.
func (a *Additive) Prior(scalars []float64) (prior.Prior, error) {
	return prior.New(a.model.Design, a.Specs(scalars)...)
}
