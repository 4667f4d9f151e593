package formula

import (
	"errors"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/forward/staged"
	"github.com/iftcheck/iftcheck/models"
)

// maxPlainScalars bounds the scalars of a *pixelwise.Model, whose Hessian grows as the
// fourth power of their number.
const maxPlainScalars = 12

// plain returns the model in the form that every estimator takes, or nil if it has
// none. That has a few Gaussian scalars, fields of a fixed prior, and no map.
func (b *building) plain(general func() (*generalModel, error)) (models.Model, error) {
	source := b.pixelwise()
	for _, s := range b.source.Scalars {
		if !s.Law.Gaussian() || b.Unknowns[s.Name] != staged.One {
			return nil, nil
		}
		source.Scalars = append(source.Scalars, pixelwise.Scalar{Name: s.Name, Prior: s.Law.Coordinate()})
	}
	for _, f := range b.source.Fields {
		if f.SD != "" || f.Scale != "" {
			return nil, nil
		}
		source.Fields = append(source.Fields, fromformula.Field{Name: f.Name})
	}
	if b.Data != staged.Pixels || len(source.Scalars) > maxPlainScalars || b.coupling() != nil {
		return nil, nil
	}
	p, err := prior.New(b.design, b.fields...)
	if err != nil && !slices.ContainsFunc(b.fields, func(f prior.Field) bool { return f.Spec.Form != "" }) {
		return nil, nil // the general form needs no matrix, and finds any other fault
	} else if err != nil {
		return nil, err
	}
	model, err := source.Build(p)
	if errors.Is(err, fromformula.ErrTooLarge) && b.law.Family.Needs == nil {
		return nil, nil // no rewording would give it a closed form, and map and mcmc need none
	} else if err != nil {
		return nil, err
	}

	layout := model.Layout()
	if len(b.derived) > 0 {
		whole, err := general()
		if err != nil {
			return nil, err
		}
		layout = whole.Layout()
	}
	model.Extend(layout, func() pixelwise.General {
		if whole, err := general(); err == nil {
			return whole
		}
		return nil
	})
	return model, nil
}

// pixelwise returns the source of a likelihood that is a sum over the data, without its unknowns.
func (b *building) pixelwise() fromformula.Source {
	source := fromformula.Source{
		Pixels: b.source.Sizes[b.Data], Columns: b.source.Columns[b.Data], Missing: b.design.Missing, Law: b.law, Order: b.Quadrature,
	}
	for _, f := range b.derived {
		if b.byDatum(f) {
			source.Derived = append(source.Derived, f)
		}
	}
	return source
}

// coupling says what keeps the likelihood from being a sum over the data, if anything does.
func (b *building) coupling() error {
	for _, f := range b.law.Formulas {
		if !staged.Pointwise(f.Tree) {
			return errors.New("it needs each datum to depend on its own pixel alone, and " + f.Key + " calls an operator, sum or mean")
		}
	}
	return nil
}
