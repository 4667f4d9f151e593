package compiled

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Spectral model has one field with a free spectrum. Its settings are the scalars that the response does not
// name. They act only through that spectrum, and through one factor on all of the Gaussian noise.
type Spectral struct {
	Model    *Model
	Spectrum *prior.FreeSpectrum
	// Quantity names ln P at the knots.
	Quantity string
	// Pointwise names the field, and then the derived maps that depend on it pixel by pixel.
	Pointwise []string
	// Settings holds those of [prior.Field.ShapedBy], and then any others.
	Settings []Setting
	// SD and Noise are the places among them of the scalars for the field's sd and for the noise, or −1.
	SD, Noise int

	field int
	// logVariance gives that of the noise from its scalar, but for a constant.
	logVariance func(scalar float64) float64
}

// A Setting is a scalar, with its offset in a vector of values.
type Setting struct {
	Name   string
	Law    *scalarprior.Law
	Offset int
}

// Spectral returns the model in that form, or says why it has none.
func (m *Model) Spectral() (*Spectral, error) {
	varies := func(f Field) bool { return !f.fixed() }
	k := slices.IndexFunc(m.Fields, varies)
	if k < 0 || m.Fields[k].Free() == nil || slices.ContainsFunc(m.Fields[k+1:], varies) {
		return nil, errors.New("it needs one field with a free spectrum, and numbers for the settings of all others")
	}
	f := m.Fields[k]
	s := &Spectral{Model: m, Spectrum: f.Free(), Quantity: f.Name + SpectrumSuffix, field: k, Noise: -1}
	s.Pointwise = m.pointwiseIn(f.Name)
	for _, name := range f.ShapedBy() {
		s.add(name)
	}
	s.SD = s.add(field.Scalar(f.Spec.SD))
	for _, formula := range slices.Concat(m.Formulas, m.Derived) {
		if name := s.named(formula); name != "" {
			return nil, fmt.Errorf("%s names %s, which is also a setting of the spectrum", formula.Key, name)
		}
	}
	if err := s.addNoise(); err != nil {
		return nil, err
	}
	return s, nil
}

func (m *Model) pointwiseIn(field string) []string {
	names := []string{field}
	for _, f := range m.Derived {
		if m.SpaceOf(f.Tree) == Pixels && Pointwise(f.Tree) && slices.Contains(syntax.Names(f.Tree), field) {
			names = append(names, f.Name)
		}
	}
	return names
}

// add returns the place of a scalar among the settings, or −1 for no name.
func (s *Spectral) add(name string) int {
	_, offset, ok := s.Model.layout.Find(name)
	if ok && s.place(name) < 0 {
		s.Settings = append(s.Settings, Setting{name, s.Model.laws[offset].Law, offset})
	}
	return s.place(name)
}

func (s *Spectral) place(name string) int {
	return slices.IndexFunc(s.Settings, func(setting Setting) bool { return setting.Name == name })
}

// named returns a setting that a formula names, or "".
func (s *Spectral) named(f fromformula.Formula) string {
	for _, name := range syntax.Names(f.Tree) {
		if s.place(name) >= 0 {
			return name
		}
	}
	return ""
}

var errOtherScatter = errors.New("the scatter of the data may depend on one scalar alone, as a factor on Gaussian noise")

// addNoise finds the scalar on which the scatter of the data depends, if any.
func (s *Spectral) addNoise() error {
	m := s.Model
	var unknowns []string
	for _, f := range m.Formulas[1:] {
		unknowns = append(unknowns, slices.DeleteFunc(syntax.Names(f.Tree), func(name string) bool { return !m.IsUnknown(name) })...)
	}
	if len(unknowns) == 0 {
		return nil
	}
	if len(unknowns) > 1 || m.Family != likelihood.Gaussian || m.Unknowns[unknowns[0]] != One {
		return errOtherScatter
	}
	s.Noise = s.add(unknowns[0])
	if s.Noise < 0 || slices.ContainsFunc(slices.Concat(m.Formulas[:1], m.Derived), func(f fromformula.Formula) bool { return s.named(f) != "" }) {
		return errOtherScatter
	}
	names := syntax.Names(m.Formulas[1].Tree)
	at, err := syntax.Compile(m.Formulas[1].Tree, names)
	if err != nil {
		return errOtherScatter
	}
	s.logVariance = func(scalar float64) float64 {
		values := slices.Repeat([]float64{1}, len(names))
		values[slices.Index(names, unknowns[0])] = scalar
		return at(values)
	}
	if !s.scalesAllNoise() {
		return errOtherScatter
	}
	return nil
}

// scalesAllNoise reports whether logVariance holds for every datum, at two values of the scalar.
func (s *Spectral) scalesAllNoise() bool {
	m, noise := s.Model, s.Settings[s.Noise]
	values := make([]float64, m.layout.Size())
	var rest [2][]float64
	for side := range rest {
		values[noise.Offset] = noise.Law.Quantile(float64(2*side - 1))
		m.at(values, planFor(m.parameters[1]), func(r *run) { rest[side] = slices.Clone(r.value(m.parameters[1])) })
		shared := s.logVariance(values[noise.Offset])
		for i := range rest[side] {
			rest[side][i] -= shared
		}
	}
	return slices.EqualFunc(rest[0], rest[1], func(a, b float64) bool { return math.Abs(a-b) < 1e-9 })
}

// ShapesSpectrum reports whether the shape of the spectrum depends on setting k.
func (s *Spectral) ShapesSpectrum(k int) bool { return k < len(s.Model.Fields[s.field].ShapedBy()) }

// Scales returns, for values of the settings, the field's sd and ln of the noise's variance but for a constant.
func (s *Spectral) Scales(settings []float64) (sd, logVariance float64) {
	sd = s.Model.Fields[s.field].sd()
	if s.SD >= 0 {
		sd = settings[s.SD]
	}
	if s.Noise >= 0 {
		logVariance = s.logVariance(settings[s.Noise])
	}
	return sd, logVariance
}

// A Held model is a [Spectral] one without its settings.
type Held struct {
	*Model
	// Root is that of the field, whose entries of z begin at First.
	Root  *prior.SquareRoot
	First int
}

// Hold returns the model with numbers for ln P at the knots, and for the scalar of the noise if it has one.
func (s *Spectral) Hold(logPower []float64, noise float64) (Held, error) {
	source := s.Model.Source
	source.Scalars = slices.DeleteFunc(slices.Clone(source.Scalars), func(scalar Scalar) bool { return s.place(scalar.Name) >= 0 })
	source.Unknowns = maps.Clone(source.Unknowns)
	maps.DeleteFunc(source.Unknowns, func(name string, _ Space) bool { return s.place(name) >= 0 })
	source.Fields = slices.Clone(source.Fields)
	spec := &source.Fields[s.field].Spec
	spec.SD, spec.Spectrum = s.Spectrum.Through(logPower)
	if s.Noise >= 0 {
		source.Formulas = slices.Clone(source.Formulas)
		source.Formulas[1].Tree = syntax.Rewrite(source.Formulas[1].Tree, func(n syntax.Node) syntax.Node {
			if name, ok := n.(*syntax.Name); ok && name.Name == s.Settings[s.Noise].Name {
				return &syntax.Number{Span: name.Span, Value: noise}
			}
			return nil
		})
	}
	m, err := source.build(false) // the whole model has been checked
	if err != nil {
		return Held{}, err
	}
	first := len(m.laws)
	for _, f := range m.Fields[:s.field] {
		first += f.root.Dim()
	}
	return Held{m, m.Fields[s.field].root, first}, nil
}

// Linear reports whether the posterior is exactly Gaussian.
func (h Held) Linear() bool { return h.isLinear() }

// DerivedValues returns the part of a vector of values that follows the unknowns.
func (h Held) DerivedValues(values []float64) []float64 { return values[h.unknownSize():] }

// Response returns the part of a vector of values that holds the expected data.
func (h Held) Response(values []float64) []float64 {
	return h.DerivedValues(values)[:h.Blocks()*h.size(h.Data)]
}

// Observe returns new data for a vector of values, with the gaps of the old.
func (h Held) Observe(values, old []float64, rng *rand.Rand) []float64 {
	data, means := make([]float64, len(old)), h.Response(values)
	h.DataVariance(data, values)
	h.eachDatum(values, func(k int, p []float64) {
		if math.IsNaN(old[k]) {
			data[k] = math.NaN()
		} else {
			data[k] = h.Family.Draw(rng, means[k], data[k], p)
		}
	})
	return data
}

// ChiSquared returns the sum of the squared residuals of the data, in units of their noise.
func (h Held) ChiSquared(values, data []float64) (sum float64) {
	variances, means := make([]float64, len(data)), h.Response(values)
	h.DataVariance(variances, values)
	for k, d := range data {
		if !math.IsNaN(d) {
			sum += (d - means[k]) * (d - means[k]) / variances[k]
		}
	}
	return sum
}
