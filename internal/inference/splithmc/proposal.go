package splithmc

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A proposal describes one mode: coordinates t for the scalars, the centre of the
// fields as a function of t, and their covariance C around it. Any such proposal
// leaves the sampler exact.
type proposal struct {
	model *pixelwise.Model
	c     prior.Conditional
	// There is one path for each scalar, along a principal axis of their
	// covariance. All paths pass through base, the conditional optimum at t = home.
	paths []*profile.Path
	base  *pixelwise.Gaussian
	// The inverse of the paths' directions takes warped scalars to t, and logVolume
	// is the logarithm of their determinant.
	inverse   mat.Dense
	logVolume float64
	// covariance, pivots and work are the workspace of fit.
	covariance, work []float64
	pivots           []int
	// sd[k] is the standard deviation of t[k] by linear response, and spread[k] that
	// which the length of its path suggests.
	home, sd, spread []float64
	// height is the mode's free energy above the least.
	height float64
}

func newProposal(m *pixelwise.Model, c prior.Conditional) *proposal {
	p := len(m.Scalars)
	g := &proposal{model: m, c: c, base: m.NewGaussian(0), home: make([]float64, p), sd: make([]float64, p), spread: make([]float64, p)}
	for range p {
		g.paths = append(g.paths, profile.NewPath(m))
	}
	if p > 0 {
		g.inverse.ReuseAs(p, p)
		g.covariance, g.work, g.pivots = make([]float64, p*p), make([]float64, p), make([]int, p)
	}
	return g
}

// fit makes the proposal for the mode that is the iterate of joint.
func (g *proposal) fit(ctx context.Context, data []float64, joint *newton.Solver, walker *profile.Walker) {
	p, s, covariance := len(g.paths), walker.Solver, g.covariance
	clear(covariance)
	if !joint.LinearResponse(covariance) {
		for j, prior := range g.model.Scalars {
			covariance[j*p+j] = prior.SD * prior.SD
		}
	}
	walker.Begin(data, joint.At)
	s.Follow(ctx, looseLimits)
	copy(g.base.Flat, s.At.Flat)
	if p == 0 {
		return
	}
	path := g.paths[0]
	if p == 1 {
		walker.WalkScalar(ctx, path, data, 0, math.Sqrt(covariance[0]))
		g.home[0] = path.Coordinate(0, g.base.Global[0])
		g.sd[0] = math.Sqrt(covariance[0]) / path.Direction[0] / math.Exp(path.LogJacobian(g.home[0]))
	} else {
		for j, zero := range joint.Symmetry.Factor {
			path.Warps[j] = walker.Warp(data, j, zero)
		}
		g.findAxes(covariance)
		for k, path := range g.paths {
			copy(s.At.Flat, g.base.Flat)
			walker.Walk(ctx, path, 0, 1)
			g.sd[k] = 1
		}
	}
	for k, path := range g.paths {
		g.spread[k] = 1
		if len(path.Segments) > 0 {
			lo, hi := path.Segments[0].Span()
			// A walk reaches about 4.5 standard deviations each way.
			g.spread[k] = max((hi-lo)/9, 1e-3)
		}
	}
	g.invertDirections()
}

// invertDirections sets inverse and logVolume from one LU factorisation, in place.
func (g *proposal) invertDirections() {
	for k, path := range g.paths {
		g.inverse.SetCol(k, path.Direction)
	}
	lu := g.inverse.RawMatrix()
	lapack64.Getrf(lu, g.pivots)
	g.logVolume = 0
	for k := range g.paths {
		g.logVolume += math.Log(math.Abs(g.inverse.At(k, k)))
	}
	lapack64.Getri(lu, g.pivots, g.work, len(g.work))
}

// findAxes lays the paths along the eigenvectors of the covariance, in units of
// the priors, with one standard deviation as the unit of t.
func (g *proposal) findAxes(covariance []float64) {
	p, scalars, warps := len(g.paths), g.model.Scalars, g.paths[0].Warps
	for k := range covariance {
		covariance[k] /= scalars[k/p].SD * scalars[k%p].SD
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	solved := eigen.Factorize(mat.NewSymDense(p, covariance), true)
	if solved {
		eigen.VectorsTo(&vectors)
	}
	for k, path := range g.paths {
		copy(path.Warps, warps)
		for j, prior := range scalars {
			const least, most = 1e-30, 4 // variances, in units of the prior's
			path.Origin[j], path.Direction[j] = warps[j].Coordinate(g.base.Global[j]), 0
			unit := prior.SD / warps[j].Slope(path.Origin[j])
			if solved {
				path.Direction[j] = math.Sqrt(min(most, max(least, eigen.RawValues()[k]))) * unit * vectors.At(j, k)
			} else if j == k {
				path.Direction[j] = unit
			}
		}
	}
}

// scalars sets theta to the scalars at t, and returns their prior energy as a
// density in t.
func (g *proposal) scalars(theta, t []float64) (energy float64) {
	for j, prior := range g.model.Scalars {
		phi, warp := g.paths[0].Origin[j], g.paths[0].Warps[j]
		for k, p := range g.paths {
			phi += t[k] * p.Direction[j]
		}
		theta[j] = warp.Value(phi)
		z := (theta[j] - prior.Mean) / prior.SD
		energy += z*z/2 - math.Log(warp.Slope(phi))
	}
	return energy - g.logVolume
}

// coordinates is the inverse of scalars.
func (g *proposal) coordinates(t, theta []float64) {
	clear(t)
	for j, value := range theta {
		phi := g.paths[0].Warps[j].Coordinate(value) - g.paths[0].Origin[j]
		for k := range t {
			t[k] += g.inverse.At(k, j) * phi
		}
	}
}

// centre sets dst to the centre of the fields at t, followed by its dual: the base
// plus what each path adds to it.
func (g *proposal) centre(dst, t []float64) {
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

// pullBack sets force to the derivative by t of the energy at fixed x. byScalars is
// that of the misfit, and byCentre holds those by the centre and by its dual.
func (g *proposal) pullBack(force []float64, p *position, byScalars, byCentre []float64) {
	clear(force)
	for j, prior := range g.model.Scalars {
		theta, warp := p.at.Global[j], g.paths[0].Warps[j]
		slope := warp.Slope(warp.Coordinate(theta))
		byPhi := (byScalars[j] + (theta-prior.Mean)/(prior.SD*prior.SD)) * slope
		if warp.Width != 0 {
			byPhi -= (theta - warp.Zero) / slope
		}
		for k, path := range g.paths {
			force[k] += byPhi * path.Direction[j]
		}
	}
	for k, path := range g.paths {
		if slices.ContainsFunc(path.Segments, func(s profile.Segment) bool { return s.Contains(p.t[k]) }) {
			stencil := path.Stencil(p.t[k])
			force[k] += stencil.SlopeDot(p.t[k], byCentre, len(g.base.Global))
		}
	}
}
