package unknownmatrix

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// responses give the marginals of r eᵃ under a [gaussian].
type responses interface {
	// add takes the next row of r: its coefficients and its block of S.
	add(x, scatter dense.Matrix)
	marginal(row int) models.Marginal
}

// linearResponses are those at the mean, with errors propagated to first order,
// as is the custom for a MAP estimate.
type linearResponses struct {
	q         *gaussian
	marginals []models.Marginal
}

func (r *linearResponses) add(x, scatter dense.Matrix) {
	q := r.q
	e, work := make([]float64, q.pixels), make([]float64, q.pixels)
	dense.Exp(e, q.m)
	// The response is onPhi·φ + (Mⱼ∘e)·Lξ + e·S^½η.
	onPhi, throughField := make([]float64, q.modes+1), make([]float64, q.modes)
	x.MulVec(onPhi, e)
	dense.Mul(work, x.Row(0), e)
	q.l.MulVecT(throughField, work)
	dense.Add(throughField, throughField, onPhi[1:])
	scatter.MulVec(work, e)
	r.marginals = append(r.marginals, models.Normal(onPhi[0], math.Sqrt(dense.Dot(throughField, throughField)+dense.Dot(work, e))))
}

func (r *linearResponses) marginal(row int) models.Marginal { return r.marginals[row] }

// exactResponses are sums of products of normal and log-normal variables. Their means and
// sds are exact, and their CDFs come from draws.
type exactResponses struct {
	q         *gaussian
	moments   *moments
	marginals []models.Marginal
	// rng is kept for draws, which are made when first needed.
	rng   *rand.Rand
	draws [][]float64
}

// responses returns those at the last point.
func (g *freeEnergy) responses(rng *rand.Rand) responses {
	return &exactResponses{q: g.q, moments: g.moments, rng: rand.New(rand.NewPCG(rng.Uint64(), rng.Uint64()))}
}

func (r *exactResponses) add(x, scatter dense.Matrix) {
	spread := make([]float64, len(x.Data))
	r.moments.covariance.MulVec(spread, x.Data)
	variance := dense.Dot(x.Data, spread) + dense.Dot(scatter.Data, r.moments.omega.Data)
	row, sd := len(r.marginals), math.Sqrt(variance)
	cdf := func(y float64) float64 { return interpolateCDF(r.sorted(row), sd, y) }
	r.marginals = append(r.marginals, response{posterior.Marginal{Mu: dense.Dot(x.Data, r.moments.mean), Sigma: sd, Below: cdf}})
}

// A response has a CDF that is cheap enough to invert to rounding error.
type response struct{ posterior.Marginal }

func (r response) Quantile(p float64) float64 { return r.QuantileWithin(p, 1e-10) }

func (r *exactResponses) marginal(row int) models.Marginal { return r.marginals[row] }

// responseDraws puts the ends of a 68% interval within about 0.035 sd of their places.
const responseDraws = 2000

// sorted returns the draws of one component.
func (r *exactResponses) sorted(row int) []float64 {
	q := r.q
	if r.draws == nil {
		r.draws = slices.Collect(slices.Chunk(make([]float64, q.rows*responseDraws), responseDraws))
		d, turned, own := q.newDraw(), make([]float64, q.rows), make([]float64, q.rows)
		for t := range responseDraws {
			q.draw(d, r.rng)
			respond(turned, d.r, d.a)
			q.back.MulVec(own, turned)
			for j, v := range own {
				r.draws[j][t] = v
			}
		}
		for _, draws := range r.draws {
			slices.Sort(draws)
		}
	}
	return r.draws[row]
}

// tailScale, in standard deviations, is the decay length given to the tails beyond the
// extreme draws. It is that of a normal distribution at their probability.
const tailScale = 0.3

// interpolateCDF gives the k-th of the sorted draws, from 1, the probability k/(draws + 1).
func interpolateCDF(draws []float64, sd, x float64) float64 {
	const cell = 1.0 / (responseDraws + 1)
	switch below, _ := slices.BinarySearch(draws, x); below {
	case 0:
		return cell * math.Exp((x-draws[0])/(tailScale*sd))
	case responseDraws:
		return 1 - cell*math.Exp((draws[below-1]-x)/(tailScale*sd))
	default:
		return cell * (float64(below) + (x-draws[below-1])/(draws[below]-draws[below-1]))
	}
}
