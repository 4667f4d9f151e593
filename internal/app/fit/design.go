package fit

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/models"
)

// inheritDesign takes from the study's design what the file does not give.
func (p *problem) inheritDesign() {
	d, design := p.data, p.study.Design
	d.Known = maps.Collect(maps.All(d.Known))
	for name, column := range design.Columns {
		if d.Known[name] == nil && len(column) == d.Pixels {
			d.Known[name] = column
		}
	}
	d.Labels = maps.Collect(maps.All(d.Labels))
	for name, column := range design.Labels {
		if d.Labels[name] == nil && len(column) == d.Pixels {
			d.Labels[name] = column
		}
	}
	if d.Shape != nil && d.Spacing == nil && slices.Equal(d.Shape, design.Shape) {
		d.Spacing = design.Spacing
	}
	if len(d.X.Values) > 0 || d.Shape != nil || ability.OutlineOf(p.study.Model).Rows {
		return
	}
	switch {
	case len(design.Places) == d.Pixels:
		d.X, d.Y, d.Z = gridding.Axis{Name: "x"}, gridding.Axis{Name: "y"}, gridding.Axis{Name: "z"}
		for _, place := range design.Places {
			if len(place) >= 2 && len(place) == len(design.Places[0]) {
				d.X.Values, d.Y.Values, d.Z.Values = append(d.X.Values, place[0]), append(d.Y.Values, place[1]), append(d.Z.Values, place[2:]...)
			}
		}
	case len(design.Positions) == d.Pixels:
		d.X = gridding.Axis{Name: "x", Values: design.Positions}
	case len(design.Shape) > 1 && product(design.Shape) == d.Pixels:
		d.Shape, d.Spacing = design.Shape, design.Spacing
	case len(design.Shape) == 0 && len(design.Spacing) > 0:
		d.Spacing = design.Spacing
	default:
		return
	}
	p.notef("The pixels lie where the study's design puts them.")
}

// offerPositions gives a formula the file's own x and y, where an even grid
// would count from 0.
func (p *problem) offerPositions() {
	d, known := p.data, ability.OutlineOf(p.study.Model).Known
	for k, a := range d.Axes() {
		if name := axisNames[k]; slices.Contains(known, name) && (d.Known[name] == nil || !p.onRows()) {
			d.Known[name] = a.Values
		}
	}
}

var axisNames = []string{"x", "y", "z"}

func product(shape []int) int {
	n := 1
	for _, length := range shape {
		n *= length
	}
	return n
}

func (p *problem) setNoise(fixed *float64) error {
	d, study, ownNoise := p.data, p.study, ability.OutlineOf(p.study.Model).OwnNoise
	if !ability.UsesNoise(study.Model) {
		if fixed != nil {
			return errors.New("--noise does not apply: the model sets its own noise")
		}
		if len(d.Sigma) > 0 {
			p.notef("The model sets its own noise, so the file's noise levels are not used.")
		}
		d.Sigma = nil
		return nil
	}
	learnt := slices.ContainsFunc(p.learn, func(t target) bool { return t.kind == Noise })
	single := len(study.Noise) == 1
	if ownNoise && (fixed != nil || len(d.Sigma) > 0) {
		p.notef("The noise levels multiply the model's own noise.")
	}
	switch {
	case fixed != nil:
		p.noise, d.Sigma = *fixed, nil
		p.notef("The noise level is %g at every pixel, as --noise says.", p.noise)
	case len(study.Design.Sigma) == d.Pixels && (len(d.Sigma) == 0 || slices.Equal(d.Sigma, study.Design.Sigma)):
		if len(d.Sigma) == 0 {
			p.notef("The noise levels are those of the study's design.")
		}
		d.Sigma = study.Design.Sigma
		if single && study.Noise[0] != 1 {
			p.noise = study.Noise[0]
			p.notef("The study multiplies the noise levels by %g.", p.noise)
		}
	case len(d.Sigma) > 0 || learnt:
	case single && len(study.Design.Sigma) == 0:
		p.noise = study.Noise[0]
		p.notef("The noise level is %g at every pixel, as the study says.", p.noise)
	case ownNoise:
	default:
		return fmt.Errorf("%s has no column sigma; give --noise, name the column with --sigma, or give --learn noise", d.Source)
	}
	return nil
}

// design returns the design on which the data were taken.
func (p *problem) design(d *gridding.Data) models.Design {
	design := models.Design{Noise: p.noise, Sigma: d.Sigma, Missing: d.Missing(), Spacing: d.Spacing}
	if len(d.Known) > 0 {
		design.Columns = d.Known
	}
	if len(d.Labels) > 0 {
		design.Labels = d.Labels
	}
	switch own := p.study.Design; {
	case ability.OutlineOf(p.study.Model).Rows:
		// The study gives the grid.
		design.Rows, design.Pixels, design.Shape, design.Spacing = d.Pixels, own.Pixels, own.Shape, own.Spacing
		design.Positions, design.Places, design.Nside = own.Positions, own.Places, own.Nside
	case p.fields() == nil:
		// Here the data are not pixels, and only Sigma tells how many there are.
		design.Spacing = nil
		if len(d.Sigma) == 0 {
			design.Sigma = slices.Repeat([]float64{1}, d.Pixels)
		}
	case d.IsHealpix():
		design.Nside = d.Sky.Nside
	case d.Scattered() || len(d.Y.Values) > 0 && p.onSphere():
		design.Spacing = nil
		for i, x := range d.X.Values {
			place := []float64{cmp.Or(p.eastward, 1) * x, d.Y.Values[i]}
			if len(d.Z.Values) > 0 {
				place = append(place, d.Z.Values[i])
			}
			design.Places = append(design.Places, place)
		}
	case d.Shape != nil:
		design.Shape = d.Shape
		if p.eastward != 0 {
			design.Spacing = slices.Clone(d.Spacing)
			design.Spacing[len(d.Spacing)-1] *= p.eastward
		}
	case len(d.X.Values) > 0 && d.Spacing == nil:
		design.Positions = d.X.Values
	default:
		design.Pixels = d.Pixels
	}
	return design
}
