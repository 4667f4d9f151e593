package estimators

import (
	"errors"
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/additive"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/gibbsmix"
	"github.com/iftcheck/iftcheck/internal/inference/gibbsplus"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/models"
)

// fewScalars are all integrated over, since that costs less than to choose among them.
const fewScalars = 2

// fewSettings are integrated over on a lattice, which leaves no sampling error.
const fewSettings = 3

// AdditiveRoute names the route that is exact but for the error of importance sampling, which it checks.
const AdditiveRoute = "additive"

// PlacesRoute names the same solver at many scattered places, where it rests on Vecchia's approximation.
const PlacesRoute = "places"

// fitsPerScalar is about the factor by which each scalar of an integral multiplies its fits.
const fitsPerScalar = 6

var mixtureRoutes = []*Route{{
	Estimator: GibbsMixName, Name: "pixelwise", Takes: "as for `gibbs`, with a scalar to mix over", Costs: "about 15 fits",
	Refuses: func(s compiled.Structure, with Settings) error {
		if err := needsPixelwise(s, with); err != nil {
			return err
		}
		_, err := gibbsmix.Scalar(pixelwiseForm(s), with.Over)
		if _, inSetting := errors.AsType[*models.KeyError](err); inSetting {
			return &settingError{err}
		}
		return err
	},
	Cost: func(s compiled.Structure, _ Settings) Cost {
		m := pixelwiseForm(s)
		return Cost{newtonFlops(s, fitsPerScalar), 2*newton.Memory(m) + profile.Memory(m)}
	},
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return gibbsmix.NewFitter(pixelwiseForm(s), with.Over, with.Limits)
	},
}, {
	Estimator: GibbsPlusName, Name: PlacesRoute, Takes: "one Matérn field at [over 2,000 scattered places](maps.md#many-places), in a sum with Gaussian noise", Costs: "linear in n",
	Refuses: func(s compiled.Structure, _ Settings) error {
		if m, err := s.Additive(); err != nil || !m.ManyPlaces {
			return errOtherKind
		}
		return nil
	},
	Cost: func(s compiled.Structure, _ Settings) Cost {
		const perPlace = 2e5
		m, _ := s.Additive()
		return Cost{perPlace * float64(s.Pixels), additive.Memory(m)}
	},
	Prepare: prepareAdditive,
}, regression(GibbsPlusName), {
	Estimator: GibbsPlusName, Name: "pixelwise", Takes: "as for `gibbs`, with up to two scalars", Costs: "about 15 fits for one scalar, 60 for two",
	seconds: func(s compiled.Structure, _ Settings) float64 { return mixtureSeconds(s, s.Scalars) },
	Refuses: func(s compiled.Structure, with Settings) error {
		if s.Scalars > fewScalars {
			return errOtherKind
		}
		return needsPixelwise(s, with)
	},
	Cost: func(s compiled.Structure, _ Settings) Cost {
		return Cost{newtonFlops(s, math.Pow(fitsPerScalar, float64(s.Scalars))), gibbsplus.PlainMemory(pixelwiseForm(s))}
	},
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return scanChecked(gibbsplus.NewPlain(pixelwiseForm(s), with.Limits), s), nil
	},
}, {
	Estimator: GibbsPlusName, Name: AdditiveRoute, Takes: "a [sum of state-space fields](series.md#the-additive-route) with over three settings, or an unknown period", Costs: "about 2,000 filters, each linear in n",
	Refuses: func(s compiled.Structure, _ Settings) error {
		m, err := s.Additive()
		if err != nil || !s.Markov || len(m.Settings) <= fewSettings && len(m.Periods) == 0 {
			return errOtherKind
		}
		return nil
	},
	Cost: func(s compiled.Structure, _ Settings) Cost {
		const perPixel = 200
		m, _ := s.Additive()
		return Cost{additive.Filters * perPixel * float64(s.Fields*s.Pixels), additive.Memory(m)}
	},
	Prepare: prepareAdditive,
}, {
	Estimator: GibbsPlusName, Name: "indexed", Takes: takesIndexed, Costs: "the same, for the scalars that need it",
	Refuses: needsIndexed,
	seconds: func(s compiled.Structure, _ Settings) float64 { return mixtureSeconds(s, len(indexedForm(s).Hyper)+1) },
	Cost: func(s compiled.Structure, _ Settings) Cost {
		m := indexedForm(s)
		return Cost{newtonFlops(s, math.Pow(fitsPerScalar, float64(len(m.Hyper)+1))), gibbsplus.IndexedMemory(m)}
	},
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		fitter, err := gibbsplus.NewIndexed(indexedForm(s), with.Limits)
		if err != nil {
			return nil, err
		}
		return scanChecked(fitter, s), nil
	},
}}

func prepareAdditive(s compiled.Structure, _ Settings) (models.Fitter, error) {
	m, err := s.Additive()
	return additive.NewFitter(m), err
}

// scanChecked guards against the modes of a period or a change point that a fitter's own search misses.
func scanChecked(fitter models.Fitter, s compiled.Structure) models.Fitter {
	if !needsScan(s) {
		return fitter
	}
	return generic.WithScan(fitter, s.Gradient)
}
