package fromformula

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// checkDomain refuses a model that is undefined somewhere in its prior.
func (l *compiled) checkDomain() error {
	point := must(l.newDraft(pixelwise.Form{}, nil))
	var guarded []autodiff.Expr
	for _, g := range point.Guards {
		guarded = append(guarded, g.Value)
	}
	guards := share(point.compile(nil, point.means(guarded), nil))
	at, values := l.priorMean(), pixelwise.Planes(len(guarded), l.Pixels)
	err := CheckGuards(point.Guards, len(l.unknowns), l.Missing, func(z []float64) []Reading {
		l.place(at, z)
		l.run(guards, values, nil, at)
		return l.readings(values, at)
	})
	if err != nil {
		return err
	}
	at = l.priorMean()
	return l.CheckCentre(l.readings(l.parametersAt(at.Global, at.Local)[:len(l.Formulas)], at))
}

// place moves every pixel to z prior standard deviations from the mean.
func (l *compiled) place(at *pixelwise.State, z []float64) {
	for j, s := range l.Scalars {
		at.Global[j] = s.Mean + s.SD*z[j]
	}
	for f, plane := range at.Local {
		value := l.Fields[f].Mean + l.Fields[f].SD*z[len(l.Scalars)+f]
		for i := range plane {
			plane[i] = value
		}
	}
}

func (l *compiled) readings(planes [][]float64, at *pixelwise.State) []Reading {
	named := func(name string, i int) (value float64, column, ok bool) {
		switch k := slices.Index(l.unknowns, name); {
		case k < 0:
			return l.Columns[name][i], true, true
		case k < len(l.Scalars):
			return at.Global[k], false, true
		default:
			return at.Local[k-len(l.Scalars)][i], false, true
		}
	}
	readings := make([]Reading, len(planes))
	for k, plane := range planes {
		readings[k] = Reading{Values: plane, Entry: "pixel", OfData: true, Name: named}
	}
	return readings
}

// checkOverflow refuses a prior under which the response has no finite variance,
// since G would overflow wherever the data say little.
func (l *compiled) checkOverflow() error {
	mean, variance := pixelwise.Planes(len(l.responses), l.Pixels), pixelwise.Planes(len(l.responses), l.Pixels)
	l.Moments(mean, variance, l.priorState())
	for _, plane := range variance[:l.own] {
		if !float.Finite(floats.Max(plane)) || floats.HasNaN(plane) {
			return l.Formulas[0].Fault(errors.New("the prior is too wide: the variance of the response under it overflows; lower the sd of what stands in an exponent"))
		}
	}
	return nil
}
