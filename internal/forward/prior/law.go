package prior

import (
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A law is the checked spec of a field, apart from its grid.
type law struct {
	key      string
	variance float64
	periodic bool
	form     field.Form
	// power is nil if the field has a kernel.
	power  power
	kernel kernel
	// The sd, and the length or the knee, may be scalars. The law then holds a
	// stand-in, and spec gives it for any other value.
	sdVaries, scaleVaries bool
	spec                  field.Spec
}

func newLaw(f Field) (l law, err error) {
	sd, scale := f.Spec.Scalars()
	spec := f.Spec.At(1, field.DefaultKnee)
	if spec.Kernel != nil {
		spec = f.Spec.At(1, min(max(f.Longest, 1/grid.MaxScale), grid.MaxScale))
	}
	width := field.Number(spec.SD, field.DefaultSD)
	l = law{key: f.Key, variance: width * width, form: spec.Form, sdVaries: sd != "", scaleVaries: scale != "", spec: f.Spec}
	if err := grid.CheckScale("sd", width); err != nil {
		return l, err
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
		l.kernel, err = newKernel(*spec.Kernel)
		return l, models.Under("kernel", err)
	}
	l.power, err = newPower(spec.Spectrum)
	return l, models.Under("spectrum", err)
}

// markov reports whether the field has a state-space form.
func (l law) markov(sites grid.Lattice) bool {
	return sites.Axes == 1 && !l.periodic && l.kernel.order > 0 && l.form != field.Dense
}

// even returns distinct, rising sites as an even grid, if the law needs that.
func (l law) even(sites grid.Lattice) (grid.Lattice, error) {
	if l.power == nil && !l.periodic {
		return sites, nil
	}
	sites, even := sites.Evened(grid.EvenSlack)
	if !even {
		return sites, l.unevenError()
	}
	return sites, nil
}

// matrix returns the covariance of the field on distinct, rising sites.
func (l law) matrix(sites grid.Lattice) (matrix, error) {
	sites, err := l.even(sites)
	if err != nil {
		return nil, err
	}
	if sites.X != nil || sites.Layers > 1 {
		at, err := l.entries(sites)
		return newGeneral(sites.Size(), func() entries {
			return func(i, j int) float64 { return l.variance * at(i, j) }
		}), err
	}
	if l.power != nil {
		m, err := l.power.matrix(sites, l.variance, l.periodic)
		return m, models.Under("spectrum", err)
	}
	m, err := l.kernel.matrix(sites, l.variance, l.periodic)
	return m, models.Under("kernel", err)
}

func (l law) formError() error {
	return models.KeyErrorf(l.key+".form", "%q needs a model whose only field has a Matérn kernel on an open line", l.form)
}

func (l law) unevenError() error {
	if l.power == nil {
		return models.KeyErrorf("boundary", "a periodic grid needs evenly spaced positions, and these are not; use boundary = %q", field.Open)
	}
	return models.KeyErrorf("spectrum", `a power spectrum needs evenly spaced positions, and these are not; `+
		`give kernel = { kind = "matern", nu = 1.5, length = … } and boundary = %q instead, `+
		`or list each absent position with an empty value`, field.Open)
}
