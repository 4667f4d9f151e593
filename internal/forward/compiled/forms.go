package compiled

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// mostDirections bounds the scalars of the pixelwise form, whose Hessian grows as the
// fourth power of their number. The indexed form takes any number.
const mostDirections = 12

// UseLikelihood gives the pixelwise form a likelihood written by hand, in place of the one
// derived from the formulas. It must be called before any use of the model.
func (m *Model) UseLikelihood(like pixelwise.Likelihood) { m.byHand = like }

func (m *Model) compilePixelwise() (*pixelwise.Model, error) {
	source, err := m.sumOverData()
	if err != nil {
		return nil, err
	}
	for _, s := range m.Scalars {
		if !s.Law.Gaussian() || m.Unknowns[s.Name] != One {
			return nil, fmt.Errorf("it needs single scalars with normal priors, and %s is not one", s.Name)
		}
		source.Scalars = append(source.Scalars, pixelwise.Scalar{Name: s.Name, Prior: s.Law.Coordinate()})
	}
	switch {
	case len(m.Fields) == 0:
		return nil, errors.New("it needs a field")
	case m.hasSettings():
		return nil, errors.New("it needs numbers for the settings of a field's prior, not scalars")
	case len(m.Scalars) > mostDirections:
		return nil, fmt.Errorf("it takes %d scalars, and this model has %d", mostDirections, len(m.Scalars))
	}
	p, err := m.priorAt(nil)
	if err != nil {
		return nil, err
	}
	var names []string
	for k, f := range m.Fields {
		names = append(names, f.Name)
		source.Fields = append(source.Fields, fromformula.Field{Name: f.Name, SD: math.Sqrt(p.Variance(k))})
	}
	like := m.byHand
	if like == nil {
		source.FiniteVariance = true
		like, err = source.Compile()
		if err != nil {
			return nil, notAveraged(err)
		}
	}
	further := m.layout[m.unknowns+len(like.Responses()):]
	return pixelwise.NewModel(m, source.Scalars, names, p, like, further), nil
}

// compileIndexed gives every scalar or look-up that the formulas name a slot.
func (m *Model) compileIndexed() (*pixelwise.Indexed, error) {
	source, err := m.sumOverData()
	if err != nil {
		return nil, err
	}
	if _, err := m.pixelwise(); errors.Is(err, fromformula.ErrTooWide) {
		return nil, err
	}
	indexed := &pixelwise.Indexed{Whole: m, Fields: len(m.Fields), Pixels: source.Pixels}
	var centre []float64
	for _, s := range m.laws {
		c := pixelwise.Coordinate{Prior: s.Law.Coordinate(), Energy: s.Law.Energy}
		if s.Law.Linked() {
			c.Value = s.Law.Value
		}
		indexed.Scalars, centre = append(indexed.Scalars, c), append(centre, c.Mean)
	}
	m.addSlots(indexed, &source)
	if len(m.Fields) > 0 {
		indexed.Prior = m.priorAt
		p, err := m.priorAt(centre)
		if err != nil {
			return nil, err
		}
		for k, f := range m.Fields {
			source.Fields = append(source.Fields, fromformula.Field{Name: f.Name, SD: math.Sqrt(p.Variance(k))})
			for _, name := range append([]string{field.Scalar(f.Spec.SD)}, f.ShapedBy()...) {
				if _, offset, ok := m.layout.Find(name); ok && !slices.Contains(indexed.Hyper, offset) {
					indexed.Hyper = append(indexed.Hyper, offset)
				}
			}
		}
	}
	if len(source.Fields) == 0 {
		return nil, errors.New("the data depend on no unknown")
	}
	indexed.Likelihood, err = source.Compile()
	if err != nil {
		return nil, notAveraged(err)
	}
	return indexed, nil
}

func (m *Model) addSlots(indexed *pixelwise.Indexed, source *fromformula.Source) {
	named := map[string]bool{}
	for _, f := range slices.Concat(source.Formulas, source.Derived) {
		for _, name := range syntax.Names(f.Tree) {
			named[name] = true
		}
	}
	for _, name := range slices.Sorted(maps.Keys(named)) {
		l, isLookup := m.Lookups[name]
		if !isLookup {
			l = Lookup{Group: name, Index: []int{0}}
		}
		_, offset, known := m.layout.Find(l.Group)
		if !known || offset >= len(m.laws) {
			continue
		}
		slot, c := make([]int, source.Pixels), indexed.Scalars[offset]
		for i := range slot {
			slot[i] = offset + l.Index[i%len(l.Index)]
		}
		indexed.Slots = append(indexed.Slots, slot)
		source.Fields = append(source.Fields, fromformula.Field{Name: name, Mean: c.Mean, SD: c.SD, Law: m.laws[offset].Law})
	}
}

// sumOverData returns the source of a likelihood that is a sum over the data, without its unknowns.
func (m *Model) sumOverData() (fromformula.Source, error) {
	source := fromformula.Source{Pixels: m.size(m.Data), Columns: m.Columns[m.Data], Law: m.Law, Order: m.Quadrature}
	for _, f := range m.Formulas {
		if !Pointwise(f.Tree) {
			return source, errors.New("it needs each datum to depend on its own pixel alone, and " + f.Key + " calls an operator, sum or mean")
		}
	}
	if m.Margin != nil {
		return source, errors.New(`it needs fields that end at the frame, and a derived quantity convolves one without outside = "zero"`)
	}
	for _, f := range m.Derived {
		if m.ByDatum(f) {
			source.Derived = append(source.Derived, f)
		}
	}
	return source, nil
}

func notAveraged(err error) error {
	return fmt.Errorf("it must average the likelihood over a Gaussian, but %w", errors.Unwrap(err))
}

// priorAt returns the prior of the fields, given the coordinates of the scalars. Without
// those, each scalar counts as 1.
func (m *Model) priorAt(coordinates []float64) (prior.Prior, error) {
	value := func(name string) field.Param {
		if _, offset, ok := m.layout.Find(name); ok && coordinates != nil {
			return m.laws[offset].Law.Value(coordinates[offset])
		}
		return 1.0
	}
	fields := m.priors()
	for k, f := range fields {
		fields[k].Spec = f.Spec.With(value)
	}
	return prior.New(m.Design, fields...)
}

// Checks implements [models.Checker] for the closed forms of the pixelwise form.
func (m *Model) Checks(rng *rand.Rand) []models.Check {
	form, err := m.pixelwise()
	if err != nil {
		return nil
	}
	return form.Checks(rng)
}
