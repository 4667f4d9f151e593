// Package scalargain is the example of Leike and Enßlin (2016): a log-normal
// field seen through one unknown gain,
//
//	d_i = g·exp(a_i) + n_i.
//
// Its quantities are "gain" (g), "field" (a) and "response" (g·exp a). It is a formula
// model whose averages over a Gaussian are written by hand.
package scalargain

import (
	"errors"
	"strings"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// maxFieldSD keeps the prior's ⟨exp(2a)⟩ = exp(2·sd²) below the largest float64.
const maxFieldSD = 18

// A Spec holds the priors of the gain and the field.
type Spec struct {
	Gain  models.Prior `toml:"gain" json:"gain"`
	Field field.Spec   `toml:"field" json:"field"`
}

// Default returns a gain of 3 ± 1 and the default field.
func Default() *Spec { return &Spec{Gain: models.Prior{Mean: 3, SD: 1}} }

// FieldSpecs returns the spec of the field.
func (s *Spec) FieldSpecs() map[string]*field.Spec { return map[string]*field.Spec{"field": &s.Field} }

// Outline implements [ability.Outlined].
func (s *Spec) Outline() ability.Outline {
	return ability.Outline{Equation: "d = gain·exp(field) + Gaussian noise", Scalars: map[string]models.Prior{"gain": s.Gain}}
}

// Formula returns the same model as a formula, to which scalars may be added.
func (s *Spec) Formula() *formula.Spec {
	return &formula.Spec{
		Response: "gain*exp(field)",
		Scalars:  map[string]models.Prior{"gain": s.Gain},
		Fields:   map[string]*field.Spec{"field": new(s.Field)},
	}
}

// Build returns the model on a design.
func (s *Spec) Build(design models.Design) (models.Model, error) {
	if err := s.Gain.Validate(); err != nil {
		return nil, models.Under("gain", err)
	}
	model, err := Compile(s.Formula(), design)
	if err != nil {
		return nil, err
	}
	model.UseLikelihood(newLikelihood(model.Columns[compiled.Pixels]["sigma"]))
	// The paper's model is there for the paper's estimator, so it must fit in memory as a matrix.
	if _, err := compiled.StructureOf(model).Pixelwise(); err != nil {
		return nil, rekey(err)
	}
	return model, nil
}

// Compile builds the formula of a gain and a field. Its faults have the keys of a [Spec].
func Compile(spec *formula.Spec, design models.Design) (*compiled.Model, error) {
	prior := spec.Fields["field"]
	if len(prior.Named()) > 0 {
		return nil, models.KeyErrorf("field", "only a formula model can let a scalar stand for a setting of a prior")
	}
	if sd := field.Number(prior.SD, field.DefaultSD); sd > maxFieldSD {
		return nil, models.KeyErrorf("field.sd", "at %g the mean square of exp(field), exp(2·sd²), overflows; the limit is %d", sd, maxFieldSD)
	}
	model, err := spec.Build(design)
	if err != nil {
		return nil, rekey(err)
	}
	return model.(*compiled.Model), nil
}

func rekey(err error) error {
	if fault, ok := errors.AsType[*models.KeyError](err); ok {
		fault.Key = strings.NewReplacer("fields.field", "field", "scalars.gain", "gain").Replace(fault.Key)
	}
	return err
}
