package prior

import (
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A law is the checked spec of a field, apart from its grid.
type law struct {
	key      string
	variance float64
	periodic bool
	form     field.Form
	// power is nil if the field has a kernel or a free spectrum.
	power  power
	kernel kernel.Kernel
	// spec may name scalars for the sd, and for the settings that shape the correlations.
	// The law then holds stand-ins.
	spec     field.Spec
	sdVaries bool
	shapedBy []string
	// frame is set if the sites are that grid and a margin.
	frame *grid.Lattice
}

func newLaw(f Field) (l law, err error) {
	spec := f.Spec.With(func(scalar string) field.Param { return min(max(f.Highest[scalar], 1/grid.MaxScale), grid.MaxScale) })
	l = law{key: f.Key, variance: 1, form: spec.Form, spec: f.Spec, sdVaries: field.Scalar(f.Spec.SD) != "", shapedBy: f.ShapedBy()}
	if !l.sdVaries {
		sd := field.Number(spec.SD, field.DefaultSD)
		if err := grid.CheckScale("sd", sd); err != nil {
			return l, err
		}
		l.variance = sd * sd
	}
	switch spec.Boundary {
	case field.Periodic, field.Open, "":
		l.periodic = spec.Wraps()
	default:
		return l, models.KeyErrorf("boundary", "must be %q or %q, not %q", field.Periodic, field.Open, spec.Boundary)
	}
	if spec.Form != "" && spec.Form != field.Dense && spec.Form != field.StateSpace {
		return l, models.KeyErrorf("form", "must be %q or %q, not %q", field.Dense, field.StateSpace, spec.Form)
	}
	switch {
	case spec.Kernel != nil && spec.Spectrum != nil:
		return l, models.KeyErrorf("kernel", "cannot be given with a spectrum; keep one of the two")
	case spec.Kernel != nil:
		l.kernel, err = kernel.New(*spec.Kernel)
		return l, models.Under("kernel", err)
	case spec.Spectrum != nil && spec.Spectrum.Kind != "":
		return l, models.Under("spectrum", checkFree(f.Spec.Spectrum))
	}
	l.power, err = newPower(spec.Spectrum)
	return l, models.Under("spectrum", err)
}

// shapeVaries reports whether the correlations depend on a scalar.
func (l law) shapeVaries() bool { return len(l.shapedBy) > 0 }

// markov reports whether the field has a state-space form.
func (l law) markov(sites grid.Domain) bool {
	_, markov := l.kernel.(kernel.Markov)
	return markov && sites.Axes() == 1 && !l.periodic && l.form != field.Dense
}

// even returns distinct, rising sites as an even grid, if the law needs that.
func (l law) even(sites grid.Domain) (grid.Domain, error) {
	if _, onSky := sites.(grid.Healpix); onSky || l.kernel != nil && !l.periodic {
		return sites, nil
	}
	lattice, even := sites.Even(grid.EvenSlack)
	if !even {
		return nil, l.unevenError()
	}
	return lattice, nil
}

// matrix returns the covariance of the field on distinct, rising sites.
func (l law) matrix(sites grid.Domain) (matrix, error) {
	sites, err := l.even(sites)
	if err != nil {
		return nil, err
	}
	// The tables of lags and of modes have two axes.
	if flat, even := sites.(grid.Lattice); even && flat.Layers == 1 {
		if l.power != nil {
			m, err := l.power.matrix(flat, l.variance, l.periodic)
			return m, models.Under("spectrum", err)
		}
		if l.periodic {
			return wrappedMatrix(l.kernel, flat, l.variance)
		}
	}
	at, err := l.entries(sites)
	return newGeneral(sites.Size(), func() entries {
		return func(i, j int) float64 { return l.variance * at(i, j) }
	}), err
}

func (l law) formError() error {
	return models.KeyErrorf(l.key+".form", "%q needs a model of up to %d fields, each with a Matérn kernel, a cycle or an oscillator on an open line", l.form, MostMarkovFields)
}

func (l law) unevenError() error {
	if l.kernel != nil {
		return models.KeyErrorf("boundary", "a periodic grid needs evenly spaced positions, and these are not; use boundary = %q", field.Open)
	}
	return models.KeyErrorf("spectrum", `a power spectrum needs evenly spaced positions, and these are not; `+
		`give kernel = { kind = "matern", nu = 1.5, length = … } and boundary = %q instead, `+
		`or list each absent position with an empty value`, field.Open)
}
