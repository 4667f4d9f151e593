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
	"fmt"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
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

// Build implements [models.Spec].
func (s *Spec) Build(design models.Design) (models.Model, error) {
	re := pixelwise.Scalar{Name: "gain_re", Prior: models.Prior{Mean: s.Gain.Mean, SD: s.Gain.SD}}
	im := pixelwise.Scalar{Name: "gain_im", Prior: models.Prior{Mean: s.Gain.MeanImag, SD: s.Gain.SD}}
	if err := re.Validate(); err != nil {
		return nil, models.Under("gain", err)
	}
	if im.Validate() != nil {
		return nil, &models.KeyError{Key: "gain.mean_imag", Err: fmt.Errorf("must be a finite number, not %g", im.Mean)}
	}
	prior, err := prior.New(design, prior.Field{Key: "field", Spec: s.Field})
	if err != nil {
		return nil, err
	}
	sigma, err := design.NoiseLevels(prior.Grid().Pixels)
	if err != nil {
		return nil, err
	}
	// Only a field that is too wide can be at fault, hence the formulas' key.
	response, err := fromformula.Parse("field.sd", "(gain_re + i*gain_im)*exp(field)", syntax.Vocabulary{})
	if err != nil {
		return nil, err
	}
	logVariance, err := fromformula.Parse("field.sd", "2*log(sigma)", syntax.Vocabulary{})
	if err != nil {
		return nil, err
	}
	model, err := fromformula.Source{
		Scalars: []pixelwise.Scalar{re, im},
		Fields:  []fromformula.Field{{Name: "field"}},
		Columns: map[string][]float64{"sigma": sigma},
		Missing: design.Missing,
		Law:     fromformula.Law{Family: likelihood.Gaussian, Formulas: []fromformula.Formula{response, logVariance}, Complex: true},
	}.Build(prior)
	if err != nil {
		return nil, err
	}
	return model, nil
}
