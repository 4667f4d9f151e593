package unknownmatrix

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// An approximation shows a [gaussian] in the user's basis. It is a [models.Sampler]
// and a [models.Weigher], and not safe for concurrent use.
type approximation struct {
	q *gaussian
	// mean and sd are those of the unknowns.
	mean, sd  []float64
	responses responses
}

func newPosterior(q *gaussian, r responses) *approximation {
	n := q.pixels
	p := &approximation{q: q, mean: make([]float64, (q.rows+1)*n), sd: make([]float64, (q.rows+1)*n), responses: r}
	matrixMean, fieldMean, _ := q.split(p.mean)
	matrixVariance, fieldVariance, _ := q.split(p.sd)
	copy(fieldMean, q.m)
	for i := range n {
		fieldVariance[i] = dense.Dot(q.l.Row(i), q.l.Row(i))
	}
	x, scatter := dense.NewMatrix(q.modes+1, n), dense.NewMatrix(n, n)
	for j := range q.rows {
		q.ownRow(x, scatter, j)
		copy(matrixMean.Row(j), x.Row(0))
		variance := matrixVariance.Row(j)
		for i := range n {
			variance[i] = scatter.Row(i)[i]
		}
		for b := range slices.Chunk(x.Data[n:], n) {
			dense.MulAdd(variance, b, b, variance)
		}
		r.add(x, scatter)
	}
	for c, variance := range p.sd {
		p.sd[c] = math.Sqrt(variance)
	}
	return p
}

// ownRow sets the coefficients and the block of S for row j of the user's basis.
func (q *gaussian) ownRow(x, scatter dense.Matrix, j int) {
	back := q.back.Row(j)
	q.x.MulVecT(x.Data, back)
	clear(scatter.Data)
	for turned, w := range back {
		for k := range q.groupRows {
			q.addScatter(scatter, w*back[q.firstRow(turned)+k], turned, k)
		}
	}
}

func (p *approximation) Marginal(quantity string, i int) models.Marginal {
	_, offset, ok := p.q.Layout().Find(quantity)
	switch {
	case !ok:
		return nil
	case quantity == responseName:
		return p.responses.marginal(i)
	}
	return models.Normal(p.mean[offset+i], p.sd[offset+i])
}

func (p *approximation) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	d, values := p.q.newDraw(), make([]float64, p.q.Layout().Size())
	for range n {
		p.q.draw(d, rng)
		p.q.restore(values, d.r, d.a)
		visit(values)
	}
}

func (p *approximation) LogWeights(rng *rand.Rand, dst []float64) {
	d := p.q.newDraw()
	for i := range dst {
		p.q.draw(d, rng)
		dst[i] = p.q.logWeight(d)
	}
}
