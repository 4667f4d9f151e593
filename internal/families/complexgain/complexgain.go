// Package complexgain is the model of a receiver with one unknown complex gain,
// as in radio interferometry:
//
//	d = g·e^a + n
//
// where g, d and n are complex and a is a real Gaussian field. The real and
// imaginary parts of the noise are independent, each with the design's noise
// level. The data hold the real parts of all pixels, then the imaginary parts.
//
// Its quantities are gain_re, gain_im, field, response_re and response_im. The
// posterior of g lies along a ray, so the Gaussians that fit it are not
// restricted to circular ones.
package complexgain

import (
	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// A Spec describes the complex-gain model.
type Spec struct {
	Gain  Gain       `toml:"gain" json:"gain"`
	Field field.Spec `toml:"field" json:"field"`
}

// A Gain is the circular Gaussian prior of g.
type Gain struct {
	// Mean and MeanImag are the real and the imaginary part of the mean.
	Mean     float64 `toml:"mean" json:"mean"`
	MeanImag float64 `toml:"mean_imag" json:"mean_imag"`
	// SD is the standard deviation of each part.
	SD float64 `toml:"sd" json:"sd"`
}

// Default returns a gain of 3 + 0i ± 1 and the default field.
func Default() *Spec { return &Spec{Gain: Gain{Mean: 3, SD: 1}} }

// FieldSpecs implements [field.Holder].
func (s *Spec) FieldSpecs() map[string]*field.Spec { return map[string]*field.Spec{"field": &s.Field} }

// Outline implements [ability.Outlined].
func (s *Spec) Outline() ability.Outline {
	return ability.Outline{
		Equation: "d = gain·exp(field) + Gaussian noise, with complex d and gain", Complex: true,
		Scalars: map[string]models.Prior{"gain_re": {Mean: s.Gain.Mean, SD: s.Gain.SD}, "gain_im": {Mean: s.Gain.MeanImag, SD: s.Gain.SD}},
	}
}

// Formula returns the same model as a formula, to which scalars may be added.
func (s *Spec) Formula() *formula.Spec {
	gain := models.Prior{Mean: s.Gain.Mean, MeanImag: s.Gain.MeanImag, SD: s.Gain.SD, Complex: true}
	return (&scalargain.Spec{Gain: gain, Field: s.Field}).Formula()
}

// Build implements [models.Spec].
func (s *Spec) Build(design models.Design) (models.Model, error) {
	model, err := scalargain.Compile(s.Formula(), design)
	if err != nil {
		return nil, err
	}
	return model, nil
}
