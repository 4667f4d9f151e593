// Package additive fits a sum of state-space fields on a line, such as a trend and a season,
// whose priors have too many settings for a lattice. It also fits one field at many scattered places.
//
// Given the settings the posterior is exactly Gaussian, and a Kalman filter gives the evidence
// in nd² operations, for n data and d states. The settings' modes are found by Fisher scoring
// (Harvey 1989, §3.4), and their posterior by adaptive multiple importance sampling (Cornuet
// et al. 2012). That takes one or two thousand filters, and some dozens of smoothers.
//
// At many places each datum is predicted from its neighbours instead (Vecchia 1988), and a sparse
// factor stands for the smoother. Both take linear time. Where so many data leave the settings'
// posterior nearly Gaussian, a few points along its axes replace the importance sampling.
//
// Throughout, z holds the settings as the standard normal numbers of the same prior rank.
package additive

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Problem is a model with data. It is safe for concurrent use.
type Problem struct {
	*compiled.Additive
	// pixels lists those with a datum, by rising position or in the order of the pattern.
	pixels []int
	// neighbours says from which others each datum at many places is predicted.
	neighbours *neighbours
	// firstWanted is the pixel before which a field at many places needs no variances.
	firstWanted int
	// y holds each pixel's datum, or its logarithm, less the offset.
	y []float64
	// constant is the part of the energy that depends on no unknown.
	constant float64
}

// NewProblem takes data that the model can have caused.
func NewProblem(m *compiled.Additive, data []float64) *Problem {
	p := &Problem{Additive: m, y: slices.Clone(data)}
	for i, d := range data {
		if math.IsNaN(d) {
			continue
		}
		p.pixels = append(p.pixels, i)
		p.constant += math.Log(2*math.Pi) / 2
		if m.Log {
			p.y[i] = math.Log(d)
			p.constant += p.y[i]
		}
		p.y[i] -= m.Offset[i]
	}
	if !m.ManyPlaces {
		slices.SortStableFunc(p.pixels, func(i, j int) int { return cmp.Compare(m.X[i], m.X[j]) })
	}
	return p
}

// Scalars returns the value of each setting at its place among the scalars.
func (p *Problem) Scalars(z []float64) []float64 {
	scalars := make([]float64, len(p.Laws))
	for k, j := range p.Settings {
		scalars[j] = p.Laws[j].Quantile(z[k])
	}
	return scalars
}

// fieldVariance returns the prior variance of the fields' sum. It rules how well each is told
// from the others and from a level.
func (p *Problem) fieldVariance(z []float64) (sum float64) {
	for _, f := range p.Specs(p.Scalars(z)) {
		sum += math.Pow(field.Number(f.Spec.SD, field.DefaultSD), 2)
	}
	return sum
}

// datum returns the sum plus noise of mean zero at a pixel whose noise has that variance.
func (p *Problem) datum(i int, variance float64) float64 {
	if p.Log {
		return p.y[i] + variance/2
	}
	return p.y[i]
}

// LogLikelihood returns ln P(data | z), with the fields and the coefficients integrated out.
func (p *Problem) LogLikelihood(z []float64) float64 {
	return dense.Dot(z, z)/2 - p.newFilter().energy(z)
}

// Innovations returns, by rising position, how many standard deviations each datum lies
// from what those before it predict. Under the model they are white noise.
func (p *Problem) Innovations(z []float64) (innovations []float64) {
	f := p.newFilter()
	f.energy(z)
	for t, e := range f.errors {
		innovations = append(innovations, e/math.Sqrt(f.variances[t]))
	}
	return innovations
}

// leastESS is the effective number of draws below which the fit is not to be trusted.
const leastESS = 25

// NewFitter returns the estimator that integrates over the settings.
func NewFitter(m *compiled.Additive) models.Fitter { return fitter{m} }

type fitter struct{ model *compiled.Additive }

// Fit has a stream of its own, so that a fit with further pixels that lack data has the same draws
// of the settings, and its bands join those of the first.
func (f fitter) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	rng := rand.New(rand.NewPCG(1, 1))
	if err := f.model.CheckData(data); err != nil {
		return models.Result{}, err
	}
	p := NewProblem(f.model, data)
	found := p.findModes(ctx, rng)
	result := models.Result{Status: models.Overflow, Energy: math.Inf(1), Detail: "the evidence is not a finite number at any start"}
	if len(found.modes) == 0 {
		return result, ctx.Err()
	}
	var c *cloud
	if p.hasOneMode() {
		c = p.splitGaussian(found.modes[0], rng)
	} else {
		c = p.sample(ctx, found.modes, rng)
	}
	if err := ctx.Err(); err != nil {
		return models.Result{}, err
	}
	if c == nil {
		result.Status, result.Detail = models.Untrusted, "the search for the settings ended at no peak; fix some of them, or narrow their priors"
		return result, nil
	}
	c.sortBy(p.fieldVariance)
	result = models.Result{Status: models.Converged, Energy: -c.logEvidence, Counts: models.Counts{Factorisations: found.filters + c.filters}}
	if !(c.ess >= leastESS) {
		result.Status = models.Untrusted
		result.Detail = fmt.Sprintf("%d draws of the settings are worth only %.0f independent ones; narrow their priors, or use mcmc", len(c.draws), c.ess)
	}
	if found.tooWide != "" {
		result.Warning = fmt.Sprintf("The prior of %s holds too many periods to try them all, so a better one may have been missed. Narrow it.", found.tooWide)
	}
	mixture, err := p.newPosterior(ctx, c, p.nodes(c, rng), rng)
	if err != nil {
		return models.Result{}, err
	}
	result.Posterior = mixture
	return result, nil
}

// Filters is about how many a fit takes.
const Filters = 2000

// Memory returns roughly the bytes that a fit holds.
func Memory(m *compiled.Additive) int64 {
	p := &Problem{Additive: m}
	if m.ManyPlaces {
		return bytesPerPlace * int64(len(m.X))
	}
	bytes := 8 * int64(len(m.X)) * int64(2*nodeCount(len(m.X), len(m.X))*(m.Fields+1)+2*len(m.Settings)+m.Fields*(m.Fields+len(m.Coefficients)+3))
	if fields, err := m.Prior(p.Scalars(make([]float64, len(m.Settings)))); err == nil {
		bytes += fields.Memory()
	}
	return bytes
}
