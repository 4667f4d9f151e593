// Package compiled is the one form of a model that is written as formulas. Its unknowns are
// a function of a standard normal z, and its data depend on them through pointwise stages
// joined by linear maps: an operator, or the look-up of a group. It gives the gradient and
// the Fisher metric, and so needs nothing of the formulas but that they be smooth. What more
// a solver may use, it reports as its [Structure].
package compiled

import (
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Source is a model as formulas in names that its [Scope] knows.
type Source struct {
	Scope
	// Sizes holds that of each space but One.
	Sizes map[Space]int

	// The unknowns, in the order of a vector of values.
	Scalars []Scalar
	Fields  []Field
	// Lookups holds the names that stand for a member of a group.
	Lookups   map[string]Lookup
	Operators map[string]models.Linear
	// Beams holds the maps that show point sources.
	Beams map[string]*Beam
	Beyond
	// Columns holds the finite values of every other name, in the spaces where it is read.
	Columns map[Space]map[string][]float64
	// Design places the fields, and lists the data that a scenario lacks.
	Design models.Design
	// Grid returns where the fields lie, and Labels names the entries of a group's space.
	Grid   func() models.Grid
	Labels map[Space][]string

	fromformula.Law
	Derived []fromformula.Formula
	// Quadrature is the order of a rule, or 0 to have it chosen.
	Quadrature int
	// Notes go into the description.
	Notes []string
}

// A Scalar is one real unknown, or one for each label if its name lies in such a space.
type Scalar struct {
	Name string
	Law  *scalarprior.Law
}

// A Field is A^½z, where A may depend on scalars.
type Field struct {
	Name string
	prior.Field
	root *prior.SquareRoot
}

// fixed reports whether the prior has numbers for all its settings.
func (f Field) fixed() bool { return len(f.Spec.Named()) == 0 }

// sd returns that of a field whose sd is no scalar.
func (f Field) sd() float64 { return field.Number(f.Spec.SD, field.DefaultSD) }

func (s *Source) priors() (fields []prior.Field) {
	for _, f := range s.Fields {
		fields = append(fields, f.Field)
	}
	return fields
}

// A Lookup reads member Index[i] of a group at entry i.
type Lookup struct {
	Group string
	Index []int
}

// lookup is a [Lookup] as a models.Linear.
type lookup struct {
	index   []int
	members int
}

func (l lookup) Dims() (data, pixels int) { return len(l.index), l.members }

func (l lookup) Apply(dst, x []float64) {
	for i, k := range l.index {
		dst[i] = x[k]
	}
}

func (l lookup) Adjoint(dst, y []float64) {
	clear(dst)
	for i, k := range l.index {
		dst[k] += y[i]
	}
}

// half is the models.Linear that takes the real (0) or the imaginary (1) block of n numbers.
type half struct{ block, n int }

func (h half) Dims() (data, pixels int) { return h.n, 2 * h.n }

func (h half) Apply(dst, x []float64) { copy(dst, x[h.block*h.n:]) }

func (h half) Adjoint(dst, y []float64) {
	clear(dst)
	copy(dst[h.block*h.n:], y)
}
