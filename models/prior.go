package models

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// A Prior is the prior of one scalar, or of each member of a group. It is Gaussian
// unless it has a Kind. Only formula models take more than Mean and SD.
type Prior struct {
	Mean float64 `toml:"mean" json:"mean"`
	SD   float64 `toml:"sd" json:"sd"`

	// Kind names the distribution, which says which of the numbers count:
	// normal (Mean, SD), log-normal (those of the logarithm), half-normal (SD),
	// half-cauchy (Scale), student-t (Nu, Mean, Scale), gamma (Shape, Rate),
	// exponential (Rate), uniform (Low, High) or phase (uniform on the circle, and given
	// within π of Mean).
	Kind  string  `toml:"kind,omitempty" json:"kind,omitempty"`
	Scale float64 `toml:"scale,omitempty" json:"scale,omitempty"`
	Nu    float64 `toml:"nu,omitempty" json:"nu,omitempty"`
	Shape float64 `toml:"shape,omitempty" json:"shape,omitempty"`
	Rate  float64 `toml:"rate,omitempty" json:"rate,omitempty"`
	Low   float64 `toml:"low,omitempty" json:"low,omitempty"`
	High  float64 `toml:"high,omitempty" json:"high,omitempty"`

	// By makes a group, with one unknown for each label in a column. Several columns
	// that share their labels are parted by commas.
	By string `toml:"by,omitempty" json:"by,omitempty" list:", "`
	// Per names a further column, for each label of which the group has its members anew.
	Per string `toml:"per,omitempty" json:"per,omitempty"`
	// Complex gives each unknown an imaginary part, of mean MeanImag and the same SD.
	Complex  bool    `toml:"complex,omitempty" json:"complex,omitempty"`
	MeanImag float64 `toml:"mean_imag,omitempty" json:"mean_imag,omitempty"`
}

// Validate reports a prior that is not the Gaussian of one real number.
func (p Prior) Validate() error {
	rest := p
	rest.Mean, rest.SD = 0, 0
	if rest != (Prior{}) && rest != (Prior{Kind: "normal"}) {
		return errors.New(`this prior takes only mean and sd; other priors need a model of kind = "formula"`)
	}
	if math.IsNaN(p.Mean) || math.IsInf(p.Mean, 0) {
		return &KeyError{"mean", fmt.Errorf("must be a finite number, not %g", p.Mean)}
	}
	if !(p.SD > 0) || math.IsInf(p.SD, 0) {
		return &KeyError{"sd", fmt.Errorf("must be a positive number, not %g", p.SD)}
	}
	return nil
}

// Describe says in a line what the prior is.
func (p Prior) Describe() string {
	text := fmt.Sprintf("%.4g ± %.4g", p.Mean, p.SD)
	if p.Kind != "" && p.Kind != "normal" {
		var parts []string
		values := []float64{p.Nu, p.Mean, p.SD, p.Scale, p.Shape, p.Rate, p.Low, p.High}
		for k, key := range []string{"nu", "mean", "sd", "scale", "shape", "rate", "low", "high"} {
			if values[k] != 0 || p.Kind == "uniform" && (key == "low" || key == "high") {
				parts = append(parts, fmt.Sprintf("%s %.4g", key, values[k]))
			}
		}
		text = p.Kind
		if parts != nil {
			text += " with " + strings.Join(parts, ", ")
		}
	}
	if p.Complex {
		text = "complex, " + text
	}
	if p.By != "" {
		text += ", for each label of " + p.By
	}
	if p.Per != "" {
		text += " in each " + p.Per
	}
	return text
}
