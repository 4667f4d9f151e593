package expectation

import (
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// tiltQuadratic tilts g by the whole exponent e. With s = m + Lξ for standard
// normal ξ, the integrand's exponent is e(m) + h·ξ − ½ξ·Mξ. The integral
// converges if the real part of M is positive definite, and ξ then has mean
// M⁻¹h and covariance M⁻¹. Nothing here needs D⁻¹.
func (r numbers) tiltQuadratic(w *algebra.Work, g gaussian[number], s shape) (gaussian[number], number, error) {
	l := r.atomLoadings(w, s)
	n := len(l[0])
	w.Spend(n * n * (n + len(l) + len(s.quadratic)) / flopsPerUnit)
	h, m := make([]complex128, n), square(n)
	for _, e := range s.linear {
		cmplxs.AddScaled(h, r.at(e.coef), l[e.i])
	}
	for _, e := range s.quadratic {
		c := r.at(e.coef)
		cmplxs.AddScaled(h, c*g.mean(e.i).value, l[e.j])
		cmplxs.AddScaled(h, c*g.mean(e.j).value, l[e.i])
		for k := range m {
			cmplxs.AddScaled(m[k], -c*l[e.i][k], l[e.j])
			cmplxs.AddScaled(m[k], -c*l[e.j][k], l[e.i])
		}
	}
	for k := range m {
		m[k][k]++
		if !algebra.Finite(m[k][k]) {
			return g, number{}, algebra.ErrOverflow
		}
	}
	root, ok := factorise(m)
	if !ok {
		return g, number{}, fmt.Errorf("%w at this point: the exponent −½ s·Qs grows as fast as the Gaussian decays, or faster (D⁻¹ + Q is not positive definite)", ErrDiverges)
	}
	peak := root.backward(root.forward(h))
	whitened := make([][]complex128, len(l))
	for i := range l {
		whitened[i] = root.forward(l[i])
	}
	tilted := gaussian[number]{
		mean: func(i int) number { return withSize(g.mean(i).value + dot(l[i], peak)) },
		cov:  func(i, j int) number { return withSize(dot(whitened[i], whitened[j])) },
	}.cached()

	// At the peak the exponent is stationary, so rounding in the peak costs nothing.
	logWeight := r.at(s.constant) - dot(peak, peak)/2
	for _, e := range s.linear {
		logWeight += r.at(e.coef) * tilted.mean(e.i).value
	}
	for _, e := range s.quadratic {
		logWeight += r.at(e.coef) * tilted.mean(e.i).value * tilted.mean(e.j).value
	}
	for k := range root {
		logWeight -= cmplx.Log(root[k][k])
	}
	return tilted, withSize(logWeight), nil
}

// flopsPerUnit converts arithmetic on dense matrices into units of work.
const flopsPerUnit = 30

// atomLoadings returns the rows of L.
func (r numbers) atomLoadings(w *algebra.Work, s shape) [][]complex128 {
	var names []string
	isComplex := map[string]bool{}
	for _, a := range s.atoms {
		for _, v := range a.variables {
			if _, seen := isComplex[v.X]; !seen {
				names = append(names, v.X)
			}
			isComplex[v.X] = v.Domain != algebra.Real
		}
	}
	const eigenCost = 100
	w.Spend(eigenCost + len(names)*len(names)*len(names)/flopsPerUnit)
	rows := r.Loadings(names, func(x string) bool { return isComplex[x] })
	l := make([][]complex128, len(s.atoms))
	for i, a := range s.atoms {
		l[i] = make([]complex128, len(rows[0]))
		for k, v := range a.variables {
			slope := r.at(a.slopes[k])
			for j, x := range rows[slices.Index(names, v.X)] {
				l[i][j] += slope * v.Domain.Of(x)
			}
		}
	}
	return l
}
