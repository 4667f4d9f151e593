package additive

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A given is the Gaussian posterior at one value of the settings. With ξ and η standard normal,
//
//	coefficients = their mean + Σ ξⱼ shiftsⱼ,    fields = their mean + Σ ξⱼ followsⱼ + C^½η.
type given struct {
	*Problem
	// scalars has the coefficients at their means.
	scalars, fields, sum []float64
	// For each ξ, what it adds to the scalars, to the fields and to the sum.
	shifts, follows, sums [][]float64
	c                     prior.Conditional
}

var errRounding = errors.New("the noise is so small beside the fields that rounding leaves no covariance")

func (p *Problem) given(z []float64) (*given, error) {
	n, count, f := len(p.X), len(p.Coefficients), p.newFilter()
	g := &given{Problem: p, scalars: p.Scalars(z), shifts: pixelwise.Planes(count, len(p.Laws))}
	fields, err := p.Prior(g.scalars)
	if err != nil {
		return nil, err
	}
	f.energy(z)
	mean, covariance := f.coefficients()
	root, ok := rootOf(covariance)
	precision := make([]float64, n)
	for _, i := range p.pixels {
		precision[i] = 1 / f.noise[i]
	}
	g.c = fields.NewConditional()
	if !ok || !g.c.Update(slices.Repeat([][]float64{precision}, pixelwise.Pair(p.Fields, 0))) {
		return nil, errRounding
	}

	// Entry 0 is for the means, and the others for each ξ.
	sums, forces, solved := pixelwise.Planes(1+count, n), pixelwise.Planes(1+count, p.Fields*n), pixelwise.Planes(1+count, p.Fields*n)
	for r, j := range p.Coefficients {
		law := p.Laws[j].Spec
		g.scalars[j] = law.Mean + law.SD*mean[r]
		dense.Axpy(sums[0], mean[r], p.Regressors[r])
		for column, x := range root.Row(r) {
			g.shifts[column][j] = law.SD * x
			dense.Axpy(sums[1+column], x, p.Regressors[r])
		}
	}
	for k, force := range forces {
		for _, i := range p.pixels {
			left := -sums[k][i]
			if k == 0 {
				left += p.datum(i, f.noise[i])
			}
			for field := range p.Fields {
				force[field*n+i] = precision[i] * left
			}
		}
	}
	g.c.Solve(solved, forces)
	for k, sum := range sums {
		for field := range slices.Chunk(solved[k], n) {
			dense.Add(sum, sum, field)
		}
	}
	dense.Add(sums[0], sums[0], p.Offset)
	g.fields, g.follows, g.sum, g.sums = solved[0], solved[1:], sums[0], sums[1:]
	return g, nil
}

func rootOf(covariance dense.Matrix) (root dense.Matrix, ok bool) {
	if covariance.Rows == 0 {
		return covariance, true
	}
	root, err := prior.Root(mat.NewSymDense(covariance.Rows, covariance.Data))
	return root, err == nil
}

// moments returns the means and the sds of the scalars, the fields and the sum, end to end.
func (g *given) moments() (means, sds []float64) {
	n := len(g.X)
	gamma := pixelwise.Planes(pixelwise.Pair(g.Fields, 0), n)
	g.c.Gamma(gamma)
	means = slices.Concat(g.scalars, g.fields, g.sum)
	variances := make([]float64, len(means))
	fields, sum := variances[len(g.scalars):], variances[len(means)-n:]
	for f := range g.Fields {
		copy(fields[f*n:], gamma[pixelwise.Pair(f, f)])
		for other := range g.Fields {
			dense.Add(sum, sum, gamma[pixelwise.Pair(max(f, other), min(f, other))])
		}
	}
	for j := range g.shifts {
		loading := slices.Concat(g.shifts[j], g.follows[j], g.sums[j])
		dense.MulAdd(variances, loading, loading, variances)
	}
	for i, variance := range variances {
		variances[i] = math.Sqrt(max(variance, 0))
	}
	return means, variances
}

// draw fills a whole vector of values.
func (g *given) draw(values []float64, rng *rand.Rand) {
	scalars, fields := values[:len(g.scalars)], values[len(g.scalars):][:len(g.fields)]
	copy(scalars, g.scalars)
	g.c.Draw(fields, rng)
	dense.Add(fields, fields, g.fields)
	for j := range g.shifts {
		xi := rng.NormFloat64()
		dense.Axpy(scalars, xi, g.shifts[j])
		dense.Axpy(fields, xi, g.follows[j])
	}
	g.Derive(values)
}
