package expectation

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// maxQuadratic is the most variables of a quadratic exponent in a closed form.
// The determinant of six has about a thousand terms.
const maxQuadratic = 6

// A quadratic is the tilt of a Gaussian (m, D) by exp(−½ s·Qs), in closed form.
// With Δ = det(1 + DQ) and W = Q(1 + DQ)⁻¹, the weight is exp(−½ m·Wm)/√Δ, the
// new mean m − DWm and the new covariance D − DWD.
//
// If Q only joins complex variables with conjugates, Δ is the square of the
// determinant of that one block, which then takes its place.
type quadratic struct {
	polynomials
	before gaussian[algebra.Poly]
	atoms  []int        // those on which Q acts
	det    algebra.Poly // Δ
	rho    algebra.Poly // 1/√Δ
	weight algebra.Poly
	scaled [][]algebra.Poly // Δ·W
}

func newQuadratic(r polynomials, g gaussian[algebra.Poly], s shape) (*quadratic, error) {
	q := &quadratic{polynomials: r, before: g}
	entries := map[[2]int]algebra.Poly{}
	for _, e := range s.quadratic {
		q.atoms = append(q.atoms, e.i, e.j)
		for _, key := range [][2]int{{e.i, e.j}, {e.j, e.i}} {
			entries[key] = entries[key].Sub(e.coef)
		}
	}
	slices.Sort(q.atoms)
	q.atoms = slices.Compact(q.atoms)
	if len(q.atoms) > maxQuadratic {
		return nil, fmt.Errorf("%w: a quadratic exponent has %d variables, and the limit is %d", algebra.ErrTooLarge, len(q.atoms), maxQuadratic)
	}
	domain := func(i int) algebra.Domain { return s.atoms[i].variables[0].Domain }
	block := !slices.ContainsFunc(s.quadratic, func(e entry) bool { return algebra.PairWeight(domain(e.i), domain(e.j)) != 2 })
	q.invert(q.minors(g.cov), q.minors(func(i, j int) algebra.Poly {
		if block && domain(i) == algebra.Conjugate {
			return nil
		}
		return entries[[2]int{i, j}]
	}))
	q.rho = algebra.Apply(algebra.InverseRoot, q.det)
	q.weight = q.rho
	if block {
		q.weight = q.Pow(q.rho, 2)
		for i := range q.scaled {
			for j := range i {
				sum := q.scaled[i][j].Add(q.scaled[j][i])
				q.scaled[i][j], q.scaled[j][i] = sum, sum
			}
		}
	}
	return q, nil
}

// A subset of the atoms has a bit for each.
type subset = uint

// invert sums Δ = Σ det D_IJ·det Q_IJ over subsets of equal size (Cauchy–Binet),
// and Δ·W_ij = ∂Δ/∂D_ij. Unlike elimination this makes no terms that must cancel.
func (q *quadratic) invert(minorD, minorQ func(rows, columns subset) algebra.Poly) {
	n := len(q.atoms)
	q.scaled = make([][]algebra.Poly, n)
	for i := range q.scaled {
		q.scaled[i] = make([]algebra.Poly, n)
	}
	for rows := range subset(1) << n {
		for columns := range subset(1) << n {
			if bits.OnesCount(rows) != bits.OnesCount(columns) || len(minorQ(rows, columns)) == 0 {
				continue
			}
			weight := minorQ(rows, columns)
			q.det = q.det.Add(q.Mul(weight, minorD(rows, columns)))
			for k, i := range members(rows) {
				for l, j := range members(columns) {
					cofactor := minorD(rows&^(1<<i), columns&^(1<<j)).Scale(alternating(k + l))
					q.scaled[i][j] = q.scaled[i][j].Add(q.Mul(weight, cofactor))
				}
			}
		}
	}
}

// minors returns the minors of a matrix over the atoms, by Laplace's expansion.
func (q *quadratic) minors(at func(i, j int) algebra.Poly) func(rows, columns subset) algebra.Poly {
	memory := map[[2]subset]algebra.Poly{{0, 0}: algebra.Const(1)}
	var minor func(rows, columns subset) algebra.Poly
	minor = func(rows, columns subset) algebra.Poly {
		return recall(memory, [2]subset{rows, columns}, func() algebra.Poly {
			var row, cofactors []algebra.Poly
			i := bits.TrailingZeros(rows)
			for l, j := range members(columns) {
				row = append(row, at(q.atoms[i], q.atoms[j]).Scale(alternating(l)))
				cofactors = append(cofactors, minor(rows&^(1<<i), columns&^(1<<j)))
			}
			return q.dot(row, cofactors)
		})
	}
	return minor
}

func members(set subset) []int {
	var list []int
	for ; set != 0; set &= set - 1 {
		list = append(list, bits.TrailingZeros(set))
	}
	return list
}

func alternating(k int) complex128 { return complex(float64(1-2*(k%2)), 0) }

// form returns Δ·(x·Wy) for vectors given by their entries at the atoms.
func (q *quadratic) form(x, y func(atom int) algebra.Poly) algebra.Poly {
	var left, right, product []algebra.Poly
	for _, atom := range q.atoms {
		left, right = append(left, x(atom)), append(right, y(atom))
	}
	for _, row := range q.scaled {
		product = append(product, q.dot(row, right))
	}
	return q.dot(left, product)
}

// minus returns p − scaled/Δ, over the common denominator.
func (q *quadratic) minus(p, scaled algebra.Poly) algebra.Poly {
	return q.Mul(groupParts(q.Mul(p, q.det).Sub(scaled)), q.Pow(q.rho, 2))
}

func (q *quadratic) tilted() gaussian[algebra.Poly] {
	g := q.before
	row := func(i int) func(int) algebra.Poly {
		return func(j int) algebra.Poly { return g.cov(i, j) }
	}
	return gaussian[algebra.Poly]{
		mean: func(i int) algebra.Poly { return q.minus(g.mean(i), q.form(row(i), g.mean)) },
		cov:  func(i, j int) algebra.Poly { return q.minus(g.cov(i, j), q.form(row(i), row(j))) },
	}
}

// exponent adds −½ m·Wm to the exponent of the linear tilt.
func (q *quadratic) exponent(linear algebra.Poly) algebra.Poly {
	return q.minus(linear, q.form(q.before.mean, q.before.mean).Scale(0.5))
}
