package lattice

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	mostRounds = 30
	// In a round an axis grows or shrinks by at most these factors, and the centre moves
	// by at most so many standard deviations.
	mostGrowth, mostShrinking, longestMove = 3, 10, 4
	// widest bounds the standard deviation that is ascribed to a flat top.
	widest = 1.3
	// wall stands for the rise of the energy to where there is no fit.
	wall = 50
)

// Mode returns the node of least energy near a seed, or nil, and axes that whiten the
// curvature there.
func Mode(ctx context.Context, solve Solver, seed Seed) (*Node, [][]float64) {
	start := solve.node(seed.T, seed.From)
	if start.Gaussian == nil {
		return nil, nil
	}
	return solve.descend(ctx, start, seed.Axes)
}

// moved returns t plus a sum of the axes.
func moved(t []float64, axes [][]float64, by []float64) []float64 {
	t = slices.Clone(t)
	for c, x := range by {
		floats.AddScaled(t, x, axes[c])
	}
	return t
}

// descend is Newton's method with differences over about one standard deviation, which
// is the scale that the lattice has to suit.
func (solve Solver) descend(ctx context.Context, centre *Node, axes [][]float64) (*Node, [][]float64) {
	k := len(axes)
	for round := 0; k > 0 && round < mostRounds && ctx.Err() == nil; round++ {
		gradient, hessian, best := solve.differences(centre, axes)
		var eigen mat.EigenSym
		var vectors mat.Dense
		eigen.Factorize(hessian, true)
		eigen.VectorsTo(&vectors)
		next, move, settled := make([][]float64, k), make([]float64, k), true
		for c, curvature := range eigen.Values(nil) {
			along := mat.Col(nil, c, &vectors)
			next[c] = moved(make([]float64, k), axes, along)
			scale := min(mostGrowth, widest/floats.Norm(next[c], 2), max(1.0/mostShrinking, 1/math.Sqrt(max(0, curvature))))
			floats.Scale(scale, next[c])
			move[c], settled = -scale*floats.Dot(along, gradient), settled && 0.6 < scale && scale < 1.6
		}
		axes = next
		for length := min(longestMove, floats.Norm(move, 2)); length > 0.7; length /= 3 {
			floats.Scale(length/floats.Norm(move, 2), move)
			if n := solve.node(moved(centre.T, axes, move), centre.Gaussian); n.Energy < centre.Energy {
				best = slices.MinFunc([]*Node{best, n}, byEnergy)
				break
			}
		}
		fall := centre.Energy - best.Energy
		if centre = best; settled && fall < 0.5 {
			break
		}
	}
	return centre, axes
}

// differences returns the derivatives of the energy along the axes, and the best node seen.
func (solve Solver) differences(centre *Node, axes [][]float64) (gradient []float64, hessian *mat.SymDense, best *Node) {
	k := len(axes)
	gradient, hessian, best = make([]float64, k), mat.NewSymDense(k, nil), centre
	rise := func(sign float64, along ...int) float64 {
		by := make([]float64, k)
		for _, c := range along {
			by[c] = sign
		}
		n := solve.node(moved(centre.T, axes, by), centre.Gaussian)
		if best = slices.MinFunc([]*Node{best, n}, byEnergy); n.Gaussian == nil {
			return wall
		}
		return n.Energy - centre.Energy
	}
	for c := range k {
		up, down := rise(1, c), rise(-1, c)
		gradient[c] = (up - down) / 2
		hessian.SetSym(c, c, up+down)
		for d := range c {
			hessian.SetSym(c, d, (rise(1, c, d)+rise(-1, c, d)-hessian.At(c, c)-hessian.At(d, d))/2)
		}
	}
	return gradient, hessian, best
}
