package compiled

import (
	"errors"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Structure is what a solver may use of a model. Of one that was not compiled here,
// it knows only the gradient.
type Structure struct {
	Model models.Model
	// Gradient is the model if it gives one, and Metric says that its targets are
	// also [models.Curved].
	Gradient models.Differentiable
	Metric   bool

	// Scalars counts the members of groups too.
	Scalars, Fields, Pixels int
	// Linear says that the posterior is exactly Gaussian: so are all priors and the
	// noise, whose level is known, and the response is affine in the unknowns.
	Linear bool
	// Coupled says that a datum depends on more than its own pixel.
	Coupled bool
	// Markov says that the fields have a state-space form, whose cost is linear in the pixels.
	Markov bool
	// ManyPlaces says that the only field has a sparse form, and too many data for a dense one.
	ManyPlaces bool
	// Stationary says that the only field is diagonal in Fourier space, and reaches the
	// data through one operator at most.
	Stationary bool
	// Settings says that scalars shape the prior of a field.
	Settings bool
	// Nodes counts those of the quadrature that averages a pixel's likelihood. It is 1 for a closed form.
	Nodes func() int
	// OpenCycle names a scalar for the period of a cycle, whose prior leaves open how many fit into the data's span.
	OpenCycle string

	// Pixelwise and Indexed return the two forms of a likelihood that is a sum over the
	// data, or say why there is none. Each is compiled when it is first asked for.
	Pixelwise func() (*pixelwise.Model, error)
	Indexed   func() (*pixelwise.Indexed, error)
	// Additive returns the model as a sum of Markov fields, or says why it is none.
	Additive func() (*Additive, error)
}

// MostDenseData is the number of data at scattered places up to which they get a dense covariance.
const MostDenseData = 2000

// MostDenseSky takes the place of [MostDenseData] for the pixels of a HEALPix map, with data or without.
const MostDenseSky = 400

var errOpaque = errors.New("it needs expectations in closed form, which only a formula model has")

// StructureOf returns that of any model.
func StructureOf(model models.Model) Structure {
	s := Structure{
		Pixelwise: func() (*pixelwise.Model, error) { return nil, errOpaque },
		Indexed:   func() (*pixelwise.Indexed, error) { return nil, errOpaque },
		Additive:  func() (*Additive, error) { return nil, errOpaque },
		Nodes:     func() int { return 1 },
	}
	if m, ok := ability.As[*Model](model); ok {
		s = m.structure()
	}
	s.Model = model
	if gradient, ok := ability.As[models.Differentiable](model); ok {
		s.Gradient = gradient
		s.Metric = hasMetric(gradient)
	}
	return s
}

func hasMetric(model models.Differentiable) bool {
	if _, ours := model.(*Model); ours {
		return true // a target of its own could cost a factorisation
	}
	_, curved := model.NewTarget().(models.Curved)
	return curved
}

func (m *Model) structure() Structure {
	s := Structure{
		Scalars: len(m.laws), Fields: len(m.Fields), Pixels: m.size(m.Data), Linear: m.isLinear(),
		Coupled:   m.Margin != nil || slices.ContainsFunc(m.Formulas, func(f fromformula.Formula) bool { return !Pointwise(f.Tree) }),
		Pixelwise: m.pixelwise, Indexed: m.indexed, Additive: m.additive,
		Settings: m.hasSettings(), Nodes: m.quadratureNodes,
	}
	if len(m.Fields) > 0 {
		s.Pixels = m.Sizes[Pixels]
		s.Markov = len(m.Fields) <= prior.MostMarkovFields && !slices.ContainsFunc(m.Fields, func(f Field) bool { return !f.root.Markov() })
		s.Stationary = m.split != nil && m.Fields[0].root.Periodic()
		s.OpenCycle = m.openCycle()
		areMany := s.Pixels-len(m.Design.Missing) > MostDenseData || m.Fields[0].Spec.Nside != nil && s.Pixels > MostDenseSky
		s.ManyPlaces = m.isAtPlaces() && areMany
	}
	return s
}

func (m *Model) openCycle() string {
	const reach, mostOpen = 2, 4 // standard deviations, and cycles
	for _, f := range m.Fields {
		if f.Spec.Kernel == nil || f.Spec.Kernel.Kind != field.Cycle {
			continue
		}
		name := field.Scalar(f.Spec.Kernel.Period)
		if _, j, ok := m.layout.Find(name); ok {
			law, x := m.laws[j].Law, m.Grid().X
			if (slices.Max(x)-slices.Min(x))*(1/law.Quantile(-reach)-1/law.Quantile(reach)) > mostOpen {
				return name
			}
		}
	}
	return ""
}

func (m *Model) isLinear() bool {
	if m.Family != likelihood.Gaussian || m.hasSettings() || slices.ContainsFunc(m.Scalars, func(s Scalar) bool { return !s.Law.Gaussian() }) {
		return false
	}
	for p := range slices.Chunk(m.parameters, len(m.Formulas)) {
		if response, logVariance := p[0], p[1]; response.curved || logVariance.moves {
			return false
		}
	}
	return true
}

// hasSettings reports whether a scalar shapes the prior of a field.
func (m *Model) hasSettings() bool {
	return slices.ContainsFunc(m.Fields, func(f Field) bool { return !f.fixed() })
}
