package grouped

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A rule is a quadrature of a standard normal vector, with positive weights. Its points
// lie at the centre, on the axes and between pairs of axes. Up to four dimensions it is
// exact to degree 5, and beyond that to degree 3.
type rule struct {
	// points begins with the centre.
	points  [][]float64
	weights []float64
}

func newRule(dimensions int) rule {
	k := float64(dimensions)
	radius, onAxis, between := math.Sqrt(3), (4-k)/18, 1.0/36
	if dimensions > 4 {
		radius, between = math.Sqrt(k/2+1), 1/(2*(k-1)*(k+2))
	}
	r := rule{[][]float64{make([]float64, dimensions)}, []float64{1}}
	add := func(weight float64, i, j int, x, y float64) {
		point := make([]float64, dimensions)
		point[j], point[i] = y, x
		r.points, r.weights = append(r.points, point), append(r.weights, weight)
		r.weights[0] -= weight
	}
	for i := range dimensions {
		for _, x := range []float64{radius, -radius} {
			if onAxis > 0 {
				add(onAxis, i, i, x, x)
			}
			for j := range i {
				add(between, i, j, x, radius)
				add(between, i, j, x, -radius)
			}
		}
	}
	return r
}

// quadratic returns the derivatives of the quadratic that best fits values at the points.
// By Stein's lemma they are the function's own, averaged over the Gaussian.
func (r rule) quadratic(values []float64) (gradient *mat.VecDense, hessian *mat.SymDense) {
	k := len(r.points[0])
	var rows, targets []float64
	for p, x := range r.points {
		w := math.Sqrt(r.weights[p])
		rows, targets = append(rows, w), append(targets, w*(values[p]-values[0]))
		for i := range k {
			rows = append(rows, w*x[i], w*x[i]*x[i]/2)
			for j := range i {
				rows = append(rows, w*x[i]*x[j])
			}
		}
	}
	var fit mat.VecDense
	if err := fit.SolveVec(mat.NewDense(len(targets), len(rows)/len(targets), rows), mat.NewVecDense(len(targets), targets)); err != nil {
		panic(err) // the points determine a quadratic
	}
	gradient, hessian = mat.NewVecDense(k, nil), mat.NewSymDense(k, nil)
	c := fit.RawVector().Data[1:]
	for i := range k {
		gradient.SetVec(i, c[0])
		hessian.SetSym(i, i, c[1])
		for j := range i {
			hessian.SetSym(i, j, c[2+j])
		}
		c = c[2+i:]
	}
	return gradient, hessian
}
