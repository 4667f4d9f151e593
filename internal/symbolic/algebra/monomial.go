package algebra

// A Factor is a symbol to a positive power.
type Factor struct {
	*Symbol
	Power int
}

// A Monomial is a product of factors. Its zero value is 1.
type Monomial struct {
	// Factors are sorted by ID.
	Factors []Factor
	// id is Σ power·ID, so that of a product is known before the product is built.
	id ID
}

func monomial(sorted ...Factor) Monomial {
	m := Monomial{Factors: sorted}
	for _, f := range sorted {
		m.id += f.id * ID(f.Power)
	}
	return m
}

func (m Monomial) times(n Monomial) Monomial {
	a, b := m.Factors, n.Factors
	if len(a) == 0 {
		return n
	} else if len(b) == 0 {
		return m
	}
	product := make([]Factor, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0].id < b[0].id:
			product, a = append(product, a[0]), a[1:]
		case a[0].id > b[0].id:
			product, b = append(product, b[0]), b[1:]
		default:
			product = append(product, Factor{a[0].Symbol, a[0].Power + b[0].Power})
			a, b = a[1:], b[1:]
		}
	}
	return Monomial{append(append(product, a...), b...), m.id + n.id}
}

// lowered returns m divided by the symbol of its k-th factor.
func (m Monomial) lowered(k int) Monomial {
	rest := make([]Factor, 0, len(m.Factors))
	for j, f := range m.Factors {
		if j == k {
			f.Power--
		}
		if f.Power > 0 {
			rest = append(rest, f)
		}
	}
	return monomial(rest...)
}

// Split returns the factors that have a kind of symbol in them, and the others.
func (m Monomial) Split(kind Kind) (with, without Monomial) {
	var yes, no []Factor
	for _, f := range m.Factors {
		if f.Has(kind) {
			yes = append(yes, f)
		} else {
			no = append(no, f)
		}
	}
	return monomial(yes...), monomial(no...)
}

// Degree returns the sum of the powers of the factors that have a kind of
// symbol in them.
func (m Monomial) Degree(kind Kind) int {
	degree := 0
	for _, f := range m.Factors {
		if f.Has(kind) {
			degree += f.Power
		}
	}
	return degree
}
