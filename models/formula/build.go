package formula

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// The limits of a model. A quadrature rule grows as up to the third power of its order.
const (
	maxScalars = 100
	maxLabels  = 500
	maxFields  = prior.MostMarkovFields
	maxDerived = 100
	minOrder   = 3
	maxOrder   = moments.MaxOrder
)

// A building is a reading on its way to becoming a model on a design.
type building struct {
	*reading
	design models.Design
	source compiled.Source
	domain grid.Domain
}

// Build implements [models.Spec].
func (s *Spec) Build(design models.Design) (models.Model, error) {
	b := &building{reading: s.read(), design: design}
	b.readEuler()
	b.source = compiled.Source{
		Scope: b.Scope, Design: design, Law: b.law, Derived: b.derived, Quadrature: s.Quadrature,
		Sizes: map[compiled.Space]int{}, Labels: map[compiled.Space][]string{},
		Lookups: map[string]compiled.Lookup{}, Operators: map[string]models.Linear{}, Columns: map[compiled.Space]map[string][]float64{},
	}
	for _, step := range []func() error{b.checkLimits, b.checkNames, b.addScalars, b.addFields, b.place, b.addMargin, b.addOperators, b.sortGroups, b.resolve, b.checkUsed} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	model, err := b.source.Build()
	if err != nil {
		return nil, err
	}
	return model, nil
}

func (b *building) checkLimits() error {
	switch {
	case b.Quadrature != 0 && (b.Quadrature < minOrder || b.Quadrature > maxOrder):
		return models.KeyErrorf("quadrature", "must be from %d to %d nodes, not %d", minOrder, maxOrder, b.Quadrature)
	case b.err != nil:
		return b.err
	case len(b.Fields)+len(b.Scalars) == 0:
		return models.KeyErrorf("response", "a formula model needs an unknown: add [model.scalars], or a table such as [model.fields.a]")
	case len(b.Fields) > maxFields:
		return models.KeyErrorf("fields", "there are %d, and the limit is %d", len(b.Fields), maxFields)
	case len(b.Scalars) > maxScalars:
		return models.KeyErrorf("scalars", `there are %d, and the limit is %d; one with by = "COLUMN" stands for up to %d`, len(b.Scalars), maxScalars, maxLabels)
	}
	return nil
}

// addScalars puts the scalars before the groups.
func (b *building) addScalars() error {
	var groups []compiled.Scalar
	for _, name := range slices.Sorted(maps.Keys(b.Scalars)) {
		p, list := b.Scalars[name], &b.source.Scalars
		if p.By != "" {
			list = &groups
		}
		if columns := by(p); len(slices.Compact(slices.Sorted(slices.Values(columns)))) < len(columns) {
			return models.KeyErrorf("scalars."+name+".by", "names a column twice")
		}
		if p.MeanImag != 0 && !p.Complex || !float.Finite(p.MeanImag) {
			return models.KeyErrorf("scalars."+name+".mean_imag", "must be a finite number, beside complex = true")
		}
		for _, part := range parts(name, p) {
			law, err := scalarprior.New(p)
			if err != nil {
				return models.Under("scalars."+name, err)
			} else if p.Complex && law.Linked() {
				return models.KeyErrorf("scalars."+name+".complex", `needs a prior of kind "normal" or "student-t", not %q`, p.Kind)
			}
			*list = append(*list, compiled.Scalar{Name: part, Law: law})
			p.Mean, p.MeanImag = p.MeanImag, 0
		}
	}
	b.source.Scalars = append(b.source.Scalars, groups...)
	return nil
}

func (b *building) addFields() error {
	for _, name := range slices.Sorted(maps.Keys(b.Fields)) {
		spec := *cmp.Or(b.Fields[name], &field.Spec{})
		// A caller may change its spec once the model is built, so the model keeps a copy.
		f := prior.Field{Key: "fields." + name, Spec: spec.With(func(scalar string) field.Param { return scalar }), Highest: map[string]float64{}}
		named := spec.Named()
		for _, key := range slices.Sorted(maps.Keys(named)) {
			isSigned := key == "spectrum.slope" && spec.HasFreeSpectrum()
			law, err := b.setting(f.Key+"."+key, named[key], isSigned)
			if err != nil {
				return err
			}
			const top = 2.33 // the 99% quantile
			f.Highest[named[key]] = law.Quantile(top)
		}
		if err := b.addSteps(name, &f.Spec); err != nil {
			return err
		}
		b.source.Fields = append(b.source.Fields, compiled.Field{Name: name, Field: f})
	}
	return nil
}

// setting returns the law of the scalar that a field's key names, which must be positive unless it is signed.
func (b *building) setting(key, name string, isSigned bool) (*scalarprior.Law, error) {
	p, declared := b.Scalars[name]
	if !declared {
		return nil, models.Under(key, spelling.Unknown("scalar", name, slices.Collect(maps.Keys(b.Scalars))))
	} else if p.By != "" || p.Complex {
		return nil, models.KeyErrorf(key, "must be a number or the name of one real scalar, and %s is not", name)
	}
	law := b.source.Scalars[b.scalar(name)].Law
	if least := law.Quantile(-moments.Reach); least < 0 && !isSigned {
		return nil, models.KeyErrorf("scalars."+name, `its prior reaches %.3g, but %s must be positive; give it kind = "gamma", "log-normal" or "half-normal"`, least, key)
	}
	return law, nil
}

func (b *building) scalar(name string) int {
	return slices.IndexFunc(b.source.Scalars, func(s compiled.Scalar) bool { return s.Name == name })
}

// place counts the pixels and the rows. Without a field, the design places the rows.
func (b *building) place() (err error) {
	var placed []grid.Field
	for _, f := range b.source.Fields {
		placed = append(placed, grid.Field{Key: f.Key, Spec: f.Spec})
	}
	d, rows := b.design, b.countRows()
	if len(placed) == 0 && d.Pixels == 0 && d.Shape == nil && d.Positions == nil && d.Places == nil {
		d.Pixels = rows
		if rows == 0 {
			return errors.New("nothing says how many data there are; give rows or a column in [design]")
		}
	}
	b.domain, err = grid.Place(d, placed...)
	if err != nil {
		return err
	}
	b.source.Grid = sync.OnceValue(b.domain.Grid)
	if len(placed) == 0 {
		b.source.Sizes[compiled.Rows] = b.domain.Size()
		return nil
	}
	b.source.Sizes[compiled.Pixels] = b.domain.Size()
	if b.Data == compiled.Rows {
		b.source.Sizes[compiled.Rows] = rows
	}
	return nil
}
