// Package expectation takes Gaussian expectations, as numbers and in closed form. An
// exponential factor tilts the Gaussian into another,
//
//	⟨p(s)·exp(k·s)⟩_{m,D} = exp(k·m + ½k·Dk)·⟨p(s)⟩_{m+Dk,D},
//
// and so does the exponential of a quadratic form. The moments of the new
// Gaussian follow from a recurrence.
package expectation

import (
	"errors"
	"slices"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// ErrDiverges reports an expectation that is not finite.
var ErrDiverges = errors.New("the expectation diverges")

var errComplexCDF = errors.New("normcdf times a sine, a cosine or a complex exponential is outside the class: it needs normcdf off the real axis")

// A ring is the arithmetic of numbers or of polynomials in m and D.
type ring[T any] interface {
	// known converts a polynomial that has no random variable.
	known(algebra.Poly) T
	dot(a, b []T) T
	apply(algebra.Kind, T) T
	isReal(T) bool
}

// A gaussian is the distribution of the atoms of a part, by their positions.
type gaussian[T any] struct {
	mean func(i int) T
	cov  func(i, j int) T
}

// cached returns g with each entry computed at most once.
func (g gaussian[T]) cached() gaussian[T] {
	means, covs := map[int]T{}, map[[2]int]T{}
	return gaussian[T]{
		mean: func(i int) T { return recall(means, i, func() T { return g.mean(i) }) },
		cov: func(i, j int) T {
			return recall(covs, [2]int{min(i, j), max(i, j)}, func() T { return g.cov(i, j) })
		},
	}
}

// mapped returns g with f applied to each entry.
func (g gaussian[T]) mapped(f func(T) T) gaussian[T] {
	return gaussian[T]{
		mean: func(i int) T { return f(g.mean(i)) },
		cov:  func(i, j int) T { return f(g.cov(i, j)) },
	}.cached()
}

func recall[K comparable, T any](memory map[K]T, key K, compute func() T) T {
	value, ok := memory[key]
	if !ok {
		value = compute()
		memory[key] = value
	}
	return value
}

// moments holds M(α, j) = ⟨s^α·F⁽ʲ⁾(u)⟩, where F is normcdf or absent.
type moments[T any] struct {
	ring[T]
	gaussian[T]
	work   *algebra.Work
	memory map[momentKey]T
}

type momentKey struct {
	powers string
	link
}

// average returns the coefficient and the moment under g of each term of a part.
func average[T any](w *algebra.Work, r ring[T], g gaussian[T], s shape) (coefs, values []T, err error) {
	m := moments[T]{r, g.cached(), w, map[momentKey]T{}}
	for _, t := range s.terms {
		if u := t.link.atom; t.link.present && !(r.isReal(m.mean(u)) && r.isReal(m.cov(u, u))) {
			return nil, nil, errComplexCDF
		}
		coefs = append(coefs, r.known(t.coef))
		values = append(values, m.moment(t.powers(len(s.atoms)), t.link))
	}
	return coefs, values, nil
}

// moment applies Φ_x = b_x + c_x to a lower moment:
//
//	M(α+e_x, j) = m_x·M(α, j) + Σ_y α_y·D_xy·M(α−e_y, j) + D_xu·M(α, j+1).
//
// It visits at most ∏(α_x+1) moments, where Wick's theorem sums (|α|−1)!! pairings.
func (m *moments[T]) moment(powers []byte, f link) T {
	m.work.Spend(1 + len(powers)/16)
	if value, ok := m.memory[momentKey{string(powers), f}]; ok {
		return value
	}
	const storeCost = 8
	m.work.Spend(storeCost)
	value := m.lower(powers, f)
	m.memory[momentKey{string(powers), f}] = value
	return value
}

func (m *moments[T]) lower(powers []byte, f link) T {
	x := slices.IndexFunc(powers, func(n byte) bool { return n > 0 })
	if x < 0 {
		return m.linkMoment(powers, f)
	}
	powers[x]--
	defer func() { powers[x]++ }()
	weights, lower := []T{m.mean(x)}, []T{m.moment(powers, f)}
	for y, n := range powers {
		if n == 0 {
			continue
		}
		powers[y]--
		weights = append(weights, m.times(m.number(int(n)), m.cov(x, y)))
		lower = append(lower, m.moment(powers, f))
		powers[y]++
	}
	if f.present {
		weights = append(weights, m.cov(x, f.atom))
		lower = append(lower, m.moment(powers, f.derived(1)))
	}
	return m.dot(weights, lower)
}

// linkMoment returns N_j = ⟨normcdf⁽ʲ⁾(u)⟩, the j-th derivative by m_u of
// N_0 = normcdf(ρ·m_u) with ρ = 1/√(1+D_uu). Hermite's recurrence gives
// N_(j+1) = −ρ²·(m_u·N_j + (j−1)·N_(j−1)).
func (m *moments[T]) linkMoment(none []byte, f link) T {
	one := m.number(1)
	if !f.present {
		return one
	}
	mean := m.mean(f.atom)
	rho := m.apply(algebra.InverseRoot, m.dot([]T{one, one}, []T{one, m.cov(f.atom, f.atom)}))
	switch f.order {
	case 0:
		return m.apply(algebra.CDF, m.times(rho, mean))
	case 1:
		return m.times(rho, m.apply(algebra.PDF, m.times(rho, mean)))
	}
	sum := m.dot([]T{mean, m.number(f.order - 2)}, []T{m.moment(none, f.derived(-1)), m.moment(none, f.derived(-2))})
	return m.times(m.times(m.number(-1), m.times(rho, rho)), sum)
}

func (m *moments[T]) number(n int) T { return m.known(algebra.Const(complex(float64(n), 0))) }
func (m *moments[T]) times(a, b T) T { return m.dot([]T{a}, []T{b}) }
