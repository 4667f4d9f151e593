package joint

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A posterior shows a [gaussian] in the user's basis. It is a [models.Sampler]
// and a [models.Weigher], and not safe for concurrent use.
type posterior struct {
	q *gaussian
	// mean and sd are vectors of values.
	mean, sd []float64
	// rng is kept for responses, which holds sorted draws once they are needed.
	rng       *rand.Rand
	responses [][]float64
}

func newPosterior(q *gaussian, rng *rand.Rand) *posterior {
	size, n := q.Layout().Size(), q.pixels
	p := &posterior{q: q, mean: make([]float64, size), sd: make([]float64, size), rng: rand.New(rand.NewPCG(rng.Uint64(), rng.Uint64()))}
	matrixMean, fieldMean, responseMean := q.split(p.mean)
	matrixVariance, fieldVariance, responseVariance := q.split(p.sd)
	copy(fieldMean, q.m)
	for i := range n {
		fieldVariance[i] = dense.Dot(q.l.Row(i), q.l.Row(i))
	}

	o := newMoments(q.Model)
	o.update(q)
	x, spread, scatter := dense.NewMatrix(q.rows, q.x.Cols), dense.NewMatrix(q.rows, q.x.Cols), dense.NewMatrix(n, n)
	multiply(x, q.back, q.x)
	dense.MulTrans(spread, x, o.covariance)
	for j := range q.rows {
		q.ownScatter(scatter, j)
		copy(matrixMean.Row(j), x.Row(j))
		variance := matrixVariance.Row(j)
		for i := range n {
			variance[i] = scatter.Row(i)[i]
		}
		for b := range slices.Chunk(x.Row(j)[n:], n) {
			dense.MulAdd(variance, b, b, variance)
		}
		responseMean[j] = dense.Dot(x.Row(j), o.mean)
		responseVariance[j] = dense.Dot(x.Row(j), spread.Row(j)) + dense.Dot(scatter.Data, o.omega.Data)
	}
	for c, variance := range p.sd {
		p.sd[c] = math.Sqrt(variance)
	}
	return p
}

// ownScatter sets dst to the block of S for row j of the user's basis.
func (q *gaussian) ownScatter(dst dense.Matrix, j int) {
	clear(dst.Data)
	back := q.back.Row(j)
	for turned, w := range back {
		for k := range q.groupRows {
			q.addScatter(dst, w*back[q.firstRow(turned)+k], turned, k)
		}
	}
}

func (p *posterior) Marginal(quantity string, i int) models.Marginal {
	_, offset, ok := p.q.Layout().Find(quantity)
	switch {
	case !ok:
		return nil
	case quantity == responseName:
		return response{p, i, p.mean[offset+i], p.sd[offset+i]}
	}
	return models.Normal(p.mean[offset+i], p.sd[offset+i])
}

func (p *posterior) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	d, values := p.q.newDraw(), make([]float64, len(p.mean))
	for range n {
		p.q.draw(d, rng)
		p.q.restore(values, d.r, d.a)
		visit(values)
	}
}

func (p *posterior) LogWeights(rng *rand.Rand, dst []float64) {
	d := p.q.newDraw()
	for i := range dst {
		p.q.draw(d, rng)
		dst[i] = p.q.logWeight(d)
	}
}

// responseDraws puts the ends of a 68% interval within about 0.035 sd of their places.
const responseDraws = 2000

// sortedResponse returns draws of component j of the response.
func (p *posterior) sortedResponse(j int) []float64 {
	if p.responses == nil {
		p.responses = slices.Collect(slices.Chunk(make([]float64, p.q.rows*responseDraws), responseDraws))
		d, turned, own := p.q.newDraw(), make([]float64, p.q.rows), make([]float64, p.q.rows)
		for t := range responseDraws {
			p.q.draw(d, p.rng)
			respond(turned, d.r, d.a)
			p.q.back.MulVec(own, turned)
			for k, v := range own {
				p.responses[k][t] = v
			}
		}
		for _, draws := range p.responses {
			slices.Sort(draws)
		}
	}
	return p.responses[j]
}

// A response is the marginal of a sum of products of normal and log-normal
// variables. Its mean and sd are exact. Its CDF interpolates draws, of which the
// k-th from 1 has the probability k/(draws + 1).
type response struct {
	posterior *posterior
	row       int
	mean, sd  float64
}

func (r response) Mean() float64   { return r.mean }
func (r response) StdDev() float64 { return r.sd }

// tailScale, in standard deviations, is the decay length given to the tails beyond the
// extreme draws. It is that of a normal distribution at their probability.
const tailScale = 0.3

func (r response) CDF(x float64) float64 {
	draws := r.posterior.sortedResponse(r.row)
	const cell = 1.0 / (responseDraws + 1)
	switch below, _ := slices.BinarySearch(draws, x); below {
	case 0:
		return cell * math.Exp((x-draws[0])/(tailScale*r.sd))
	case responseDraws:
		return 1 - cell*math.Exp((draws[below-1]-x)/(tailScale*r.sd))
	default:
		return cell * (float64(below) + (x-draws[below-1])/(draws[below]-draws[below-1]))
	}
}

func (r response) Quantile(p float64) float64 {
	draws := r.posterior.sortedResponse(r.row)
	position := p * (responseDraws + 1)
	switch below := int(position); {
	case below < 1:
		return draws[0] + tailScale*r.sd*math.Log(position)
	case below >= responseDraws:
		return draws[responseDraws-1] - tailScale*r.sd*math.Log(responseDraws+1-position)
	default:
		return draws[below-1] + (position-float64(below))*(draws[below]-draws[below-1])
	}
}
