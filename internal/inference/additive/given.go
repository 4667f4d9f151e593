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
	n, count := len(p.X), len(p.Coefficients)
	g := &given{Problem: p, scalars: p.Scalars(z), shifts: pixelwise.Planes(count, len(p.Laws))}
	noise, precision, data := make([]float64, n), make([]float64, n), make([]float64, n)
	p.Noise(noise, g.scalars)
	for _, i := range p.pixels {
		precision[i], data[i] = 1/noise[i], p.datum(i, noise[i])
	}
	fields, err := p.prior(g.scalars, precision)
	if err != nil {
		return nil, err
	}
	g.c = fields.NewConditional()
	if !g.c.Update(slices.Repeat([][]float64{precision}, pixelwise.Pair(p.Fields, 0))) {
		return nil, errRounding
	}

	// The fields' mean is linear in the data less the regressors.
	columns, forces, smoothed := append([][]float64{data}, p.Regressors...), pixelwise.Planes(1+count, p.Fields*n), pixelwise.Planes(1+count, p.Fields*n)
	for k, force := range forces {
		for field := range slices.Chunk(force, n) {
			dense.Mul(field, precision, columns[k])
		}
	}
	g.c.Solve(smoothed, forces)
	mean, root, ok := p.coefficients(z, columns, forces, smoothed)
	if !ok {
		return nil, errRounding
	}

	// Entry 0 is for the means, and the others for each ξ.
	sums, solved := pixelwise.Planes(1+count, n), append(smoothed[:1:1], pixelwise.Planes(count, p.Fields*n)...)
	for r, j := range p.Coefficients {
		law := p.Laws[j].Spec
		g.scalars[j] = law.Mean + law.SD*mean[r]
		for column, x := range root.Row(r) {
			g.shifts[column][j] = law.SD * x
		}
		for k, x := range append([]float64{mean[r]}, root.Row(r)...) {
			dense.Axpy(sums[k], x, p.Regressors[r])
			dense.Axpy(solved[k], -x, smoothed[1+r])
		}
	}
	for k, sum := range sums {
		for field := range slices.Chunk(solved[k], n) {
			dense.Add(sum, sum, field)
		}
	}
	dense.Add(sums[0], sums[0], p.Offset)
	g.fields, g.follows, g.sum, g.sums = solved[0], solved[1:], sums[0], sums[1:]
	return g, nil
}

// prior returns that of the fields, for data of these precisions.
func (p *Problem) prior(scalars, precision []float64) (prior.Prior, error) {
	if !p.ManyPlaces {
		return p.Prior(scalars)
	}
	field, err := p.Sparse(scalars)
	if err != nil {
		return nil, err
	}
	return field.Prior(precision)
}

// coefficients returns their mean and a root of their covariance, in units of their priors. On a line the filter has them.
// At many places they follow from the smoothed data and regressors, which are closer to exact than the filter.
func (p *Problem) coefficients(z []float64, columns, forces, smoothed [][]float64) (mean []float64, root dense.Matrix, ok bool) {
	if !p.ManyPlaces {
		f := p.newFilter()
		f.energy(z)
		mean, covariance := f.coefficients()
		root, ok = rootOf(covariance)
		return mean, root, ok
	}
	count := len(p.Coefficients)
	pull, covariance, rough := make([]float64, count), dense.Identity(count), make([]float64, len(p.X))
	for r := range count {
		dense.Sub(rough, columns[1+r], smoothed[1+r])
		pull[r] = dense.Dot(rough, forces[0])
		for s := range r + 1 {
			covariance.Row(r)[s] += dense.Dot(rough, forces[1+s])
		}
	}
	factor := dense.NewFactor(count)
	if !factor.Factorize(covariance.Data, nil) {
		return nil, root, false
	}
	factor.Inverse(covariance.Data)
	factor.Solve([][]float64{pull}, [][]float64{pull})
	root, ok = rootOf(covariance)
	return pull, root, ok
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
