package tiles

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A design says how far apart the nodes lie, and how many lie in a tile and on each side of it, along every axis.
type design struct{ step, core, halo int }

// A window holds what all tiles share. Its places are counted from a tile's first pixel.
type window struct {
	*prior
	*nodePrior
	step int
	// core holds the tile's pixels, and near those that the nodes stand for.
	core, near    box
	pixels, nodes []place
	// inView holds the index of each node in the field of view.
	inView []int
	// screening is the mean weight from which the window hides all that lies beyond it.
	screening float64
	// between is the covariance of the nodes, and toPixels that of each pixel with them.
	between, toPixels dense.Matrix

	// A node's spline covers the support around it, and reaches the data in the patch. The splines of
	// all nodes and their patches lie within the field of view.
	support, patch, view box
	// spread takes E over a node's support to its response over the patch. It is empty without a blur.
	spread dense.Matrix
	// Patches are stored with room between their rows, so that a shift of one index moves one over another.
	padded   place
	overlaps []overlap
	// reached takes the nodes' responses within the tile to a matrix of its pixels by the nodes.
	reached []struct{ from, to int }
}

// An overlap is a pair of nodes whose patches meet, with the shift of the index from the earlier to the later.
type overlap struct{ later, earlier, shift int }

// along returns n for each axis of the grid, and something else for those of length 1.
func (p *prior) along(n, otherwise int) (v place) {
	for axis, length := range p.Shape {
		v[axis] = n
		if length == 1 {
			v[axis] = otherwise
		}
	}
	return v
}

// frame returns the boxes of a window, which are cheap.
func (p *prior) frame(d design) *window {
	w := &window{prior: p, step: d.step, screening: math.Inf(1), core: box{high: p.along(d.core*d.step, 1)}, support: around(p.along(2*(d.step-1), 0))}
	w.near = w.core.grown(p.along(d.halo*d.step, 0))
	w.patch = w.support.grown(p.kernelReach).within(around(p.along(d.halo*d.step-1, 0)))
	w.view = w.near.grown(minus(place{}, w.support.low)).grown(minus(place{}, w.patch.low))
	return w
}

func (p *prior) newWindow(d design) *window {
	w, step := p.frame(d), p.along(d.step, 1)
	w.nodePrior, w.pixels = p.nodes(d.step), w.core.places()
	for _, k := range (box{high: p.along(d.core+2*d.halo, 1)}).places() {
		for axis := range k {
			k[axis] = w.near.low[axis] + k[axis]*step[axis] + (step[axis]-1)/2
		}
		w.nodes, w.inView = append(w.nodes, k), append(w.inView, w.view.index(k))
	}
	w.between, w.toPixels = w.nodeNode.matrix(w.nodes, w.nodes), w.nodePixel.matrix(w.pixels, w.nodes)
	if p.Blur == nil {
		return w
	}

	support, values := splines(step)
	w.spread = dense.NewMatrix(w.patch.size(), len(support))
	for i, datum := range w.patch.places() {
		for j, pixel := range support {
			w.spread.Row(i)[j] = values[j] * p.kernelAt(minus(datum, pixel))
		}
	}
	for i, pixel := range w.pixels {
		for k, node := range w.nodes {
			if lag := minus(pixel, node); w.patch.holds(lag) {
				w.reached = append(w.reached, struct{ from, to int }{k*w.patch.size() + w.patch.index(lag), i*len(w.nodes) + k})
			}
		}
	}
	side := w.patch.shape()
	w.padded = place{side[0], 2*side[1] - 1, 2*side[2] - 1}
	meeting := around(minus(side, place{1, 1, 1}))
	for later, node := range w.nodes {
		for earlier, other := range w.nodes[:later+1] {
			if lag := minus(node, other); meeting.holds(lag) {
				w.overlaps = append(w.overlaps, overlap{later, earlier, index(w.padded, lag)})
			}
		}
	}
	return w
}

// A prior holds the covariances and the blur in the forms that windows need.
type prior struct {
	Field
	// blur is the filter by which pools see the field.
	blur                []float64
	poolPool, poolPixel *covariance
	variance            float64
	// reach is that of the field's correlation.
	reach  place
	byStep map[int]*nodePrior

	// kernel is the blur of a point in the middle of the grid. Beyond its reach it is taken to be 0.
	kernel              []float64
	middle, kernelReach place
}

// A nodePrior holds the covariances of nodes at one spacing.
type nodePrior struct {
	nodeNode, nodePixel, nodePool *covariance
	// missed is the variance of the detail that the splines leave out.
	missed float64
}

func newPrior(f Field) *prior {
	own := newCovariance(f.Torus, f.Power)
	p := &prior{Field: f, poolPool: own, poolPixel: own, variance: own.values[0], byStep: map[int]*nodePrior{}}
	if f.Blur == nil {
		p.reach, p.byStep[1] = own.reach(), &nodePrior{nodeNode: own, nodePixel: own, nodePool: own}
		return p
	}
	p.blur = evenBlur(f.Torus.Shape, f.Gain)
	p.poolPool, p.poolPixel = newCovariance(f.Torus, f.Power, p.blur, p.blur), newCovariance(f.Torus, f.Power, p.blur)
	p.reach = p.poolPixel.reach()

	p.middle = place{f.Shape[0] / 2, f.Shape[1] / 2, f.Shape[2] / 2}
	point := make([]float64, f.Shape.Size())
	point[index(f.Shape, p.middle)] = 1
	p.kernel = make([]float64, len(point))
	f.Blur.Apply(p.kernel, point)
	negligible := 1e-6 * dense.Norm(p.kernel)
	for row := range (box{high: f.Shape}).rows() {
		for x, v := range p.kernel[index(f.Shape, row):][:f.Shape[2]] {
			if math.Abs(v) > negligible {
				for axis, lag := range minus(place{row[0], row[1], x}, p.middle) {
					p.kernelReach[axis] = max(p.kernelReach[axis], lag, -lag)
				}
			}
		}
	}
	return p
}

func (p *prior) kernelAt(lag place) float64 {
	at := plus(p.middle, lag)
	if !(box{high: p.Shape}).holds(at) {
		return 0
	}
	return p.kernel[index(p.Shape, at)]
}

func (p *prior) nodes(step int) *nodePrior {
	if p.byStep[step] == nil {
		fit := splineFit(p.Torus.Shape, p.along(step, 1))
		p.byStep[step] = &nodePrior{
			nodeNode:  newCovariance(p.Torus, p.Power, fit, fit),
			nodePixel: newCovariance(p.Torus, p.Power, fit),
			nodePool:  newCovariance(p.Torus, p.Power, fit, p.blur),
		}
		p.byStep[step].missed = p.variance - p.byStep[step].nodePixel.ofSplines(p.along(step, 1))
	}
	return p.byStep[step]
}
