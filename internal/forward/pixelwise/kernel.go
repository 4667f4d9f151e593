// Package pixelwise holds the two forms of a model whose likelihood is a sum
// over pixels, Σ h_i(θ, a_i): a few scalars θ and one or more fields a, all with
// Gaussian priors. The compiled model supplies a [Likelihood]; the Newton solvers
// need nothing else.
package pixelwise

// A Form is the shape of the Gaussians that a kernel averages over. With ξ a
// vector of Directions standard normal numbers, ξ₀ = 1 before it, and η_i a
// further Gaussian of covariance Γ_i in the fields of pixel i,
//
//	θ_j  = Σ_c Global[c·Scalars + j] ξ_c
//	a_fi = Σ_c Local[c·Fields + f][i] ξ_c + η_fi
//
// Column c = 0 holds the means. The zero Form is a single point.
type Form struct {
	Directions int
	// Spread is false if there is no η. It is true whenever Directions > 0.
	Spread bool
}

// A State is a Gaussian of some [Form].
type State struct {
	Global []float64
	Local  [][]float64
	// Gamma[Pair(f, g)][i] is the covariance of η_fi and η_gi.
	Gamma [][]float64
}

// Pair returns the index of (f, g) in the packed lower triangle of a symmetric matrix.
func Pair(f, g int) int {
	if f < g {
		f, g = g, f
	}
	return f*(f+1)/2 + g
}

// An Order says how many derivatives are wanted.
type Order int

// Each order includes those before it.
const (
	Value Order = iota
	Gradient
	Hessian
)

// Terms holds E = Σ_i ⟨h_i⟩, with all constants, and its derivatives by the
// Global and Local entries of a [State] at fixed Gamma.
type Terms struct {
	Energy float64
	// Magnitude times the machine epsilon bounds the rounding error of Energy.
	Magnitude float64
	// Pixel[i] is ⟨h_i⟩.
	Pixel []float64

	// Global[k] is ∂E/∂Global[k], and Local[l][i] is ∂E/∂Local[l][i].
	Global []float64
	Local  [][]float64

	// The second derivatives are GlobalGlobal[Pair(k, k′)], GlobalLocal[k][l][i]
	// and LocalLocal[Pair(l, l′)][i].
	GlobalGlobal []float64
	GlobalLocal  [][][]float64
	LocalLocal   [][]float64
	// ByGamma is set at that order by a kernel that uses quadrature, which owns it.
	ByGamma [][]float64
}

// Precision returns the pixel blocks of 2∂E/∂Γ, which Λ equals at the optimum. For an
// exact average they are the second derivatives by the fields' means. For a quadrature
// they differ from those by its error, and only they lead down E as it is computed.
func (t *Terms) Precision() [][]float64 {
	if t.ByGamma != nil {
		return t.ByGamma
	}
	return t.LocalLocal
}

// A Kernel averages the negative log-likelihood over Gaussians of one [Form].
// It is not safe for concurrent use, and its methods do not allocate.
type Kernel interface {
	// Bind sets the data. A pixel whose datum is NaN adds nothing to any term.
	Bind(data []float64)
	// Eval overwrites the parts of dst that belong to the order.
	Eval(dst *Terms, at *State, order Order)
}

// NewTerms returns terms for a state with so many global entries, local planes
// and pixels.
func NewTerms(globals, locals, pixels int) *Terms {
	t := &Terms{
		Pixel:        make([]float64, pixels),
		Global:       make([]float64, globals),
		Local:        Planes(locals, pixels),
		GlobalGlobal: make([]float64, Pair(globals, 0)),
		GlobalLocal:  make([][][]float64, globals),
		LocalLocal:   Planes(Pair(locals, 0), pixels),
	}
	for k := range t.GlobalLocal {
		t.GlobalLocal[k] = Planes(locals, pixels)
	}
	return t
}

// Planes returns count slices of length n that lie end to end in memory.
func Planes(count, n int) [][]float64 {
	return Split(make([]float64, count*n), n)
}

// Split cuts x into slices of length n.
func Split(x []float64, n int) [][]float64 {
	planes := make([][]float64, len(x)/n)
	for k := range planes {
		planes[k] = x[k*n : (k+1)*n]
	}
	return planes
}
