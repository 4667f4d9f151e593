package prior

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

const epsilon = 0x1p-52

// ErrFreeSpectrum is the refusal of [New] for a field that only [NewRoots] takes.
var ErrFreeSpectrum = errors.New("it holds the prior as a matrix or a state-space form, and a free spectrum has neither")

// A Field is the spec of one field, and the key of its table in a study.
type Field struct {
	Key  string
	Spec field.Spec
	// Highest bounds, all but surely, each scalar that the spec names. An open grid is
	// padded for the correlations that those values give.
	Highest map[string]float64
}

// ShapedBy returns, sorted, the scalars on which the correlations depend.
func (f Field) ShapedBy() []string {
	named := f.Spec.Named()
	delete(named, "sd")
	return slices.Compact(slices.Sorted(maps.Values(named)))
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
	pixels, laws, err := check(design, fields)
	if err != nil {
		return nil, err
	}
	p := &prior{grid: sync.OnceValue(pixels.Grid)}
	for _, l := range laws {
		if l.spec.HasFreeSpectrum() {
			return nil, ErrFreeSpectrum
		}
		if l.sdVaries || l.shapeVaries() {
			return nil, models.KeyErrorf(l.key, "only a formula model can let a scalar stand for a setting of a prior")
		}
		p.variances = append(p.variances, l.variance)
	}
	sites, siteOf := pixels.Distinct()
	p.form, err = chooseForm(sites, laws)
	if err != nil {
		return nil, err
	}
	if siteOf != nil {
		p.form = &scattered{inner: p.form, siteOf: siteOf, sites: sites.Size(), fields: len(fields)}
	}
	return p, nil
}

// check returns the pixels that the fields share, and the law of each.
func check(design models.Design, fields []Field) (pixels grid.Domain, laws []law, err error) {
	var placed []grid.Field
	for _, f := range fields {
		placed = append(placed, grid.Field{Key: f.Key, Spec: f.Spec})
	}
	pixels, err = grid.Place(design, placed...)
	if err != nil {
		return pixels, nil, err
	}
	laws = make([]law, len(fields))
	for i, f := range fields {
		laws[i], err = newLaw(f)
		if err == nil {
			err = laws[i].checkSky(pixels)
		}
		if err == nil && f.Spec.Kernel != nil {
			err = models.Under("kernel", kernel.CheckDomain(*f.Spec.Kernel, pixels.Axes(), laws[i].periodic))
		}
		if err != nil {
			return pixels, nil, models.Under(f.Key, err)
		}
	}
	return pixels, laws, nil
}

func chooseForm(sites grid.Domain, laws []law) (form, error) {
	first := laws[0]
	if len(laws) <= MostMarkovFields && !slices.ContainsFunc(laws, func(l law) bool { return !l.markov(sites) }) {
		var s form
		if _, matern := first.kernel.(kernel.Matern); matern && len(laws) == 1 {
			s = newStateSpace(sites, first)
		} else {
			s = newChain(sites, laws)
		}
		work := fmt.Sprintf("the covariance of %d pixels", sites.Size())
		return s, models.Under(first.key, memory.Require(float64(s.Memory()), work, "use fewer pixels"))
	}
	for _, l := range laws {
		if l.form == field.StateSpace {
			return nil, l.formError()
		}
	}
	return newDenseForm(sites, laws)
}
