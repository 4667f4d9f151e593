package fit

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/models"
)

// logEvidence returns ln P(data) where a fit gives more than a bound on it, and else NaN.
func (a *Answer) logEvidence(p *problem, result models.Result) float64 {
	gapped, hasGap := result.Posterior.(ability.Gapped)
	sampler, hasDraws := result.Posterior.(models.Sampler)
	switch kind := a.kind(); {
	case a.Route == estimators.PlacesRoute:
		return math.NaN() // the slight error of each datum's term adds up
	case kind == catalog.GibbsPlus && hasGap:
		return gapped.Gap() - result.Energy
	case a.Route == estimators.AdditiveRoute, (kind == catalog.Gibbs || kind == catalog.GibbsPlus) && compiled.StructureOf(p.model).Linear:
		return -result.Energy
	case kind == catalog.MCMC && hasDraws:
		return p.sampledEvidence(sampler, rand.New(rand.NewPCG(uint64(a.study.Seed), 5)))
	}
	return math.NaN()
}

// scalarLaws returns the prior of each unknown, or nil unless all are real scalars or groups.
func (p *problem) scalarLaws() (laws []*scalarprior.Law) {
	priors := ability.OutlineOf(p.study.Model).Scalars
	for _, q := range p.model.Layout() {
		prior, isScalar := priors[q.Name]
		if q.Derived {
			break
		}
		law, err := scalarprior.New(prior)
		if !isScalar || err != nil {
			return nil
		}
		for range q.Size {
			laws = append(laws, law)
		}
	}
	return laws
}

// sampledEvidence is importance sampling from a Student-t distribution with the mean and the covariance
// of the draws. It gives NaN for a model with a field, or if the weights leave an error of over 0.1.
func (p *problem) sampledEvidence(posterior models.Sampler, rng *rand.Rand) float64 {
	const draws, nu, mostUnknowns, mostError = 1000, 7, 40, 0.1
	laws := p.scalarLaws()
	if len(laws) == 0 || len(laws) > mostUnknowns {
		return math.NaN()
	}
	var flat []float64
	posterior.Sample(rng, draws, func(values []float64) {
		for j, law := range laws {
			flat = append(flat, law.CoordinateOf(values[j]))
		}
	})
	coordinates, mean := mat.NewDense(len(flat)/len(laws), len(laws), flat), make([]float64, len(laws))
	for j := range mean {
		mean[j] = stat.Mean(mat.Col(nil, j, coordinates), nil)
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, coordinates, nil)
	proposal, ok := distmv.NewStudentsT(mean, &covariance, nu, rng)
	if !ok {
		return math.NaN()
	}
	logWeights, values, u := make([]float64, draws), make([]float64, p.model.Layout().Size()), make([]float64, len(laws))
	for k := range logWeights {
		logWeights[k] = -proposal.LogProb(proposal.Rand(u))
		for j, law := range laws {
			values[j] = law.Value(u[j])
			logWeights[k] += law.LogDensity(u[j])
		}
		logWeights[k] += p.model.LogLikelihood(values, p.data.Values)
		if math.IsNaN(logWeights[k]) {
			logWeights[k] = math.Inf(-1) // far out, where a formula is undefined
		}
	}
	total, squares := floats.LogSumExp(logWeights), 0.0
	for _, logWeight := range logWeights {
		squares += math.Exp(2 * (logWeight - total))
	}
	if !(squares-1.0/draws < mostError*mostError) {
		return math.NaN()
	}
	return total - math.Log(draws)
}
