package lattice

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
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
	// smallFall is a fall in the energy that moves a mode by about one standard deviation at most.
	smallFall = 0.5
)

// The search for modes begins at the prior's centre, and otherStart from it along each axis.
// Its first steps are firstWidth long.
const otherStart, firstWidth = 2, 0.4

// A Search fits at t from the data alone. It returns a fit for each mode that it finds
// there, the best first, and the outcome of the best. It returns none if that is unusable.
type Search func(t []float64) ([]*pixelwise.Gaussian, newton.Outcome, error)

// FindModes returns a seed at the best mode that it finds in so many dimensions, and then
// seeds from which other modes may be reached. Without any, the outcome says why.
func FindModes(ctx context.Context, solve Solver, search Search, dimensions int) ([]Seed, newton.Outcome, error) {
	origin := make([]float64, dimensions)
	fits, outcome, err := search(origin)
	if len(fits) == 0 {
		return nil, outcome, err
	}
	starts := []*Node{{Gaussian: fits[0], Outcome: outcome, T: origin}}
	for c := range 2 * dimensions {
		t := make([]float64, dimensions)
		t[c/2] = otherStart * float64(c%2*2-1)
		starts = append(starts, solve.node(t, fits[0]))
	}
	slices.SortStableFunc(starts, byEnergy)
	wide := func() [][]float64 { return Diagonal(slices.Repeat([]float64{firstWidth}, dimensions)) }
	best, axes := solve.descend(ctx, starts[0], wide(), nil)

	others := fits[1:]
	if dimensions > 0 {
		// The modes of the rest were sought at the prior's centre, and may differ here.
		others, outcome, _ = search(best.T)
	}
	if dimensions > 0 && len(others) > 0 && outcome.Energy < best.Energy-smallFall {
		others = append(others, best.Gaussian)
		best, axes = solve.descend(ctx, &Node{Gaussian: others[0], Outcome: outcome, T: best.T}, axes, nil)
	}
	seeds := []Seed{{T: best.T, Axes: axes, From: best.Gaussian, atMode: true}}
	for _, fit := range others {
		seeds = append(seeds, Seed{T: best.T, Axes: wide(), From: fit})
	}
	for _, n := range starts[1:] {
		if n.Energy < best.Energy+2*newton.ModeMargin {
			seeds = append(seeds, Seed{T: n.T, Axes: wide(), From: n.Gaussian})
		}
	}
	return seeds, best.Outcome, ctx.Err()
}

// Diagonal returns axes of these lengths.
func Diagonal(lengths []float64) [][]float64 {
	axes := make([][]float64, len(lengths))
	for c, length := range lengths {
		axes[c] = make([]float64, len(lengths))
		axes[c][c] = length
	}
	return axes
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
// is the scale that the lattice has to suit. It returns the node of least energy, and axes
// that whiten the curvature there. It stops early where one of the sheets has been.
func (solve Solver) descend(ctx context.Context, centre *Node, axes [][]float64, sheets []*sheet) (*Node, [][]float64) {
	k := len(axes)
	for round := 0; k > 0 && round < mostRounds && ctx.Err() == nil && !covered(sheets, centre); round++ {
		gradient, hessian, best := solve.differences(centre, axes)
		var eigen mat.EigenSym
		var vectors mat.Dense
		eigen.Factorize(hessian, true)
		eigen.VectorsTo(&vectors)
		next, move := make([][]float64, k), make([]float64, k)
		isWhite := true
		for c, curvature := range eigen.Values(nil) {
			along := mat.Col(nil, c, &vectors)
			next[c] = moved(make([]float64, k), axes, along)
			scale := min(mostGrowth, widest/floats.Norm(next[c], 2), max(1.0/mostShrinking, 1/math.Sqrt(max(0, curvature))))
			floats.Scale(scale, next[c])
			move[c] = -scale * floats.Dot(along, gradient)
			isWhite = isWhite && 0.6 < scale && scale < 1.6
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
		centre = best
		if isWhite && fall < smallFall {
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
