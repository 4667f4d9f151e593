package algebra

import "errors"

// MaxWork is the most that one calculation may spend. A unit is one product of
// two terms; all of them take a few tenths of a second.
const MaxWork = 4_000_000

// newTermCost is the price of storing and sorting a term, beyond computing it.
const newTermCost = 3

// ErrTooLarge reports a calculation that ran out of its allowance.
var ErrTooLarge = errors.New("the result has too many terms")

// ErrOverflow reports a number beyond the range of a float64.
var ErrOverflow = errors.New("a number overflows: it is beyond 1.8e308")

// Work is the allowance of a calculation. The operations whose results can
// grow quickly are its methods.
type Work struct{ left int }

// abandoned unwinds a calculation to [Within].
type abandoned struct{ err error }

// Spend takes units from the allowance, and abandons the calculation if too
// few are left.
func (w *Work) Spend(units int) {
	if units > w.left {
		panic(abandoned{ErrTooLarge})
	}
	w.left -= units
}

// finite returns p, or abandons the calculation if a coefficient has overflowed.
func finite(p Poly) Poly {
	if !p.Finite() {
		panic(abandoned{ErrOverflow})
	}
	return p
}

// Within runs a calculation, and returns ErrTooLarge as soon as it would spend
// more than the allowance, or ErrOverflow as soon as a coefficient overflows.
func Within[T any](allowance int, calculate func(*Work) (T, error)) (result T, err error) {
	defer func() {
		r := recover()
		if stop, ok := r.(abandoned); ok {
			err = stop.err
		} else if r != nil {
			panic(r)
		}
	}()
	return calculate(&Work{allowance})
}

// SpendOnPrinting charges for writing s out. A group is stored once but printed
// wherever it occurs, so a sum that was cheap to compute may be too long to show.
func (w *Work) SpendOnPrinting(s Sum) {
	const symbolCost = 4
	var charge func(Poly)
	charge = func(p Poly) {
		for _, t := range p {
			w.Spend(symbolCost * (1 + len(t.Factors)))
			for _, f := range t.Factors {
				charge(f.Arg)
			}
		}
	}
	for _, p := range s.Polys() {
		charge(p)
	}
}
