package scoring

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// LogLikelihood names the test quantity ln P(data | unknowns).
	LogLikelihood = "log-likelihood"
	// jointDraws resolves a rank to 2%, for less than the cost of a Gibbs fit.
	jointDraws = 50
	// keptNumbers bounds the memory that the joint draws of a large model take.
	keptNumbers = 1 << 20
	// scalarDraws is the most draws that are sorted for the CRPS of a scalar.
	scalarDraws = 1000
	// probes is the most components of a quantity whose mean and sd are kept.
	probes = 16
)

// A Scorer holds one worker's buffers. It is not safe for concurrent use.
type Scorer struct {
	model  models.Model
	layout models.Layout
	prior  Prior
	shape  []int // of the grid

	// Mean and SD hold the last scored posterior, in the model's layout.
	Mean, SD []float64
	pit      []float64
	// WorstZ is the largest root mean square z-score of any of its quantities,
	// and Worst names that quantity.
	WorstZ float64
	Worst  string

	// logLikelihoods has an entry for each joint draw. Of the draws themselves a
	// random few are kept, with room for slots of them under each component.
	logLikelihoods, draws []float64
	slots                 int
	// firstDraws holds a few draws of each quantity.
	firstDraws []float64
	// complete says that the draws lack no unknown.
	complete bool
}

// NewScorer returns a scorer for a model with the given prior moments.
func NewScorer(model models.Model, prior Prior) *Scorer {
	size := model.Layout().Size()
	slots := max(2, min(jointDraws, keptNumbers/max(size, 1)))
	return &Scorer{
		model: model, layout: model.Layout(), prior: prior, shape: ability.Describe(model).Grid.Shape, pit: make([]float64, size),
		Mean: make([]float64, size), SD: make([]float64, size), draws: make([]float64, size*slots), slots: slots,
	}
}

// Score judges a posterior on each quantity that it answers for, unless the truth is NaN, and, if it gives
// joint draws, on the log-likelihood. The component that stands for a quantity
// lies at the share pick, in [0, 1), of its length. An error says why the
// posterior is no distribution.
func (s *Scorer) Score(posterior models.Posterior, scenario models.Scenario, pick float64, rng *rand.Rand) ([]Score, error) {
	s.sample(posterior, scenario, rng)
	s.WorstZ, s.Worst, s.firstDraws = 0, "", s.firstDraws[:0]
	var scores []Score
	offset := 0
	for _, q := range s.layout {
		if q.Unreported {
			s.keepMeans(posterior, q, offset)
		} else if q.Size > 0 && !math.IsNaN(scenario.Truth[offset]) && posterior.Marginal(q.Name, 0) != nil {
			score, err := s.quantity(posterior, q, offset, scenario.Truth, int(pick*float64(q.Size)), rng)
			if err != nil {
				return nil, err
			}
			scores = append(scores, score)
		}
		offset += q.Size
	}
	if len(scores) == 0 {
		return nil, errors.New("the posterior answers for none of the model's quantities")
	}
	scores[0].Digests = digests(scores, s.firstDraws, scenario.Data)
	s.addDependence(scores, scenario.Data, pick)
	if len(s.logLikelihoods) > 0 && s.complete && s.hasLikelihood(scenario) {
		scores = append(scores, s.logLikelihood(scenario, rng))
	}
	s.addJoint(scores, scenario.Truth, rng)
	return scores, nil
}

// keepMeans notes those of a quantity that is not judged, or NaN, for the likelihood at the mean.
func (s *Scorer) keepMeans(posterior models.Posterior, q models.Quantity, offset int) {
	for i := range q.Size {
		s.Mean[offset+i] = math.NaN()
		if marginal := posterior.Marginal(q.Name, i); marginal != nil {
			s.Mean[offset+i] = marginal.Mean()
		}
	}
}

func (s *Scorer) sample(posterior models.Posterior, scenario models.Scenario, rng *rand.Rand) {
	s.logLikelihoods = s.logLikelihoods[:0]
	sampler, ok := posterior.(models.Sampler)
	if !ok {
		return
	}
	sampler.Sample(rng, jointDraws, func(values []float64) {
		// Reservoir sampling, since the draws may come in any order, even sorted.
		slot := len(s.logLikelihoods)
		if slot >= s.slots {
			slot = rng.IntN(slot + 1)
		}
		if slot < s.slots {
			for i, x := range values {
				s.draws[i*s.slots+slot] = x
			}
		}
		s.complete = !slices.ContainsFunc(values[:s.unknowns()], math.IsNaN)
		logLikelihood := 0.0
		if s.complete {
			logLikelihood = rankable(s.model.LogLikelihood(values, scenario.Data))
		}
		s.logLikelihoods = append(s.logLikelihoods, logLikelihood)
	})
}

// hasLikelihood reports whether the truth has one: a model may have none at all, and
// the truth may lack some of its unknowns.
func (s *Scorer) hasLikelihood(scenario models.Scenario) bool {
	_, free := s.model.(LikelihoodFree)
	return !free && !slices.ContainsFunc(scenario.Truth[:s.unknowns()], math.IsNaN)
}

// A LikelihoodFree model can only draw. Its LogLikelihood is NaN.
type LikelihoodFree interface{ LikelihoodFree() }

// unknowns returns the number of components that are not derived.
func (s *Scorer) unknowns() (n int) {
	for _, q := range s.layout {
		if !q.Derived {
			n += q.Size
		}
	}
	return n
}

// rankable puts a likelihood that underflows or is undefined below all others.
func rankable(logLikelihood float64) float64 {
	if math.IsNaN(logLikelihood) {
		logLikelihood = math.Inf(-1)
	}
	return clamp(logLikelihood)
}

func (s *Scorer) quantity(posterior models.Posterior, q models.Quantity, offset int, truth []float64, pick int, rng *rand.Rand) (Score, error) {
	t, extremes := newTotal(q.Name, q.Size), tails{}
	for i := range q.Size {
		marginal := posterior.Marginal(q.Name, i)
		c, err := measure(marginal, truth[offset+i], rng)
		crps := 0.0
		if err == nil && c.sd > 0 {
			crps = s.crps(marginal, q, offset+i, c.truth)
			if !float.Finite(crps) {
				err = fmt.Errorf("its CRPS is %g", crps)
			}
		}
		if err != nil {
			if q.Scalar {
				return Score{}, fmt.Errorf("%s: %w", q.Name, err)
			}
			return Score{}, fmt.Errorf("%s, component %d: %w", q.Name, i, err)
		}
		t.add(c, crps)
		extremes.add(c)
		if i == pick {
			t.single(c, s.prior.Values.sd(offset+i))
			extremes.stray = s.prior.hasStray(offset+i, c.values)
		}
		if i == 0 {
			s.firstDraws = append(s.firstDraws, c.values[:min(len(c.values), digestDraws)]...)
		}
		s.Mean[offset+i], s.SD[offset+i], s.pit[offset+i] = c.mean, c.sd, c.pit
	}
	if z := Round(math.Sqrt(t.squaredZ / t.size)); z > s.WorstZ || s.Worst == "" {
		s.WorstZ, s.Worst = z, q.Name
	}
	score := t.score()
	score.Tails = extremes.score(t.size)
	for _, i := range Spread(q.Size, probes) {
		score.Means = append(score.Means, RoundMean(s.Mean[offset+i], s.SD[offset+i]))
		score.SDs = append(score.SDs, Round(s.SD[offset+i]))
	}
	return score, nil
}

// crps avoids quantiles for the pixels of a field, since they can be costly.
// There it comes, without bias, from the joint draws.
func (s *Scorer) crps(marginal models.Marginal, q models.Quantity, index int, truth float64) float64 {
	limit := jointDraws
	if q.Size == 1 {
		limit = scalarDraws
	}
	if crps, ok := directCRPS(marginal, truth, limit); ok {
		return crps
	}
	if kept := min(len(s.logLikelihoods), s.slots); kept > 1 && q.Size > 1 && s.complete {
		return calibration.DrawsCRPS(s.draws[index*s.slots:][:kept], truth)
	}
	return quantileCRPS(marginal, truth)
}

func (s *Scorer) logLikelihood(scenario models.Scenario, rng *rand.Rand) Score {
	truth := rankable(s.model.LogLikelihood(scenario.Truth, scenario.Data))
	c := measureDraws(models.Empirical{Draws: s.logLikelihoods}, truth, rng)
	t := newTotal(LogLikelihood, 1)
	t.add(c, calibration.DrawsCRPS(s.logLikelihoods, truth))
	c.draws, c.effective = 0, 0
	t.single(c, 0)
	if len(s.logLikelihoods) == 1 {
		t.Z = 0 // one draw has no spread
	}
	return t.score()
}
