package matrixfree

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// The settings θ of a prior, a field's sd or length, are scalars of a kind of their own.
// The joint mode shrinks all of z by making the prior far too wide, so they never go there:
// they are held while the rest is minimised, and move only toward their mean.

// A settable target has such scalars.
type settable interface {
	// Settings returns their places in z.
	Settings() []int
	// Hold says that the derivatives by these entries will not be read, until the next call.
	Hold(entries []int)
}

// minimiseGivenSettings leaves θ as it is, and sets the linear term that makes that the mode. After
// the first round of the Gibbs condition it treats all scalars so, since s holds for a short way along a ridge only.
func (h *hamiltonian) minimiseGivenSettings(d generic.Descent) (generic.Outcome, error) {
	given := h.settings
	if h.isIterating() {
		given = make([]int, h.scalars)
		for k := range given {
			given[k] = k
		}
	}
	if len(given) == 0 {
		return h.minimise(d)
	}
	hold := func(entries []int) {
		h.held, h.further, h.p = entries, nil, nil
		h.target.(settable).Hold(entries)
	}
	hold(given)
	o, err := h.minimise(d)
	hold(nil)
	h.Energy(h.z)
	for _, k := range given {
		o.Energy -= h.gradient[k] * h.z[k]
		h.source[k] -= h.gradient[k]
	}
	h.Energy(h.z)
	return o, err
}

// informSettings adds to M what it lacks of the data's information on θ. A mode of signal
// to noise q, whose power has the logarithmic slope p, gives M's Schur complement
// ¼(pq/(1 + q))² on average. Its Fisher information is twice that.
func (h *hamiltonian) informSettings() error {
	n := len(h.settings)
	if n == 0 {
		return nil
	}
	covariance, unit := mat.NewSymDense(n, nil), make([]float64, len(h.z))
	for i, k := range h.settings {
		unit[k] = 1
		column, err := h.solveClosely(h.ctx, h.p, unit)
		if unit[k] = 0; err != nil {
			return err
		}
		for j, l := range h.settings {
			covariance.SetSym(i, j, column[l])
		}
	}
	var eigen mat.EigenSym
	var axes mat.Dense
	if !eigen.Factorize(covariance, true) {
		return errUnconverged
	}
	eigen.VectorsTo(&axes)
	for i, variance := range eigen.Values(nil) {
		row := make([]float64, h.scalars)
		for j, k := range h.settings {
			row[k] = axes.At(j, i)
		}
		dense.Scale(row, math.Sqrt(max(0, 1/variance-1)), row)
		h.further = append(h.further, row)
	}
	if h.p.exact() {
		h.p = h.precondition(h.ctx, 0, len(h.z))
	}
	return nil
}
