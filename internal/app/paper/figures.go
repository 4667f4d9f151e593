package paper

import (
	"bytes"
	"errors"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// colours are those that the HTML report gives the estimators.
var colours = []color.NRGBA{
	{0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x72, 0xb2, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0x45, 0x4b, 0x54, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
}

// ErrNoFigures reports that the chosen fit left nothing to draw.
var ErrNoFigures = errors.New("there are no figures")

// Save writes the paper's figure 1, the response, and figure 2, the field, as
// SVG and PNG to dir, which it creates if need be. It returns the files' names.
func (e *Example) Save(dir string) (names []string, err error) {
	f := e.shown()
	if f.answer == nil {
		return nil, fmt.Errorf("%s gave no distribution, so %w", f.estimator, ErrNoFigures)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	for _, figure := range e.figures(f) {
		for _, format := range formats {
			var image bytes.Buffer
			if err := figure.write(&image, format.newCanvas()); err != nil {
				return nil, fmt.Errorf("cannot draw the %s: %w", figure.name, err)
			}
			name := figure.name + format.extension
			if err := os.WriteFile(filepath.Join(dir, name), image.Bytes(), 0o666); err != nil {
				return nil, err
			}
			names = append(names, name)
		}
	}
	return names, nil
}

func (e *Example) figures(f fit) []figure {
	colour, source := colours[slices.Index(estimators, f.estimator)], f.estimator
	if !f.status.OK() {
		source += ", " + string(f.status)
	}
	field, n := f.answer.field, len(e.field)
	low := floats.SubTo(make([]float64, n), field.mean, field.sd)
	high := floats.AddTo(make([]float64, n), field.mean, field.sd)
	return []figure{
		{name: "response", axis: "response, g·exp(a)", layers: []layer{
			dots(fmt.Sprintf("data (σ = %g)", e.Noise), e.data),
			dashes("true response", e.response),
			curve(fmt.Sprintf("expected response (%s)", source), f.answer.response.mean, colour),
		}},
		{name: "field", axis: "field, a", layers: []layer{
			band("±1 sd", low, high, colour),
			dashes("true field", e.field),
			curve(fmt.Sprintf("estimate (%s)", source), field.mean, colour),
		}},
	}
}
