package prior

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// agreement is how closely every form must match the plain formulas.
const agreement = 1e-8

type example struct {
	name  string
	specs []field.Spec
}

func matern(nu, length float64) *field.Kernel {
	return &field.Kernel{Kind: field.Matern, Nu: nu, Length: length}
}

func squaredExponential(length float64) *field.Kernel {
	return &field.Kernel{Kind: field.SquaredExponential, Length: length}
}

// unruly holds positions out of order, with repeats and with steps of all sizes.
var unruly = []float64{3, -1, 0.5, 3, 3 + 1e-12, 7.25, 0.5001, 900, 2, 3, -1.75, 11, 10.9, 901.5, 4.4}

func examples() []example {
	var all []example
	add := func(name string, specs ...field.Spec) { all = append(all, example{name, specs}) }
	steep := &field.Spectrum{Knee: 2.0, Slope: 24.0}
	banded := &field.Spectrum{Table: [][]float64{{0, 2}, {1.5, 1}, {3, 0}}}
	grids := map[string]field.Spec{"5x8": {Shape: []int{5, 8}}, "4x3 stretched": {Shape: []int{4, 3}, Spacing: []float64{0.5, 2}}}
	for _, n := range []int{1, 2, 7, 8, 101} {
		grids[fmt.Sprint(n)] = field.Spec{Pixels: &n}
	}
	for size, grid := range grids {
		for _, boundary := range []field.Boundary{field.Periodic, field.Open} {
			for name, spec := range map[string]field.Spec{
				"default": {}, "steep": {Spectrum: steep}, "banded": {Spectrum: banded, SD: 0.3},
				"matern 0.5": {Kernel: matern(0.5, 2)}, "matern 1.5": {Kernel: matern(1.5, 3), SD: 2.0},
				"matern 2.5": {Kernel: matern(2.5, 1.5)}, "smooth": {Kernel: squaredExponential(4)},
			} {
				spec.Pixels, spec.Shape, spec.Spacing, spec.Boundary = grid.Pixels, grid.Shape, grid.Spacing, boundary
				add(fmt.Sprintf("%s %s %s", name, boundary, size), spec)
			}
		}
	}
	for _, nu := range []float64{0.5, 1.5, 2.5} {
		for _, form := range []field.Form{field.Dense, field.StateSpace} {
			for _, length := range []float64{1e-3, 2, 1e4} {
				add(fmt.Sprintf("unruly %g %g %s", nu, length, form), field.Spec{Positions: unruly, Kernel: matern(nu, length), Form: form, SD: 1.5})
			}
		}
		add(fmt.Sprintf("long line %g", nu), field.Spec{Pixels: new(stretch + 9), Spacing: []float64{0.1}, Kernel: matern(nu, 3)})
	}
	add("smooth 20 on 64", field.Spec{Pixels: new(64), Kernel: squaredExponential(20)})
	add("unruly smooth", field.Spec{Positions: unruly, Kernel: squaredExponential(2)})
	add("two fields", field.Spec{Pixels: new(9)}, field.Spec{Kernel: matern(1.5, 2), SD: 0.5})
	add("three fields, singular", field.Spec{Pixels: new(20), Spectrum: banded}, field.Spec{}, field.Spec{Kernel: squaredExponential(9)})
	add("two fields, unruly", field.Spec{Kernel: matern(0.5, 2)}, field.Spec{Positions: unruly, Kernel: matern(2.5, 4)})
	fading, strict := cycle(5, 3, 9.0), cycle(3.7, 2, nil)
	for name, k := range map[string]*field.Kernel{
		"cycle": fading, "strict cycle": strict, "ringing": oscillator(4, 6), "critical": oscillator(4, 0.5), "overdamped": oscillator(4, 0.1),
	} {
		add("unruly "+name, field.Spec{Positions: unruly, Kernel: k, SD: 1.5})
		add("even "+name, field.Spec{Pixels: new(12), Kernel: k})
	}
	add("dense cycle", field.Spec{Pixels: new(12), Kernel: fading, Form: field.Dense})
	add("sum of four", field.Spec{Positions: unruly, Kernel: matern(1.5, 30), SD: 2.0}, field.Spec{Kernel: strict},
		field.Spec{Kernel: fading, SD: 0.3}, field.Spec{Kernel: oscillator(2, 3)})
	return all
}

func cycle(period float64, harmonics int, length field.Param) *field.Kernel {
	return &field.Kernel{Kind: field.Cycle, Period: period, Harmonics: &harmonics, Slope: 1.5, Length: length}
}

func oscillator(period, quality float64) *field.Kernel {
	return &field.Kernel{Kind: field.Oscillator, Period: period, Quality: quality}
}

func (e example) prior(t testing.TB) Prior {
	t.Helper()
	var fields []Field
	for f, spec := range e.specs {
		fields = append(fields, Field{Key: fmt.Sprint("fields.", f), Spec: spec})
	}
	p, err := New(models.Design{}, fields...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func forEachExample(t *testing.T, check func(t *testing.T, p Prior, a *mat.Dense, rng *rand.Rand)) {
	for _, e := range examples() {
		t.Run(e.name, func(t *testing.T) {
			p := e.prior(t)
			check(t, p, directCovariance(p.Grid(), e.specs), rand.New(rand.NewPCG(1, 2)))
		})
	}
}

func planesOf(p Prior) [][]float64 { return vectors(plane(p.Fields(), 0), p.Grid().Pixels) }

// matrixOf returns C, column by column, in a single Solve.
func matrixOf(c Conditional, order int) *mat.Dense {
	z, r := vectors(order, order), vectors(order, order)
	for i := range r {
		r[i][i] = 1
	}
	c.Solve(z, r)
	m := mat.NewDense(order, order, nil)
	for i := range z {
		m.SetCol(i, z[i])
	}
	return m
}

func spreadOut(planes [][]float64, fields int) *mat.Dense {
	n := len(planes[0])
	m := mat.NewDense(n*fields, n*fields, nil)
	for i := range n * fields {
		for g := range fields {
			m.Set(i, g*n+i%n, planes[plane(i/n, g)][i%n])
		}
	}
	return m
}

// directConditional returns (I + AΛ)⁻¹A and ln det(I + AΛ).
func directConditional(t *testing.T, a, lambda *mat.Dense) (*mat.Dense, float64) {
	var m, c mat.Dense
	m.Mul(a, lambda)
	for i := range m.RawMatrix().Rows {
		m.Set(i, i, m.At(i, i)+1)
	}
	if err := c.Solve(&m, a); err != nil {
		t.Fatal(err)
	}
	logDet, _ := mat.LogDet(&m)
	return &c, logDet
}

// mixedLambda returns a Λ with large, zero and negative entries, for which C exists.
func mixedLambda(p Prior, a *mat.Dense, rng *rand.Rand) [][]float64 {
	lambda := planesOf(p)
	safe := 0.5 / mat.Norm(a, 1) / float64(p.Fields())
	for k := range lambda {
		for i := range lambda[k] {
			lambda[k][i] = -safe * rng.Float64()
		}
	}
	for i := range p.Grid().Pixels {
		switch i % 3 {
		case 1:
			l := make([]float64, p.Fields())
			fillNormal(l, rng)
			for f := range l {
				for g := range f + 1 {
					lambda[plane(f, g)][i] = 30 * l[f] * l[g]
				}
			}
		case 2:
			lambda[0][i] = 0
		}
	}
	return lambda
}

func compare(t *testing.T, c Conditional, p Prior, want *mat.Dense, wantLogDet float64) {
	t.Helper()
	order, n := want.RawMatrix().Rows, p.Grid().Pixels
	if got := c.LogDet(); !(math.Abs(got-wantLogDet) <= agreement*max(1, math.Abs(wantLogDet))) {
		t.Errorf("LogDet = %.12g, want %.12g", got, wantLogDet)
	}
	got, gamma := matrixOf(c, order), planesOf(p)
	c.Gamma(gamma)
	for i := range order {
		for j := range order {
			limit := agreement * math.Sqrt(want.At(i, i)*want.At(j, j))
			if !(math.Abs(got.At(i, j)-want.At(i, j)) <= limit) {
				t.Fatalf("C[%d,%d] = %.12g, want %.12g", i, j, got.At(i, j), want.At(i, j))
			}
			if g := gamma[plane(i/n, j/n)][i%n]; i%n == j%n && !(math.Abs(g-want.At(i, j)) <= limit) {
				t.Fatalf("γ[%d,%d] = %.12g, want %.12g", i, j, g, want.At(i, j))
			}
		}
	}
}

func TestConditionalMatchesTheFormulas(t *testing.T) {
	forEachExample(t, func(t *testing.T, p Prior, a *mat.Dense, rng *rand.Rand) {
		c := p.NewConditional()
		for _, lambda := range [][][]float64{mixedLambda(p, a, rng), planesOf(p)} {
			if !c.Update(lambda) {
				t.Fatal("Update failed")
			}
			want, logDet := directConditional(t, a, spreadOut(lambda, p.Fields()))
			compare(t, c, p, want, logDet)
		}
		for f := range p.Fields() {
			if i := f * p.Grid().Pixels; math.Abs(p.Variance(f)-a.At(i, i)) > agreement {
				t.Errorf("Variance(%d) = %g, want %g", f, p.Variance(f), a.At(i, i))
			}
		}
	})
}

// A λ of −1/γ at any one pixel is the edge of definiteness.
func TestUpdateFindsTheEdgeOfDefiniteness(t *testing.T) {
	forEachExample(t, func(t *testing.T, p Prior, a *mat.Dense, rng *rand.Rand) {
		c, lambda := p.NewConditional(), mixedLambda(p, a, rng)
		want, _ := directConditional(t, a, spreadOut(lambda, p.Fields()))
		n := p.Grid().Pixels
		for _, i := range []int{0, n / 2, n - 1} {
			old := lambda[0][i]
			for _, factor := range []float64{1.001, math.NaN(), math.Inf(1), math.Inf(-1), 0.999} {
				lambda[0][i] = old - factor/want.At(i, i)
				if got := c.Update(lambda); got != (factor == 0.999) {
					t.Errorf("Update = %v at %g times the edge of pixel %d", got, factor, i)
				}
			}
			lambda[0][i] = old
		}
	})
}

func TestReconcile(t *testing.T) {
	forEachExample(t, func(t *testing.T, p Prior, a *mat.Dense, rng *rand.Rand) {
		order := a.RawMatrix().Rows
		apply := func(v []float64) []float64 {
			var product mat.VecDense
			product.MulVec(a, mat.NewVecDense(order, v))
			return product.RawVector().Data
		}
		dual := make([]float64, order)
		fillNormal(dual, rng)
		value, want := apply(dual), apply(dual)
		const drift = 1e-4
		floats.AddConst(drift, dual)
		p.NewConditional().Reconcile(value, dual)
		if !floats.EqualApprox(value, apply(dual), 10*agreement) {
			t.Errorf("value and A·dual are %g apart", floats.Distance(value, apply(dual), math.Inf(1)))
		}
		if !floats.EqualApprox(value, want, 2*drift*mat.Norm(a, 1)) {
			t.Error("value moved by more than the drift")
		}
	})
}

// Every eigenmode of the covariance, the zero and Nyquist modes of a periodic
// grid among them, must get its variance and be uncorrelated with the others.
func checkDraws(t *testing.T, want *mat.Dense, draw func(dst []float64)) {
	t.Helper()
	order := want.RawMatrix().Rows
	count := max(1500, 60000/order)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(order, want.RawMatrix().Data), true) {
		t.Fatal("no eigenvectors")
	}
	var modes, moments, half, rotated mat.Dense
	eigen.VectorsTo(&modes)
	draws := mat.NewDense(count, order, nil)
	for k := range count {
		draw(draws.RawRowView(k))
	}
	moments.Mul(draws.T(), draws)
	half.Mul(&moments, &modes)
	rotated.Mul(modes.T(), &half)
	values := eigen.Values(nil)
	for i, vi := range values {
		for j, vj := range values[:i+1] {
			// Six standard errors: the examples make about 300,000 comparisons.
			want, limit := 0.0, 6*math.Sqrt(math.Abs(vi*vj)/float64(count))+agreement
			if i == j {
				want, limit = vi, math.Sqrt2*limit
			}
			if got := rotated.At(i, j) / float64(count); !(math.Abs(got-want) <= limit) {
				t.Fatalf("modes %d and %d have covariance %g, want %g ± %g", i, j, got, want, limit)
			}
		}
	}
}

func TestDrawsHaveTheCovariance(t *testing.T) {
	forEachExample(t, func(t *testing.T, p Prior, a *mat.Dense, rng *rand.Rand) {
		checkDraws(t, a, func(dst []float64) { p.Draw(dst, rng) })
		c, lambda := p.NewConditional(), mixedLambda(p, a, rng)
		c.Update(lambda)
		want, _ := directConditional(t, a, spreadOut(lambda, p.Fields()))
		checkDraws(t, want, func(dst []float64) { c.Draw(dst, rng) })
	})
}

// The count is a mean over many runs, rounded down: a pool that refills after a
// collection is then not counted, while one allocation a call is.
func TestConditionalsDoNotAllocate(t *testing.T) {
	forEachExample(t, func(t *testing.T, p Prior, a *mat.Dense, rng *rand.Rand) {
		c, lambda, gamma := p.NewConditional(), mixedLambda(p, a, rng), planesOf(p)
		lambda[0][0] = 1e18
		z, r := vectors(3, a.RawMatrix().Rows), vectors(3, a.RawMatrix().Rows)
		allocations := testing.AllocsPerRun(20, func() {
			c.Update(lambda)
			c.LogDet()
			c.Gamma(gamma)
			c.Solve(z, r)
			c.Draw(z[0], rng)
			c.Reconcile(z[0], r[0])
		})
		if allocations != 0 {
			t.Errorf("%g allocations", allocations)
		}
	})
}
