// Package algebra computes with sums of polynomial × exponential terms, with
// complex coefficients, in symbols that commute. Integrands, closed forms and
// normal-ordered operators are all such sums; only their symbols differ.
//
// Values are immutable and always simplified: like terms are gathered, and
// terms that cancel are gone.
package algebra

import (
	"fmt"
	"hash/fnv"
	"math/cmplx"
	"sync"
)

// A Kind says what a symbol stands for. Symbols print in the order of their kinds.
type Kind uint8

// The kinds of symbol. Group and those after it are functions of a polynomial.
const (
	Variable    Kind = iota // s_x
	Field                   // Φ_x
	Mean                    // m_x
	Creator                 // b_x
	Group                   // Arg itself, kept in brackets
	Covariance              // D_xy
	Annihilator             // c_x
	CDF                     // the standard normal distribution function at Arg
	PDF                     // the standard normal density at Arg, or a derivative of it
	InverseRoot             // 1/√Arg
)

// A Domain says whether a variable is real, complex, or the conjugate of one
// that is complex. The last two count as separate symbols.
type Domain uint8

// The domains.
const (
	Real Domain = iota
	Complex
	Conjugate
)

// Of returns the value of a symbol in the domain when its variable is z.
func (d Domain) Of(z complex128) complex128 {
	if d == Conjugate {
		return cmplx.Conj(z)
	}
	return z
}

// A Symbol is an indeterminate.
type Symbol struct {
	Kind   Kind
	Domain Domain
	// X names the variable. A covariance has a second name Y ≥ X.
	X, Y string
	// Arg is nil for a symbol that has a name.
	Arg Poly
	// Order counts the derivatives taken of a PDF.
	Order int

	id        ID
	sortedArg func() []Term
}

// An ID identifies a symbol, a monomial or a polynomial by a 64-bit hash. A
// million of them in one calculation collide with a chance below 1e-7.
type ID uint64

// ID returns what equal symbols share.
func (s *Symbol) ID() ID { return s.id }

// Named returns the variable x, or its mean or one of its operators.
func Named(kind Kind, x string, domain Domain) *Symbol {
	return sealed(Symbol{Kind: kind, X: x, Domain: domain})
}

// As returns the symbol of another kind for the same variable.
func (s *Symbol) As(kind Kind) *Symbol { return Named(kind, s.X, s.Domain) }

// PairWeight returns the multiple of D_xy by which two variables covary. Real
// and imaginary parts are independent and both have covariance D, so the
// weight is 2 for z and conj(z), and 0 for z and z.
func PairWeight(x, y Domain) complex128 {
	switch {
	case x == Real || y == Real:
		return 1
	case x == y:
		return 0
	}
	return 2
}

// Pairing returns the covariance of the variables of two named symbols, which
// is also the commutator [c_x, b_y].
func Pairing(x, y *Symbol) Poly {
	return CovarianceOf(x.X, y.X).Poly().Scale(PairWeight(x.Domain, y.Domain))
}

// CovarianceOf returns D_xy.
func CovarianceOf(x, y string) *Symbol {
	return sealed(Symbol{Kind: Covariance, X: min(x, y), Y: max(x, y)})
}

// Apply returns a function of arg as a polynomial. It puts no brackets round a
// single term, and takes no root of 1.
func Apply(kind Kind, arg Poly) Poly {
	if c, _ := arg.Constant(); kind == Group && len(arg) <= 1 || kind == InverseRoot && c == 1 {
		return arg
	}
	return sealed(Symbol{Kind: kind, Arg: finite(arg)}).Poly()
}

// of returns the function that s is, at another argument.
func (s *Symbol) of(arg Poly) Poly {
	if s.Order == 0 {
		return Apply(s.Kind, arg)
	}
	return sealed(Symbol{Kind: s.Kind, Arg: arg, Order: s.Order}).Poly()
}

// Poly returns the symbol as a polynomial.
func (s *Symbol) Poly() Poly { return Poly{{1, monomial(Factor{s, 1})}} }

// IsNamed reports whether the symbol is no function of others.
func (s *Symbol) IsNamed() bool { return s.X != "" }

// Has reports whether the symbol is of a kind or a function of one that is.
func (s *Symbol) Has(kind Kind) bool { return s.Kind == kind || s.Arg.Has(kind) }

func sealed(s Symbol) *Symbol {
	h := fnv.New64a()
	fmt.Fprintf(h, "%d %d %d %s %s", s.Kind, s.Domain, s.Order, s.X, s.Y)
	s.id = mix(mix(ID(h.Sum64())) + s.Arg.ID())
	if !s.IsNamed() {
		s.sortedArg = sync.OnceValue(s.Arg.Sorted)
	}
	return &s
}

// mix is the finaliser of SplitMix64: each bit of x affects each of the result.
func mix(x ID) ID {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
