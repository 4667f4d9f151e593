package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/forward/staged"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
)

// A generalModel is any formula model. It compiles its indexed form when that is first asked for.
type generalModel struct {
	*staged.Model
	from    *building
	indexed func() (*pixelwise.Indexed, error)
}

func (b *building) general() (*generalModel, error) {
	if len(b.fields) > 0 {
		roots, err := prior.NewRoots(b.design, b.fields...)
		if err != nil {
			return nil, err
		}
		for f, root := range roots {
			b.source.Fields[f].Root = root
		}
	}
	model, err := b.source.Build()
	if err != nil {
		return nil, err
	}
	m := &generalModel{Model: model, from: b}
	m.indexed = sync.OnceValues(m.index)
	return m, nil
}

// Indexed implements [pixelwise.Indexable].
func (m *generalModel) Indexed() *pixelwise.Indexed {
	indexed, _ := m.indexed()
	return indexed
}

// NotIndexed says why there is no indexed form, for [pixelwise.Refusal].
func (m *generalModel) NotIndexed() error {
	_, err := m.indexed()
	return err
}

// index gives every scalar or look-up that the formulas name a slot.
func (m *generalModel) index() (*pixelwise.Indexed, error) {
	b := m.from
	if err := b.coupling(); err != nil {
		return nil, err
	}
	source := b.pixelwise()
	indexed := &pixelwise.Indexed{Model: m, Fields: len(b.fields), Pixels: source.Pixels}
	var centre []float64
	for k, s := range m.Scalars {
		c := pixelwise.Coordinate{Prior: s.Law.Coordinate(), Energy: s.Law.Energy}
		if s.Law.Linked() {
			c.Value = s.Law.Value
		}
		for range m.Layout()[k].Size {
			indexed.Scalars, centre = append(indexed.Scalars, c), append(centre, c.Mean)
		}
	}

	named := map[string]bool{}
	for _, f := range slices.Concat(source.Formulas, source.Derived) {
		for _, name := range syntax.Names(f.Tree) {
			named[name] = true
		}
	}
	for _, name := range slices.Sorted(maps.Keys(named)) {
		l, isLookup := m.Lookups[name]
		if !isLookup {
			l = staged.Lookup{Group: name, Index: []int{0}}
		}
		if k := b.scalar(l.Group); k >= 0 {
			_, offset, _ := m.Layout().Find(l.Group)
			slot, c := make([]int, source.Pixels), indexed.Scalars[offset]
			for i := range slot {
				slot[i] = offset + l.Index[i%len(l.Index)]
			}
			indexed.Slots = append(indexed.Slots, slot)
			source.Fields = append(source.Fields, fromformula.Field{Name: name, Mean: c.Mean, SD: c.SD, Law: m.Scalars[k].Law})
		}
	}

	if len(b.fields) > 0 {
		indexed.Prior = m.priorAt
		p, err := m.priorAt(centre)
		if err != nil {
			return nil, err
		}
		for k, f := range m.Fields {
			source.Fields = append(source.Fields, fromformula.Field{Name: f.Name, SD: math.Sqrt(p.Variance(k))})
			for _, name := range []string{f.SD, f.Scale} {
				if _, offset, ok := m.Layout().Find(name); ok && !slices.Contains(indexed.Hyper, offset) {
					indexed.Hyper = append(indexed.Hyper, offset)
				}
			}
		}
	}
	if len(source.Fields) == 0 {
		return nil, errors.New("the data depend on no unknown")
	}
	var err error
	if indexed.Likelihood, err = source.Compile(); err != nil {
		return nil, fmt.Errorf("it must average the likelihood over a Gaussian, but %w", errors.Unwrap(err))
	}
	return indexed, nil
}

// priorAt returns that of the fields, given the coordinates of the scalars.
func (m *generalModel) priorAt(coordinates []float64) (prior.Prior, error) {
	value := func(name string) float64 {
		if _, offset, ok := m.Layout().Find(name); ok {
			return m.Scalars[m.from.scalar(name)].Law.Value(coordinates[offset])
		}
		return 0
	}
	fields := slices.Clone(m.from.fields)
	for k, f := range m.Fields {
		fields[k].Spec = fields[k].Spec.At(value(f.SD), value(f.Scale))
	}
	return prior.New(m.from.design, fields...)
}

// Describe implements [models.Described].
func (m *generalModel) Describe() models.Description {
	b := m.from
	d := models.Description{Priors: map[string]models.GaussianPrior{}, Labels: map[string][]string{}, OnRows: map[string]bool{}}
	if len(b.fields) > 0 {
		d.Grid = b.grid()
	}
	if m.Data == staged.Rows {
		d.Rows = m.Sizes[staged.Rows]
	}
	for k, q := range m.Layout() {
		if labels, ok := b.labels[m.Space(k)]; ok {
			d.Labels[q.Name] = labels
		} else if m.Space(k) == staged.Rows {
			d.OnRows[q.Name] = true
		}
	}
	for _, s := range m.Scalars {
		if s.Law.Gaussian() {
			d.Priors[s.Name] = models.GaussianPrior{Prior: s.Law.Coordinate()}
		}
	}
	for k, f := range m.Fields {
		if f.SD == "" && f.Scale == "" {
			d.Priors[f.Name] = models.GaussianPrior{Prior: models.Prior{SD: f.Width}, Covariance: func() (*mat.SymDense, error) { return b.covariance(k) }}
		}
	}
	if indexed := m.Indexed(); indexed != nil {
		if noted, ok := indexed.Likelihood.(pixelwise.Annotator); ok {
			d.Notes = noted.Notes()
		}
	}
	return d
}

// covariance returns that of field k, which may have left its grid to another.
func (b *building) covariance(k int) (*mat.SymDense, error) {
	fields := slices.Clone(b.fields)
	for f := range fields {
		fields[f].Spec = fields[f].Spec.At(1, 1)
	}
	p, err := prior.New(b.design, fields...)
	if err != nil {
		return nil, err
	}
	return prior.Covariance(p, k)
}
