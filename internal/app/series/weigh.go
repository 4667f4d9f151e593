package series

import (
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/additive"
	"github.com/iftcheck/iftcheck/models"
)

// weigh adds a structure to those that were tried.
func (s *search) weigh(ctx context.Context, t Structure) *Structure {
	fitted := s.fit(ctx, t)
	s.tried = append(s.tried, fitted)
	return fitted
}

// fit finds the odds of a structure, and centres the prior of each period on what it finds. The odds
// are −∞ if that fails, as it does where the data's numbers are too large to square.
func (s *search) fit(ctx context.Context, t Structure) *Structure {
	// A prior that is so many sds of the posterior wide narrows that by less than 1%.
	const roomy = 8
	t.Cycles, t.LogOdds = slices.Clone(t.Cycles), math.Inf(-1)
	model, err := s.spec(&t).Build(models.Design{Positions: s.X, Sigma: s.Sigma, Noise: 1})
	if err != nil {
		return &t
	}
	form, err := compiled.StructureOf(model).Additive()
	if err != nil {
		return &t
	}
	problem := additive.NewProblem(form, s.Values)
	mode := problem.FindMode(ctx, make([]float64, len(form.Settings)))
	_, sd := s.moments(t.Log)
	if _, j, ok := model.Layout().Find(t.noiseName()); ok && t.Floor == 0 && problem.Scalars(mode.Z)[j] < leastNoise*sd {
		t.Floor = round(leastNoise*sd, leastNoise*sd)
		return s.fit(ctx, t)
	}
	if math.IsInf(mode.LogEvidence, -1) {
		return &t
	}
	t.LogEvidence, t.innovations = mode.LogEvidence, problem.Innovations(mode.Z)
	for k := range t.Cycles {
		_, name := CycleNames(k)
		_, j, _ := model.Layout().Find(name)
		c, own := &t.Cycles[k], slices.Index(form.Settings, j)
		t.LogEvidence += s.logShare(c.Width) + mode.Z[own]*mode.Z[own]/2
		c.Period, c.Width = problem.Scalars(mode.Z)[j], min(roomy*c.Width*math.Sqrt(mode.Covariance.Row(own)[own]), widestPeriod)
		t.Narrowing -= s.logShare(c.Width)
	}
	// Any datum could have been each outlier.
	for k := range t.Outliers {
		choice := math.Log(float64(len(s.X)) / float64(k+1))
		t.LogEvidence, t.Narrowing = t.LogEvidence-choice, t.Narrowing+choice
	}
	t.Spec, t.LogOdds = s.spec(&t), t.LogEvidence
	if t.Nu == 0 {
		t.LogOdds += componentOdds + cycleOdds*float64(len(t.Cycles))
	}
	for _, c := range t.Cycles {
		if c.Harmonics <= 1 {
			t.LogOdds += plainWaveOdds
		}
	}
	return &t
}

// logShare compares the density of a period that may lie anywhere in its range, evenly in the
// logarithm, with that at the centre of a log-normal prior.
func (s *search) logShare(width float64) float64 {
	return math.Log(width * math.Sqrt(2*math.Pi) / math.Log(s.span*s.highest/fewestTurns))
}
