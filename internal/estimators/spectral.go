package estimators

import (
	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/inference/spectral"
	"github.com/iftcheck/iftcheck/models"
)

// SpectralRoute names the route of gibbs-cg that learns a free spectrum.
const SpectralRoute = "spectral"

var spectralRoute = &Route{
	Estimator: GibbsCGName, Name: SpectralRoute,
	Takes: "one field with a [free spectrum](fields.md#a-free-spectrum), and at most one scalar in the noise", Costs: "30 to 200 solves; no matrix",
	Refuses: func(s compiled.Structure, _ Settings) error {
		if spectralForm(s) == nil {
			return errOtherKind
		}
		return nil
	},
	Cost: func(s compiled.Structure, _ Settings) Cost {
		const fits = 20
		return Cost{fits * cgSteps * gradientFlops(s), 2 * matrixfree.Memory(s.Gradient)}
	},
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		last := matrixfree.Settings{Shift: true, Draws: with.Draws, Tolerance: with.Limits.Tolerance, MaxIterations: with.Limits.MaxIterations}
		return spectral.NewFitter(spectralForm(s), last), nil
	},
}

// spectralForm is nil for a model of any other form.
func spectralForm(s compiled.Structure) *compiled.Spectral {
	m, ok := ability.As[*compiled.Model](s.Model)
	if !ok {
		return nil
	}
	form, _ := m.Spectral()
	return form
}
