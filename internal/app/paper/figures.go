package paper

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/text/chart"
)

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
	colour, source := chart.Ink(slices.Index(catalog.ByColour(), f.estimator)), f.estimator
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
