package expectation

import (
	"errors"
	"fmt"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// MaxDegree is the highest degree of a term whose moment is taken.
const MaxDegree = 200

// A shape is one polynomial × exponential, written in its atoms: the affine forms
// that it is a function of. These are variables, groups, and the arguments of normcdf.
// They are jointly Gaussian, so each counts as one variable however long it is.
type shape struct {
	atoms []atom
	index map[algebra.ID]int
	terms []term
	// The exponent is constant + Σ coef·s_i + Σ coef·s_i·s_j.
	constant  algebra.Poly
	linear    []entry
	quadratic []entry
}

type atom struct {
	form      algebra.Poly
	variables []*algebra.Symbol
	slopes    []algebra.Poly // ∂form/∂variable
}

type entry struct {
	coef algebra.Poly
	i, j int
}

// A term is coef times the listed atoms, times a link.
type term struct {
	coef    algebra.Poly
	factors []int
	link    link
}

// A link is a derivative of normcdf at an atom.
type link struct {
	present     bool
	atom, order int
}

func (f link) derived(times int) link { return link{true, f.atom, f.order + times} }

func (t term) powers(atoms int) []byte {
	powers := make([]byte, atoms)
	for _, i := range t.factors {
		powers[i]++
	}
	return powers
}

func analyse(w *algebra.Work, part algebra.Part) (shape, error) {
	s := shape{index: map[algebra.ID]int{}}
	for _, t := range part.Poly {
		next, err := s.term(w, t)
		if err != nil {
			return s, err
		}
		s.terms = append(s.terms, next)
	}
	for _, t := range part.Exponent {
		next, err := s.term(w, t)
		switch f := next.factors; {
		case err != nil:
			return s, err
		case len(f) > 2 || next.link.present:
			return s, errors.New("an exponent must be at most quadratic")
		case len(f) == 2:
			s.quadratic = append(s.quadratic, entry{next.coef, f[0], f[1]})
		case len(f) == 1:
			s.linear = append(s.linear, entry{coef: next.coef, i: f[0]})
		default:
			s.constant = s.constant.Add(next.coef)
		}
	}
	return s, nil
}

func (s *shape) term(w *algebra.Work, t algebra.Term) (term, error) {
	random, known := t.Split(algebra.Variable)
	next := term{coef: algebra.Poly{{Coef: t.Coef, Monomial: known}}}
	w.Spend(1 + len(t.Factors))
	if degree := random.Degree(algebra.Variable); degree > MaxDegree {
		return next, fmt.Errorf("a term has degree %d; the limit is %d", degree, MaxDegree)
	}
	for _, f := range random.Factors {
		if f.Kind != algebra.CDF && f.Kind != algebra.PDF {
			i := s.atom(w, f.Poly())
			for range f.Power {
				next.factors = append(next.factors, i)
			}
			continue
		}
		if next.link.present || f.Power > 1 {
			return next, errors.New("a product of two normal CDFs is outside the class")
		}
		next.link = link{present: true, atom: s.atom(w, f.Arg)}
		if f.Kind == algebra.PDF {
			next.link.order = 1 + f.Order
		}
	}
	return next, nil
}

// atom returns the position of an affine form, which it adds if it is new.
func (s *shape) atom(w *algebra.Work, form algebra.Poly) int {
	return recall(s.index, form.ID(), func() int {
		a := atom{form: form, variables: algebra.Symbols(algebra.Variable, form)}
		for _, v := range a.variables {
			a.slopes = append(a.slopes, w.Derive(form, v))
		}
		s.atoms = append(s.atoms, a)
		return len(s.atoms) - 1
	})
}

// untilted returns the distribution of the atoms when the variables have mean
// m and covariance D.
func untilted[T any](w *algebra.Work, r ring[T], s shape) gaussian[T] {
	means := w.Renamer(algebra.Variable, algebra.Mean)
	return gaussian[T]{
		mean: func(i int) T { return r.known(means(s.atoms[i].form)) },
		cov: func(i, j int) T {
			const pairingCost = 10
			a, b := s.atoms[i], s.atoms[j]
			w.Spend(pairingCost * len(a.variables) * len(b.variables))
			var sum algebra.Collector
			for k, x := range a.variables {
				for l, y := range b.variables {
					sum.AddProduct(w, w.Mul(a.slopes[k], b.slopes[l]), algebra.Pairing(x, y))
				}
			}
			return r.known(sum.Poly())
		},
	}.cached()
}

// tiltLinear returns g tilted by the constant and linear terms c + k·s of the
// exponent, and the logarithm of their expectation, c + k·m + ½k·Dk.
func tiltLinear[T any](r ring[T], g gaussian[T], s shape) (tilted gaussian[T], logWeight T) {
	weights := []T{r.known(algebra.Const(1))}
	for _, e := range s.linear {
		weights = append(weights, r.known(e.coef))
	}
	tilted = gaussian[T]{cov: g.cov, mean: func(i int) T {
		values := []T{g.mean(i)}
		for _, e := range s.linear {
			values = append(values, g.cov(i, e.i))
		}
		return r.dot(weights, values)
	}}.cached()

	half := r.known(algebra.Const(0.5))
	midpoints := []T{r.known(s.constant)}
	for _, e := range s.linear {
		midpoints = append(midpoints, r.dot([]T{half, half}, []T{g.mean(e.i), tilted.mean(e.i)}))
	}
	return tilted, r.dot(weights, midpoints)
}
