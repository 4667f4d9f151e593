package prior

import (
	"fmt"
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A SquareRoot is a square root of the covariance of one field: for z of Dim standard
// normal numbers, A^½z is a draw. It is safe for concurrent use.
type SquareRoot struct {
	law           law
	pixels, sites grid.Domain
	// repeats copies sites to pixels, unless they are the same.
	repeats *scattered
	// torus is set if z holds the field's Fourier modes.
	torus *fft.Plan
	dim   func() int
	// build returns the factor for the law at some values of its scalars, and may reuse an old one.
	build func(l law, old factor) (factor, error)
	// fixed is the factor of a law whose correlations have no scalar.
	fixed func() factor
	// free is nil unless the spectrum is. Its factor is then made of the amplitude of each mode.
	free         *FreeSpectrum
	ofAmplitudes func([]float64) factor
}

// Open grids of up to so many sites have a dense root, which needs fewer numbers in z.
const (
	denseLine  = 64
	denseGrid  = 512
	denseLimit = 4096 // where padding would cost more than a matrix
)

// maxPadding bounds the pixels of a torus over those of its grid.
const maxPadding = 256

// NewRoots returns the root of each field, on the grid that they share, as [New] does
// their prior. Only scattered places and small grids need a matrix.
func NewRoots(design models.Design, fields ...Field) ([]*SquareRoot, error) {
	pixels, laws, err := check(design, fields)
	if err != nil {
		return nil, err
	}
	sites, siteOf := pixels.Distinct()
	roots := make([]*SquareRoot, len(laws))
	for f, l := range laws {
		if l.form == field.StateSpace && !l.markov(sites) {
			return nil, l.formError()
		}
		r := &SquareRoot{law: l, pixels: pixels}
		if siteOf != nil {
			r.repeats = &scattered{siteOf: siteOf, sites: sites.Size(), fields: 1}
		}
		r.sites, err = l.even(sites)
		if err == nil {
			err = r.choose()
		}
		if err != nil {
			return nil, models.Under(l.key, err)
		}
		roots[f] = r
	}
	return roots, nil
}

// choose picks the way to compute, and finds whatever fault the law has on these sites.
func (r *SquareRoot) choose() (err error) {
	l, n := r.law, r.sites.Size()
	r.fixed = sync.OnceValue(func() factor {
		f, _ := r.build(l, nil)
		return f
	})
	if sky, ok := r.sites.(grid.Healpix); ok && l.isHarmonic(sky) {
		return r.useHarmonics(sky)
	}
	if l.spec.HasFreeSpectrum() {
		return r.freeOnTorus()
	}
	if l.markov(r.sites) && n > denseLine {
		if matern, ok := l.kernel.(kernel.Matern); ok {
			r.dim, r.build = func() int { return n * matern.Order }, r.newInnovations
		} else {
			r.dim, r.build = newChain(r.sites, []law{l}).noises, r.newChainRoot
		}
		return memory.Require(8*torusArrays*float64(r.dim()), fmt.Sprint("a field on ", r.sites), "use fewer pixels")
	}
	if lattice, even := r.sites.(grid.Lattice); even && (l.periodic || n > denseGrid && l.form != field.Dense) {
		most := maxPadding * float64(n)
		if n <= denseLimit && !l.periodic {
			most = float64(n*n) / 32
		}
		r.torus, err = l.torus(lattice, most)
		if err == nil {
			r.dim, r.build = r.torus.Size, r.newWaves
			f, err := r.build(l, nil)
			r.fixed = func() factor { return f }
			return err
		}
		if n > denseLimit || l.periodic {
			return err
		}
	}
	r.dim, r.build = func() int { return n }, r.newColumns
	if n > denseLimit && r.HasSparseForm() {
		r.build = r.newSparseRoot
		return nil
	}
	if !l.shapeVaries() {
		r.dim = func() int { return r.fixed().(*columns).Cols }
	}
	if err := memory.Require(8*ownMatrices*float64(n)*float64(n), fmt.Sprint("a dense covariance of ", r.sites), "use fewer places, or an even grid"); err != nil {
		return err
	}
	_, err = l.entries(r.sites)
	return err
}

// Dim returns the length of z.
func (r *SquareRoot) Dim() int { return r.dim() }

// Lattice returns the even grid of a field that has a torus.
func (r *SquareRoot) Lattice() grid.Lattice {
	even, _ := r.pixels.Even(grid.EvenSlack)
	return even
}

// Markov reports whether the field has a state-space form.
func (r *SquareRoot) Markov() bool { return r.law.markov(r.sites) }

// Periodic reports whether the grid wraps around.
func (r *SquareRoot) Periodic() bool { return r.law.periodic }

// Power returns the periodic grid whose first corner the pixels are, and the power
// of each of its modes, for which z holds one number each. The grid is nil unless
// the root works through the FFT and has no scalars.
func (r *SquareRoot) Power() (torus *fft.Plan, power []float64) {
	if r.torus == nil || r.repeats != nil || r.law.sdVaries || r.law.shapeVaries() {
		return nil, nil
	}
	amplitudes := r.fixed().(*waves).amplitudes
	power = make([]float64, len(amplitudes))
	dense.Mul(power, amplitudes, amplitudes)
	dense.Scale(power, r.law.variance, power)
	return r.torus, power
}
