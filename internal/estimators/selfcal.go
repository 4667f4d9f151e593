package estimators

import (
	"errors"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/selfcal"
	"github.com/iftcheck/iftcheck/models"
)

// SelfCalibrates reports a model for which there is no other route: no Gaussian can follow stations'
// phases that are free on the circle, and no other solver knows of an anchor.
func SelfCalibrates(s compiled.Structure) bool {
	_, err := s.Gains()
	return err == nil || s.Anchored()
}

var errFreePhases = errors.New("it cannot follow free phases, or an anchor")

var selfCalibration = &Route{
	Estimator: MCMCName, Name: "self-calibration",
	Takes: "[visibilities with a free phase for each station](interferometers.md)", Costs: "about 50 products with the instrument a draw",
	Refuses: func(s compiled.Structure, _ Settings) error {
		_, err := s.Gains()
		return err
	},
	Cost: func(s compiled.Structure, with Settings) Cost {
		const gradients, perRow, vectors = 55, 500, 250
		rows := ability.Describe(s.Model).Rows
		return Cost{sweeps(with) * gradients * (gradientFlops(s) + perRow*float64(rows)), 8*vectors*int64(s.Gradient.Dim()) + chains.Memory(s.Model.Layout(), with.Chains)}
	},
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		form, err := s.Gains()
		if err != nil {
			return nil, err
		}
		return selfcal.NewFitter(form, with.Chains)
	},
}
