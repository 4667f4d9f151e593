package prior

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

const (
	epsilon = 0x1p-52
	// evenSlack is how far, in steps, a position may lie from an even grid and
	// count as on it. It admits calendar months and times rounded for print.
	evenSlack = 0.1
)

// A Field is the spec of one field, and the key of its table in a study.
type Field struct {
	Key  string
	Spec field.Spec
}

// A form is a way to compute with A, for fields on distinct sites.
type form interface {
	Draw(dst []float64, rng *rand.Rand)
	NewConditional() Conditional
	Memory() int64
}

type prior struct {
	form
	grid      func() models.Grid
	variances []float64
}

func (p *prior) Grid() models.Grid      { return p.grid() }
func (p *prior) Fields() int            { return len(p.variances) }
func (p *prior) Variance(f int) float64 { return p.variances[f] }

// New returns the prior of one or more fields. What the design says of the grid
// overrides the specs. A fault in a spec is a *models.KeyError below its key.
// Whatever costs n² or more is left to the first use of the prior, which keeps
// the slice of positions: that must not change.
func New(design models.Design, fields ...Field) (Prior, error) {
	if len(fields) == 0 {
		panic("prior: no field")
	}
	pixels, err := place(design, fields)
	if err != nil {
		return nil, err
	}
	p := &prior{grid: sync.OnceValue(pixels.grid)}
	laws := make([]law, len(fields))
	for f, field := range fields {
		if laws[f], err = newLaw(field); err != nil {
			return nil, models.Under(field.Key, err)
		}
		p.variances = append(p.variances, laws[f].variance)
	}
	sites, siteOf := distinct(pixels)
	if p.form, err = chooseForm(sites, laws); err != nil {
		return nil, err
	}
	if siteOf != nil {
		p.form = &scattered{inner: p.form, siteOf: siteOf, sites: sites.size(), fields: len(fields)}
	}
	return p, nil
}

func chooseForm(sites lattice, laws []law) (form, error) {
	first := laws[0]
	markov := len(laws) == 1 && !sites.planar && !first.periodic && first.kernel.order > 0
	if markov && first.form != field.Dense {
		s := newStateSpace(sites, first)
		work := fmt.Sprintf("the covariance of %d pixels", sites.size())
		return s, models.Under(first.key, memory.Require(float64(s.Memory()), work, "use fewer pixels"))
	}
	for _, l := range laws {
		if l.form == field.StateSpace {
			return nil, keyError(l.key+".form", "%q needs a model whose only field has a Matérn kernel on an open line", l.form)
		}
	}
	return newDenseForm(sites, laws)
}

// A law is the checked spec of a field, apart from its grid.
type law struct {
	key      string
	variance float64
	periodic bool
	form     field.Form
	// power is nil if the field has a kernel.
	power  power
	kernel kernel
}

func newLaw(f Field) (l law, err error) {
	spec := f.Spec
	l = law{key: f.Key, variance: field.DefaultSD * field.DefaultSD, form: spec.Form}
	if spec.SD != nil {
		if err := checkScale("sd", *spec.SD); err != nil {
			return l, err
		}
		l.variance = *spec.SD * *spec.SD
	}
	switch spec.Boundary {
	case field.Periodic, field.Open, "":
		l.periodic = spec.Wraps()
	default:
		return l, keyError("boundary", "must be %q or %q, not %q", field.Periodic, field.Open, spec.Boundary)
	}
	if spec.Form != "" && spec.Form != field.Dense && spec.Form != field.StateSpace {
		return l, keyError("form", "must be %q or %q, not %q", field.Dense, field.StateSpace, spec.Form)
	}
	switch {
	case spec.Kernel != nil && spec.Spectrum != nil:
		return l, keyError("kernel", "cannot be given with a spectrum; keep one of the two")
	case spec.Kernel != nil:
		l.kernel, err = newKernel(*spec.Kernel)
		return l, models.Under("kernel", err)
	}
	l.power, err = newPower(spec.Spectrum)
	return l, models.Under("spectrum", err)
}

// matrix returns the covariance of the field on distinct, rising sites.
func (l law) matrix(sites lattice) (matrix, error) {
	if sites.positions != nil {
		if l.power == nil && !l.periodic {
			x := sites.positions
			return newGeneral(len(x), func() entries {
				return func(i, j int) float64 { return l.variance * l.kernel.at(math.Abs(x[i]-x[j])) }
			}), nil
		}
		var even bool
		if sites, even = sites.evened(evenSlack * sites.meanStep()); !even {
			return nil, l.unevenError()
		}
	}
	if l.power != nil {
		m, err := l.power.matrix(sites, l.variance, l.periodic)
		return m, models.Under("spectrum", err)
	}
	m, err := l.kernel.matrix(sites, l.variance, l.periodic)
	return m, models.Under("kernel", err)
}

func (l law) unevenError() error {
	if l.power == nil {
		return keyError("boundary", "a periodic grid needs evenly spaced positions, and these are not; use boundary = %q", field.Open)
	}
	return keyError("spectrum", `a power spectrum needs evenly spaced positions, and these are not; `+
		`give kernel = { kind = "matern", nu = 1.5, length = … } and boundary = %q instead, `+
		`or list each absent position with an empty value`, field.Open)
}
