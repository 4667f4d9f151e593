// Package scalargain is the example of Leike and Enßlin (2016): a log-normal
// field seen through one unknown gain,
//
//	d_i = g·exp(a_i) + n_i.
//
// Its quantities are "gain" (g), "field" (a) and "response" (g·exp a).
package scalargain

import (
	"fmt"
	"math"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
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

// Build returns the model on a design.
func (s *Spec) Build(design models.Design) (models.Model, error) {
	if err := s.Gain.Validate(); err != nil {
		return nil, models.Under("gain", err)
	}
	prior, err := prior.New(design, prior.Field{Key: "field", Spec: s.Field})
	if err != nil {
		return nil, err
	}
	if sd := math.Sqrt(prior.Variance(0)); sd > maxFieldSD {
		return nil, &models.KeyError{Key: "field.sd", Err: fmt.Errorf(
			"at %g the mean square of exp(field), exp(2·sd²), overflows; the limit is %d", sd, maxFieldSD)}
	}
	sigma, err := design.NoiseLevels(prior.Grid().Pixels)
	if err != nil {
		return nil, err
	}
	gain := pixelwise.Scalar{Name: "gain", Prior: s.Gain}
	model, err := pixelwise.NewModel([]pixelwise.Scalar{gain}, []string{"field"}, prior, newLikelihood(sigma), design.Missing)
	if err != nil {
		return nil, err
	}
	return model, nil
}
