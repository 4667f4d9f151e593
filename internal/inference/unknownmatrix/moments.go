package unknownmatrix

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// moments are those of the features φ_α e^{aᵢ} under a [gaussian], at index
// (α, i). But for the scatter S, response j is the features times row j of x.
//
// They follow from ⟨p(ξ) e^{k·ξ}⟩ = e^{|k|²/2} ⟨p(ξ + k)⟩: e^{aᵢ} shifts ξ by Lᵢ,
// and e^{aᵢ+aₗ} by Lᵢ + Lₗ.
type moments struct {
	// e is Eᵢ = ⟨e^{aᵢ}⟩, and omega is Ωᵢₗ = ⟨e^{aᵢ+aₗ}⟩.
	e     []float64
	omega dense.Matrix
	mean  []float64
	// covariance is kept apart from the mean, beside which it is tiny at low noise.
	covariance dense.Matrix

	// excess is Ωᵢₗ − EᵢEₗ.
	excess dense.Matrix
	// shift holds at (α, i) the shift of φ_α under e^{aᵢ}: zeros, then Lᵀ.
	shift dense.Matrix
}

func newMoments(m *Model) *moments {
	n, features := m.pixels, m.pixels*(m.modes+1)
	return &moments{
		e: make([]float64, n), omega: dense.NewMatrix(n, n),
		mean: make([]float64, features), covariance: dense.NewMatrix(features, features),
		excess: dense.NewMatrix(n, n), shift: dense.NewMatrix(m.modes+1, n),
	}
}

func (o *moments) update(q *gaussian) {
	n := q.pixels
	dense.MulTrans(o.excess, q.l, q.l)
	for i, m := range q.m {
		o.e[i] = math.Exp(m + o.excess.Row(i)[i]/2)
		o.mean[i] = o.e[i]
		for k, l := range q.l.Row(i) {
			o.shift.Row(1 + k)[i] = l
			o.mean[(1+k)*n+i] = l * o.e[i]
		}
	}
	dense.Expm1(o.excess.Data, o.excess.Data)
	for i, e := range o.e {
		excess := o.excess.Row(i)
		dense.Mul(excess, excess, o.e)
		dense.Scale(excess, e, excess)
		dense.AddScaled(o.omega.Row(i), excess, e, o.e)
	}
	for alpha := range o.shift.Rows {
		for i := range n {
			o.fillRow(alpha, i)
		}
	}
}

// fillRow sets row (α, i) of the covariance. With u the shift, pᵢ = ⟨φ⟩ + uᵢ and
// t = pᵢ + uₗ, entry (β, l) is
//
//	Ωᵢₗ Cov(φ_α, φ_β) + (Ωᵢₗ − EᵢEₗ) t_α t_β + EᵢEₗ (t_α u_iβ + u_lα p_lβ).
func (o *moments) fillRow(alpha, i int) {
	n := len(o.e)
	row := block(o.covariance.Row(alpha*n+i), 0, o.shift.Rows, n)
	uAlpha, p := o.shift.Row(alpha), o.shift.Row(alpha)[i]
	if alpha == 0 {
		p = 1
	}
	own := o.shift.Data[i:]
	for l, excess := range o.excess.Row(i) {
		t, product := p+uAlpha[l], o.e[i]*o.e[l]
		// The entry is onOwn·u_iβ + onOther·p_lβ.
		onOwn, onOther := (excess+product)*t, excess*t+product*uAlpha[l]
		entries, other := row.Data[l:], o.shift.Data[l:]
		entries[0] = onOther
		for at := n; at < len(entries); at += n {
			entries[at] = onOwn*own[at] + onOther*other[at]
		}
	}
	if alpha > 0 {
		dense.Add(row.Row(alpha), row.Row(alpha), o.omega.Row(i))
	}
}
