// Package newton minimises the Gibbs free energy G, or the Hamiltonian H, of a model
// whose likelihood is a sum over pixels. docs/method.md has the symbols.
//
// The best Gaussian is θ = μ + Sξ, a = m + Uξ + C^{1/2}η with C = (A⁻¹ + Λ)⁻¹ and Λ
// diagonal (Opper and Archambeau, "The variational Gaussian approximation revisited", 2009).
// The inner loop is Newton's method in μ, S (the global entries), m and U (the local ones)
// at fixed C, by conjugate gradients. The outer loop moves Λ, with Anderson acceleration
// (Walker and Ni, 2011). A fit costs about ten factorisations of C: each is cubic in the
// pixels, or linear for a Markov field.
package newton

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/models"
)

// An Objective is what a solver minimises.
type Objective int

// The objectives.
const (
	// FreeEnergy is G. Its minimum is the Gibbs estimate.
	FreeEnergy Objective = iota
	// Hamiltonian is H, less the normalisation of the fields' prior, which a
	// singular prior does not have. Its minimum is the MAP estimate.
	Hamiltonian
)

// A Problem is an objective of a model.
type Problem struct {
	Model     *pixelwise.Model
	Objective Objective
	// Fixed lists scalars that keep the values they are given. Their prior
	// energy counts, so that exp(−G) is a density in them.
	Fixed []int
	// Thorough makes Fit search for modes even in a model without folds.
	Thorough bool
}

// A Sharer is a prior whose last few fields are really scalars, each of which many
// pixels share.
type Sharer interface {
	Shared() int
	// Scalar returns the name and the value of the one that is x at an index into the planes.
	Scalar(index int, x float64) (name string, value float64)
}

// An entry is a global entry that the solver moves.
type entry struct {
	// index points into State.Global; scalar and column are its coordinates.
	index, scalar, column int
	// diagonal marks the entries of S whose logarithms make up the entropy.
	diagonal bool
}

// A Solver is the workspace for one problem. Its methods do not allocate unless
// a fit fails or has several starts. It is not safe for concurrent use.
type Solver struct {
	Problem
	// At is the current iterate and C its conditional covariance.
	At *pixelwise.Gaussian
	C  prior.Conditional
	// Symmetry is that of the model's likelihood.
	Symmetry Symmetry
	// Counts grow until the caller resets them.
	Counts models.Counts

	form pixelwise.Form
	// free lists the scalars that move, and entries their means, then S.
	free    []int
	entries []entry
	// width is the length of one column of local entries: fields × pixels.
	width int
	// own is the number of fields that are not shared.
	own int

	kernel pixelwise.Kernel
	terms  *pixelwise.Terms
	// divergence is the part of G that depends on C alone.
	divergence float64
	// energy is the objective at At, and slack its rounding error.
	energy, slack float64
	// contrast is the greatest seen since Bind.
	contrast float64
	// travelled is the length of the steps since the last reconcile.
	travelled float64
	// gradient is by the local entries, and slope by the moving global ones.
	gradient, slope []float64

	direction
	starter
	// Search holds the modes of the last Fit. It has none if that had no cause to look for a second.
	modes.Search[*Mode]
	folds *folds
	rng   *rand.Rand
	mixer *anderson
	// base holds the Point of a line search, and last the Flat of the previous outer iterate.
	base, last, scratch []float64
	// delta is ⟨∂²h/∂a²⟩ − Λ.
	delta []float64
	// power holds the two vectors of [Solver.worstChange], and deltas its view of δ.
	power, deltas [][]float64
}

// New returns a solver for the problem.
func New(p Problem) *Solver {
	m := p.Model
	s := &Solver{Problem: p, C: m.Prior.NewConditional(), width: len(m.Fields) * m.Pixels()}
	s.own = ownFields(m)
	s.Symmetry = FindSymmetry(m)
	s.listEntries()
	columns := s.form.Directions + 1
	s.At = m.NewGaussian(s.form.Directions)
	s.last = make([]float64, len(s.At.Flat))
	s.kernel = m.Likelihood.NewKernel(s.form)
	s.terms = pixelwise.NewTerms(len(s.At.Global), len(s.At.Local), m.Pixels())
	s.gradient, s.slope = make([]float64, len(s.At.Value)), make([]float64, len(s.entries))
	s.base, s.scratch = make([]float64, len(s.At.Point)), make([]float64, m.Pixels())
	s.direction = newDirection(len(s.entries), columns, s.width)
	s.starter = newStarter(s)
	s.mixer = newAnderson(len(s.At.Lambda)*m.Pixels(), andersonDepth(m))
	s.delta = make([]float64, len(s.mixer.residual))
	return s
}

func ownFields(m *pixelwise.Model) int {
	if sharer, ok := m.Prior.(Sharer); ok {
		return len(m.Fields) - sharer.Shared()
	}
	return len(m.Fields)
}

func (s *Solver) listEntries() {
	fixed := make([]bool, len(s.Model.Scalars))
	for _, j := range s.Fixed {
		fixed[j] = true
	}
	for j := range fixed {
		if !fixed[j] {
			s.free = append(s.free, j)
			s.entries = append(s.entries, entry{index: j, scalar: j})
		}
	}
	if s.Objective == Hamiltonian {
		return
	}
	s.form = pixelwise.Form{Directions: len(s.free), Spread: true}
	for c := range s.free {
		for r, j := range s.free[c:] {
			s.entries = append(s.entries, entry{index: (c+1)*len(fixed) + j, scalar: j, column: c + 1, diagonal: r == 0})
		}
	}
}

// Memory returns roughly the bytes that a solver of G for the model holds.
func Memory(m *pixelwise.Model) int64 {
	columns := len(m.Scalars) + 1
	globals, locals, blocks := columns*len(m.Scalars), columns*len(m.Fields), pixelwise.Pair(len(m.Fields), 0)
	systems := 1 + len(m.Scalars) + pixelwise.Pair(len(m.Scalars), 0)
	planes := locals*(10+globals+systemVectors*systems) + pixelwise.Pair(locals, 0) + blocks*(8+2*andersonDepth(m)) + 6
	return m.Prior.Memory() + 8*int64(planes)*int64(m.Pixels())
}

// Bind sets the data and forgets all earlier work.
func (s *Solver) Bind(data []float64) {
	s.kernel.Bind(data)
	s.siteKernel.Bind(data)
	s.Counts, s.contrast = models.Counts{}, 0
	s.forget()
}

// Fit binds the data and minimises the objective from a start they suggest. Where
// they leave the sign of a gain open it tries both, and where the model may have
// other modes it searches for them. It leaves At at the lowest.
func (s *Solver) Fit(ctx context.Context, data []float64, limits Limits) (Outcome, error) {
	if err := s.Model.Whole.CheckData(data); err != nil {
		return Outcome{}, err
	}
	s.Bind(data)
	if s.folds == nil {
		s.folds = findFolds(s.Model, s.Symmetry)
		s.Search = modes.Search[*Mode]{Most: maxModes, Margin: ModeMargin, Distance: func(m *Mode) float64 {
			_, distance := s.difference(m, s.At)
			return distance
		}}
	}
	s.Reset()
	other, open := s.chooseStart()
	s.Start(s.theta)
	best, err := s.Minimise(ctx, limits)
	if err == nil && open {
		best, err = s.tryOtherSign(ctx, best, other, limits)
	}
	saddle := best.Status.OK() && !open && !s.schur.definite
	if err != nil || !(s.Folded() || s.Thorough || saddle) {
		return best, err
	}
	return s.searchModes(ctx, best, limits)
}

// tryOtherSign fits from the other sign of a gain, and leaves At at the better of the two fits.
func (s *Solver) tryOtherSign(ctx context.Context, outcome Outcome, other otherSign, limits Limits) (Outcome, error) {
	s.note(outcome)
	first := s.Best()
	s.theta[other.scalar] = other.value
	s.Start(s.theta)
	outcome, err := s.Minimise(ctx, limits)
	if err != nil {
		return outcome, err
	}
	s.note(outcome)
	if first == nil || s.Best() != first {
		return outcome, nil
	}
	s.Restore(first.Flat)
	if s.Folded() || s.Thorough {
		s.LinearResponse(s.root)
	}
	return first.Outcome, nil
}

// Folded reports, after a Fit, whether the data's mean or variance fails to be
// monotone in some unknown.
func (s *Solver) Folded() bool { return s.folds.any() }

// Restore goes back to the Flat of an earlier iterate, and reports whether its
// Λ gives a covariance.
func (s *Solver) Restore(flat []float64) bool {
	copy(s.At.Flat, flat)
	s.forget()
	return s.Factorise()
}

// Resume starts from the fit of a model with another prior: it keeps that fit's Λ, and
// the measurements of the fields that it implies. It reports whether that gives a covariance.
func (s *Solver) Resume(other *pixelwise.Gaussian) bool {
	if !s.Restore(other.Flat) {
		return false
	}
	mean, dual := s.column(s.At.Value, 0), s.column(s.At.Dual, 0)
	pixelwise.AddProduct(dual, 1, s.At.Lambda, mean, s.scratch)
	s.C.Solve([][]float64{mean}, [][]float64{dual})
	pixelwise.AddProduct(dual, -1, s.At.Lambda, mean, s.scratch)
	return true
}

// Energy returns the objective as of the last evaluation.
func (s *Solver) Energy() float64 { return s.energy }

// Free lists the scalars that move. Direction c of At begins at the c-th of them.
func (s *Solver) Free() []int { return s.free }

// column returns column c of a vector of local entries.
func (s *Solver) column(x []float64, c int) []float64 { return x[c*s.width : (c+1)*s.width] }
