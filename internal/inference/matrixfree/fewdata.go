package matrixfree

import (
	"context"
	"math"

	"github.com/iftcheck/iftcheck/internal/inference/matrixfree/tiles"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/krylov"
)

// mostFewData is the most outputs of an operator in whose space the algebra is done. It takes
// two products with M for each, which is fewer than draws need.
const mostFewData = 2048

// hasFewData reports whether a staged model has so few, and a prior with one variance at all pixels.
func (s *staged) hasFewData() bool {
	if s == nil || s.operator == nil || s.outputs > mostFewData || s.scalars > maxSolved {
		return false
	}
	root, _, _ := s.stages.Stages()
	torus, _ := root.Power()
	return torus != nil
}

// inDataSpace returns the exact sds. With J = Rφ′ and LLᵀ = I + W^½JAJᵀW^½, the data explain
// ‖L⁻¹W^½k‖² of the variance of anything that has the covariances k with t.
func (p *tangent) inDataSpace(ctx context.Context, spare []float64) (pixelSDs, error) {
	n, pulled, field, row := p.outputs, p.vector(), p.vector(), p.output()
	withField := func(y []float64) { // sets pulled to Jᵀy, and field to AJᵀy
		p.adjoint(pulled, y)
		dense.Mul(pulled, pulled, p.slope)
		p.root.Adjoint(spare, pulled)
		p.root.Apply(field, spare)
	}
	roots, ones := p.output(), p.output()
	for j, w := range p.weight {
		roots[j], ones[j] = math.Sqrt(w), 1
	}
	found := pixelSDs{field: p.vector(), relative: p.output(), leverage: p.vector()}
	cross, weighted := dense.NewMatrix(n, n), dense.NewMatrix(n, n)
	for j := 0; j < n && ctx.Err() == nil; j++ {
		row[j] = 1
		withField(row)
		row[j] = 0
		dense.Mul(field, field, p.slope)
		p.apply(cross.Row(j), field)
		found.relative[j] = cross.Row(j)[j]
		dense.Mul(cross.Row(j), cross.Row(j), roots)
		dense.Scale(weighted.Row(j), roots[j], cross.Row(j))
	}
	factor := dense.NewFactor(n)
	if !factor.Factorize(weighted.Data, ones) {
		return pixelSDs{}, tiles.ErrUnsuited
	}
	found.logDet = factor.LogDet()

	for j := 0; j < n && ctx.Err() == nil; j++ {
		if roots[j] > 0 {
			clear(row)
			row[j] = 1
			factor.Color(row, row)
			dense.Mul(row, row, roots)
			withField(row)
			dense.MulAdd(found.leverage, field, pulled, found.leverage)
			dense.MulAdd(found.field, field, field, found.field)
		}
	}
	if err := ctx.Err(); err != nil {
		return pixelSDs{}, err
	}
	const leastShare = 1e-11 // of a variance, below which the difference is rounding
	for i, explained := range found.field {
		left := 1 - explained/(p.priorSD*p.priorSD)
		if !(left > leastShare) {
			return pixelSDs{}, tiles.ErrUnsuited
		}
		found.field[i] = p.priorSD * math.Sqrt(left)
	}
	factor.WhitenRows(cross, cross)
	p.apply(row, p.slope)
	for j, before := range found.relative {
		// Unless R has entries of both signs, t/Rφ′ is a weighted mean of the field, and varies less than that.
		left, bound := before-dense.Dot(cross.Row(j), cross.Row(j)), 1.01*p.priorSD*row[j]
		if !(left >= leastShare*before && before <= bound*bound) {
			return pixelSDs{}, tiles.ErrUnsuited
		}
		if before > 0 {
			found.relative[j] = math.Sqrt(left) / math.Abs(row[j])
		}
	}
	const mostPrecise = 1e7 // beyond which rounding spoils Woodbury's difference
	if dense.Norm(weighted.Data) < mostPrecise {
		found.solve = p.woodbury(factor, roots)
	}
	return found, nil
}

// woodbury returns the product with the field's part of D, which is I − Bᵀ(LLᵀ)⁻¹B. It is safe for concurrent use.
func (p *tangent) woodbury(factor *dense.Factor, roots []float64) krylov.Operator {
	inverse := dense.NewMatrix(p.outputs, p.outputs)
	factor.Inverse(inverse.Data)
	prior, _, _ := p.stages.Stages()
	return func(dst, r []float64) {
		root, field, rows, solved := prior.NewMap(), p.vector(), p.output(), p.output()
		root.Apply(field, r)
		dense.Mul(field, field, p.slope)
		p.apply(rows, field)
		dense.Mul(rows, rows, roots)
		inverse.MulVec(solved, rows)
		dense.Mul(solved, solved, roots)
		p.adjoint(field, solved)
		dense.Mul(field, field, p.slope)
		root.Adjoint(dst, field)
		dense.Sub(dst, r, dst)
	}
}
