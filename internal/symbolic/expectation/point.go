package expectation

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// MaxVariables is the most variables that a point may have.
const MaxVariables = 300

// slack is the asymmetry or the negative eigenvalue that a correlation matrix
// may owe to rounding, as when it was computed by inversion and then printed.
const slack = 1e-9

// A Point gives values to m and D.
type Point struct {
	names []string
	index map[string]int
	mean  []complex128
	cov   [][]float64
}

// NewPoint returns a point, or says why no Gaussian has that mean and
// covariance. The covariance may be singular.
func NewPoint(names []string, mean []complex128, cov [][]float64) (*Point, error) {
	p := &Point{names, map[string]int{}, mean, cov}
	n := len(names)
	switch {
	case n > MaxVariables:
		return nil, fmt.Errorf("there are %d variables; the limit is %d", n, MaxVariables)
	case len(mean) != n:
		return nil, fmt.Errorf("the mean has length %d, but the variables number %d", len(mean), n)
	case len(cov) != n:
		return nil, fmt.Errorf("the covariance must be %d × %[1]d, but its rows number %d", n, len(cov))
	}
	for i, name := range names {
		if _, seen := p.index[name]; seen {
			return nil, fmt.Errorf("the variable %q is listed twice", name)
		}
		p.index[name] = i
		switch {
		case len(cov[i]) != n:
			return nil, fmt.Errorf("the covariance must be %d × %[1]d, but row %d has length %d", n, i+1, len(cov[i]))
		case !algebra.Finite(mean[i]) || slices.ContainsFunc(cov[i], func(x float64) bool { return !algebra.Finite(complex(x, 0)) }):
			return nil, fmt.Errorf("the mean and the covariances of %s must be finite", name)
		case cov[i][i] < 0:
			return nil, fmt.Errorf("the variance of %s is negative: %g", name, cov[i][i])
		}
	}
	if err := p.checkPairs(); err != nil {
		return nil, err
	}
	if _, least := p.root(names); !(least >= -slack) {
		return nil, fmt.Errorf("the covariance is not positive semi-definite: its correlation matrix has the eigenvalue %.3g", least)
	}
	return p, nil
}

func (p *Point) checkPairs() error {
	for i, x := range p.names {
		for j, y := range p.names[:i] {
			bound := math.Sqrt(p.cov[i][i]) * math.Sqrt(p.cov[j][j])
			if math.Abs(p.cov[i][j]-p.cov[j][i]) > slack*bound {
				return fmt.Errorf("the covariance is not symmetric: it is %g for (%s, %s) and %g for (%[3]s, %[2]s)", p.cov[j][i], y, x, p.cov[i][j])
			}
			if math.Abs(p.cov[i][j]) > (1+slack)*bound {
				return fmt.Errorf("the covariance is not positive semi-definite: that of %s and %s, %g, exceeds the product of their standard deviations, %g", y, x, p.cov[i][j], bound)
			}
		}
	}
	return nil
}

// Covers reports the first of the names that the point lacks.
func (p *Point) Covers(names ...string) error {
	for _, name := range names {
		if _, ok := p.index[name]; !ok {
			return fmt.Errorf("the point has no variable %q; it has: %s", name, strings.Join(p.names, ", "))
		}
	}
	return nil
}

// admits reports a symbol of s that has no value at the point.
func (p *Point) admits(s algebra.Sum) error {
	for _, kind := range []algebra.Kind{algebra.Variable, algebra.Mean, algebra.Covariance} {
		for _, v := range algebra.Symbols(kind, s.Polys()...) {
			if err := p.Covers(v.X, max(v.X, v.Y)); err != nil {
				return err
			}
			if kind != algebra.Covariance && v.Domain == algebra.Real && imag(p.Mean(v.X)) != 0 {
				return fmt.Errorf("the variable %s is real, but its mean is complex", v.X)
			}
		}
	}
	return nil
}

// Mean returns m_x for a variable of the point.
func (p *Point) Mean(x string) complex128 { return p.mean[p.index[x]] }

func (p *Point) value(s *algebra.Symbol) complex128 {
	if s.Kind == algebra.Covariance {
		return complex(p.cov[p.index[s.X]][p.index[s.Y]], 0)
	}
	return s.Domain.Of(p.Mean(s.X))
}

// Evaluate returns the value of a closed form.
func (p *Point) Evaluate(closed algebra.Sum) (complex128, error) {
	if err := p.admits(closed); err != nil {
		return 0, err
	}
	return finite(closed.At(p.value))
}

func finite(x complex128) (complex128, error) {
	if !algebra.Finite(x) {
		return 0, algebra.ErrOverflow
	}
	return x + 0, nil // the sum turns −0 into 0
}

// Loadings returns a row for each of the names, such that the variables are
// their means plus the rows times one vector of independent standard normals.
// The names for which isComplex holds get an imaginary part.
func (p *Point) Loadings(names []string, isComplex func(name string) bool) [][]complex128 {
	complexNames := slices.DeleteFunc(slices.Clone(names), func(x string) bool { return !isComplex(x) })
	re, _ := p.root(names)
	im, _ := p.root(complexNames)
	rows := make([][]complex128, len(names))
	for i, name := range names {
		rows[i] = make([]complex128, len(re)+len(im))
		for j, x := range re[i] {
			rows[i][j] = complex(x, 0)
		}
		if k := slices.Index(complexNames, name); k >= 0 {
			for j, y := range im[k] {
				rows[i][len(re)+j] = complex(0, y)
			}
		}
	}
	return rows
}

// root returns L with L·Lᵀ = D on the named variables, and the least
// eigenvalue of their correlation matrix. Correlations make both independent
// of the variables' units.
func (p *Point) root(names []string) (l [][]float64, least float64) {
	n := len(names)
	if n == 0 {
		return nil, 0
	}
	sd := make([]float64, n)
	correlation := mat.NewSymDense(n, nil)
	for i, x := range names {
		row := p.cov[p.index[x]]
		sd[i] = math.Sqrt(row[p.index[x]])
		for j, y := range names[:i+1] {
			if sd[i] > 0 && sd[j] > 0 {
				correlation.SetSym(i, j, row[p.index[y]]/sd[i]/sd[j])
			}
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlation, true) {
		panic("expectation: no eigenvalues for a finite symmetric matrix")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	l = make([][]float64, n)
	for i := range l {
		for j, value := range values {
			l[i] = append(l[i], sd[i]*vectors.At(i, j)*math.Sqrt(max(value, 0)))
		}
	}
	return l, values[0]
}
