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
	c                     conditional
}

// A conditional is the C of the fields.
type conditional interface {
	Gamma(dst [][]float64)
	Draw(dst []float64, rng *rand.Rand)
}

// atPlaces is that of a field at many places, whose variances are wanted from some pixel on.
type atPlaces struct {
	*prior.SparseConditional
	first int
}

func (c atPlaces) Gamma(dst [][]float64) {
	c.VariancesFrom(dst[0], c.first)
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
	// The fields' mean is linear in the data less the regressors.
	smooth := g.smoothOnLine
	if p.ManyPlaces {
		smooth = g.smoothAtPlaces
	}
	smoothed := pixelwise.Planes(1+count, p.Fields*n)
	mean, covariance, err := smooth(smoothed, z, data, precision)
	if err != nil {
		return nil, err
	}
	root, ok := rootOf(covariance)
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

// smoothOnLine sets c, and dst to the fields' mean given the data, and given each regressor in their place. It
// returns the mean and the covariance of the coefficients, in units of their priors.
func (g *given) smoothOnLine(dst [][]float64, z, data, precision []float64) (mean []float64, covariance dense.Matrix, err error) {
	fields, err := g.Prior(g.scalars)
	if err != nil {
		return nil, covariance, err
	}
	c := fields.NewConditional()
	if !c.Update(slices.Repeat([][]float64{precision}, pixelwise.Pair(g.Fields, 0))) {
		return nil, covariance, errRounding
	}
	g.c = c
	forces := pixelwise.Planes(len(dst), g.Fields*len(data))
	for k, column := range append([][]float64{data}, g.Regressors...) {
		for field := range slices.Chunk(forces[k], len(data)) {
			dense.Mul(field, precision, column)
		}
	}
	c.Solve(dst, forces)
	f := g.newFilter()
	f.energy(z)
	mean, covariance = f.coefficients()
	return mean, covariance, nil
}

// smoothAtPlaces does so with the sparse factor alone, which is closer to exact than the filter.
func (g *given) smoothAtPlaces(dst [][]float64, _, data, precision []float64) (mean []float64, covariance dense.Matrix, err error) {
	field, err := g.Sparse(g.scalars)
	if err != nil {
		return nil, covariance, err
	}
	c, err := field.Given(precision)
	if err != nil {
		return nil, covariance, err
	}
	g.c = atPlaces{c, g.firstWanted}
	count, misfit := len(g.Regressors), make([]float64, len(data))
	dense.Mul(misfit, precision, data)
	c.Solve(dst[0], misfit)
	mean, covariance = make([]float64, count), dense.Identity(count)
	for r, regressor := range g.Regressors {
		c.Misfit(misfit, regressor)
		dense.Sub(dst[1+r], regressor, misfit)
		dense.Mul(misfit, misfit, precision)
		mean[r] = dense.Dot(misfit, data)
		for s, other := range g.Regressors[:r+1] {
			covariance.Row(r)[s] += dense.Dot(misfit, other)
		}
	}
	factor := dense.NewFactor(count)
	if !factor.Factorize(covariance.Data, nil) {
		return nil, covariance, errRounding
	}
	factor.Inverse(covariance.Data)
	factor.Solve([][]float64{mean}, [][]float64{mean})
	return mean, covariance, nil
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
