package mcmc

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// guideLimits are loose, since the guide only tunes the sampler.
var guideLimits = newton.Limits{Tolerance: 0.05, MaxIterations: 50}

// A guide is what the chains of one run share: coordinates t for the scalars, the
// centre of the fields as a function of t, and their covariance C around it. Any
// such guide leaves the sampler exact.
type guide struct {
	model  *pixelwise.Model
	joint  *newton.Solver
	walker *profile.Walker
	// kernel gives the likelihood at a point.
	kernel pixelwise.Kernel

	// There is one path for each scalar, along a principal axis of their
	// covariance. All paths pass through base, the conditional optimum at origin.
	paths      []*profile.Path
	base       *pixelwise.Gaussian
	origin     []float64
	covariance []float64
	// spread[k] is about the posterior standard deviation of t[k].
	spread []float64
}

func newGuide(m *pixelwise.Model) *guide {
	p := len(m.Scalars)
	g := &guide{
		model: m, joint: newton.New(newton.Problem{Model: m, Objective: newton.FreeEnergy}),
		kernel: m.Likelihood.NewKernel(pixelwise.Form{}), base: m.NewGaussian(0),
		origin: make([]float64, p), covariance: make([]float64, p*p), spread: make([]float64, p),
	}
	g.walker = profile.NewWalker(m, g.joint.Free(), guideLimits, false)
	for range p {
		g.paths = append(g.paths, profile.NewPath(m))
	}
	return g
}

func (g *guide) counts() models.Counts { return g.joint.Counts.Plus(g.walker.Solver.Counts) }

// fit makes the guide for data. It is of use whenever the outcome is usable.
func (g *guide) fit(ctx context.Context, data []float64) (newton.Outcome, error) {
	g.walker.Solver.Counts = models.Counts{}
	outcome, err := g.joint.Fit(ctx, data, guideLimits)
	if err != nil || !outcome.Usable() {
		return outcome, err
	}
	g.kernel.Bind(data)
	g.findCovariance()
	g.walker.Begin(data, g.joint.At)
	s := g.walker.Solver
	s.Follow(ctx, guideLimits)
	copy(g.base.Flat, s.At.Flat)
	copy(g.origin, g.base.Global)
	if len(g.paths) == 1 {
		p := g.paths[0]
		g.walker.WalkScalar(ctx, p, data, 0, math.Sqrt(g.covariance[0]))
		g.origin[0] = p.Origin[0]
	} else {
		g.findAxes()
		for _, p := range g.paths {
			copy(s.At.Flat, g.base.Flat)
			g.walker.Walk(ctx, p, 0, 1)
		}
	}
	for k, p := range g.paths {
		g.spread[k] = 1
		if len(p.Segments) > 0 {
			lo, hi := p.Segments[0].Span()
			// A walk reaches about 4.5 standard deviations each way.
			g.spread[k] = max((hi-lo)/9, 1e-3)
		}
	}
	return outcome, ctx.Err()
}

// findCovariance takes that of the scalars by linear response, or else their prior's.
func (g *guide) findCovariance() {
	if g.joint.LinearResponse(g.covariance) {
		return
	}
	clear(g.covariance)
	for j, prior := range g.model.Scalars {
		g.covariance[j*len(g.paths)+j] = prior.SD * prior.SD
	}
}

// findAxes lays the paths along the eigenvectors of the covariance, in units of
// the priors, with one standard deviation as the unit of t.
func (g *guide) findAxes() {
	p, scalars := len(g.paths), g.model.Scalars
	if p == 0 {
		return
	}
	for k := range g.covariance {
		g.covariance[k] /= scalars[k/p].SD * scalars[k%p].SD
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	solved := eigen.Factorize(mat.NewSymDense(p, g.covariance), true)
	if solved {
		eigen.VectorsTo(&vectors)
	}
	for k, path := range g.paths {
		copy(path.Origin, g.origin)
		clear(path.Direction)
		if !solved {
			path.Direction[k] = scalars[k].SD
			continue
		}
		const least, most = 1e-30, 4 // variances, in units of the prior's
		sd := math.Sqrt(min(most, max(least, eigen.RawValues()[k])))
		for j, prior := range scalars {
			path.Direction[j] = sd * prior.SD * vectors.At(j, k)
		}
	}
}

// scalars sets theta to the scalars at t, and returns their prior energy as a
// density in t.
func (g *guide) scalars(theta, t []float64) (energy float64) {
	copy(theta, g.origin)
	for k, p := range g.paths {
		phi := p.Stretch(t[k])
		for j, d := range p.Direction {
			theta[j] += phi * d
		}
		energy -= p.LogJacobian(t[k])
	}
	for j, prior := range g.model.Scalars {
		z := (theta[j] - prior.Mean) / prior.SD
		energy += z * z / 2
	}
	return energy
}

// centre sets dst to the centre of the fields at t, followed by its dual: the base
// plus what each path adds to it.
func (g *guide) centre(dst, t []float64) {
	offset := len(g.base.Global)
	share := 1.0
	for _, p := range g.paths {
		if len(p.Segments) > 0 {
			share--
		}
	}
	dense.Scale(dst, share, g.base.Point[offset:])
	for k, p := range g.paths {
		if len(p.Segments) > 0 {
			stencil := p.Stencil(t[k])
			stencil.AddTo(dst, offset)
		}
	}
}
