package unknownmatrix

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// A freeEnergy is G as a function of the mean and spread of z alone, minimised
// over the rest of the Gaussian. At that minimum S⁻¹ = Q + diag(s²) ⊗ Ω.
type freeEnergy struct {
	q          *gaussian
	moments    *moments
	regression *regression
	// tolerance is asked of the regression, and distance is what it reached.
	tolerance, distance float64
	factorisations      int
	// lastGood is the deviation from which a regression starts after a failed one.
	lastGood []float64

	byMean                  []float64
	byL, b, cross, products dense.Matrix
	// onB and onL weigh the rows of Bⱼ and L in ∂G/∂L.
	onB, onL dense.Matrix
}

func newFreeEnergy(f *frame, data []float64) *freeEnergy {
	q, o := newGaussian(f, data), newMoments(f.Model)
	n, k := f.pixels, f.modes
	return &freeEnergy{
		q: q, moments: o, regression: newRegression(q, o),
		lastGood: make([]float64, len(q.x.Data)),
		byMean:   make([]float64, n), byL: dense.NewMatrix(n, k), b: dense.NewMatrix(n, k),
		cross: dense.NewMatrix(n, n), products: dense.NewMatrix(n, n),
		onB: dense.NewMatrix(n, n), onL: dense.NewMatrix(n, n),
	}
}

// reset forgets all earlier evaluations.
func (g *freeEnergy) reset() {
	clear(g.lastGood)
	g.factorisations, g.regression.iterations = 0, 0
}

// Energy moves to a vector laid out like gaussian.field, and returns G with all constants.
func (g *freeEnergy) Energy(field []float64) float64 {
	q := g.q
	copy(q.field, field)
	// The prior's energy less the entropy, for z.
	energy := (dense.Dot(field, field)-float64(q.modes))/2 - q.logDetSpread()
	if !float.Finite(energy) {
		return math.Inf(1)
	}
	q.setField()
	g.moments.update(q)
	g.factorisations++
	// The likelihood's and the prior's terms in S sum to a constant, which the entropy cancels.
	energy += (q.setScatter(g.moments.omega)+q.logDetR)/2 + q.normaliser
	if !float.Finite(energy) || !g.regression.factorize() {
		return math.Inf(1)
	}
	copy(g.regression.deviation.Data, g.lastGood)
	var fit float64
	fit, g.distance = g.regression.solve(g.tolerance)
	if !float.Finite(fit + g.distance) {
		return math.Inf(1)
	}
	copy(g.lastGood, g.regression.deviation.Data)
	return energy + fit
}

// gradient sets dst, laid out like gaussian.field, at the last point. It fills
// both triangles of the spread, but leaves out the entropy's part, −spread⁻ᵀ.
//
// The minimum over the rest is stationary, so this is the derivative at fixed x
// and S: ⟨∂H/∂aᵢ⟩ for mᵢ, and ⟨∂²H/∂aᵢ∂ξ⟩ for Lᵢ.
func (g *freeEnergy) gradient(dst []float64) {
	q := g.q
	clear(g.byMean)
	clear(g.byL.Data)
	g.weighScatter(g.onL)
	for i := range g.byMean {
		g.byMean[i] = dense.Sum(g.onL.Row(i))
	}
	for j := range q.rows {
		g.addRow(j)
	}
	mode, spread := q.splitField(dst)
	copy(dst, q.field)
	for i, pull := range g.byMean {
		g.onL.Row(i)[i] += pull
		for l, w := range g.onL.Row(i) {
			dense.Axpy(g.byL.Row(i), w, q.l.Row(l))
		}
		for k, f := range q.fieldRoot.Row(i) {
			mode[k] += f * pull
			dense.Axpy(spread.Row(k), f, g.byL.Row(i))
		}
	}
}

// weighScatter sets dst to Ωᵢₗ Σⱼ sⱼ² S[(j,i),(j,l)], whose sum is twice the
// likelihood's term in S.
func (g *freeEnergy) weighScatter(dst dense.Matrix) {
	clear(dst.Data)
	for j, s := range g.q.s {
		g.q.addScatter(dst, s*s, j, j%g.q.groupRows)
	}
	dense.Mul(dst.Data, dst.Data, g.moments.omega.Data)
}

// addRow adds the terms of row j in x. Under e^{aᵢ+aₗ} the mean of rⱼᵢ is
// ρᵢₗ = Mᵢ + Bᵢ·(Lᵢ + Lₗ). Terms with a factor of the residual are taken from the
// prior's pull, which balances them at the minimum and is not amplified by s².
func (g *freeEnergy) addRow(j int) {
	q, n := g.q, g.q.pixels
	x, pull := q.coefficients(j), block(g.regression.priorPull.Data, j, q.modes+1, n)
	for alpha := range x.Rows {
		for i, v := range x.Row(alpha) {
			g.byMean[i] -= v * pull.Row(alpha)[i]
			if alpha > 0 {
				g.b.Row(i)[alpha-1] = v
			}
		}
	}
	dense.MulTrans(g.cross, g.b, q.l)
	dense.MulTrans(g.products, g.b, g.b)
	rho := g.cross
	for i, m := range x.Row(0) {
		dense.Affine(rho.Row(i), 1, rho.Row(i), m+rho.Row(i)[i])
	}
	w := q.s[j] * q.s[j]
	for i := range n {
		for l, omega := range g.moments.omega.Row(i) {
			g.onB.Row(i)[l] = w * omega * rho.Row(i)[l]
			g.onL.Row(i)[l] += w * omega * (g.products.Row(i)[l] + rho.Row(i)[l]*rho.Row(l)[i])
		}
		g.onB.Row(i)[i] -= pull.Row(0)[i]
		for l, weight := range g.onB.Row(i) {
			dense.Axpy(g.byL.Row(i), weight, g.b.Row(l))
		}
	}
}
