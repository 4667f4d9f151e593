package vecchia

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// smoothField is a Matérn field with ν = 5/2 in the unit square, at points of which some nearly coincide.
func smoothField(n int, rate, noise float64) Covariance {
	rng := rand.New(rand.NewPCG(1, 2))
	c := Covariance{Rates: Point{rate, rate}, Variance: 4, Noise: slices.Repeat([]float64{noise}, n)}
	for i := range n {
		c.Points = append(c.Points, Point{rng.Float64(), rng.Float64()})
		if i%10 == 9 {
			c.Points[i] = Point{c.Points[i-1][0] + 1e-3, c.Points[i-1][1]}
		}
	}
	c.Correlate = func(dst, distances []float64) {
		for i, x := range distances {
			dst[i] = (1 + x + x*x/3) * math.Exp(-x)
		}
	}
	return c
}

func TestAFullPatternIsDenseAlgebra(t *testing.T) {
	const n, noise = 40, 0.3
	c := smoothField(n, 12, noise)
	c.Noise = nil
	k, noisy := mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
	for i := range n {
		for j := range n {
			entry := []float64{0}
			c.Correlate(entry, []float64{12 * math.Sqrt(SquaredDistance(&c.Points[i], &c.Points[j]))})
			k.SetSym(i, j, c.Variance*entry[0])
			noisy.SetSym(i, j, c.Variance*entry[0])
		}
		noisy.SetSym(i, i, c.Variance+noise)
	}
	var cholesky mat.Cholesky
	var weights, want mat.VecDense
	data := dense.Normal(make([]float64, n), rand.New(rand.NewPCG(3, 4)))
	if !cholesky.Factorize(noisy) || cholesky.SolveVecTo(&weights, mat.NewVecDense(n, data)) != nil {
		t.Fatal("the reference has no factor")
	}
	pattern := NewPattern(c, Shape{Neighbours: n, Columns: 16})
	factor, _ := pattern.NewFactor(c)
	conditional, got := factor.NewConditional(), make([]float64, n)
	check := func(name string, want []float64) {
		t.Helper()
		if !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("%s: got %v, want %v", name, got[:3], want[:3])
		}
	}
	conditional.Update(slices.Repeat([]float64{1 / noise}, n))
	want.ScaleVec(noise, &weights)
	conditional.Misfit(got, data)
	check("the misfit", want.RawVector().Data)
	want.MulVec(k, mat.NewVecDense(n, data))
	white := make([]float64, n)
	factor.ColorAdjoint(white, data)
	factor.Color(got, white)
	check("the root times its adjoint", want.RawVector().Data)

	c.Noise = slices.Repeat([]float64{noise}, n)
	conditional.Variances(got)
	check("the variances", c.VariancesAt(c.Points, n))
	variances, energy := make([]float64, n), 0.0
	pattern.Decorrelate([][]float64{got}, variances, [][]float64{data}, c)
	for i, residual := range got {
		energy += residual*residual/variances[i] + math.Log(variances[i])
	}
	exact := floats.Dot(data, weights.RawVector().Data) + cholesky.LogDet()
	if !(math.Abs(energy-exact) < 1e-6) {
		t.Errorf("the residuals give an energy of %g, not %g", energy, exact)
	}
}

func TestTheDiscrepancyTellsAGoodShapeFromAPoorOne(t *testing.T) {
	// The second field is so smooth that most points are no knots.
	for _, c := range []Covariance{smoothField(500, 15, 0.04), smoothField(500, 3, 4)} {
		means, sds := Discrepancy(c, Shape{Neighbours: 30, Columns: 96})
		if !(means < 0.05 && sds < 0.01) {
			t.Errorf("30 neighbours are off by %.3f sd and %.1f%%", means, 100*sds)
		}
		means, sds = Discrepancy(c, Shape{Neighbours: 3, Columns: 4})
		if means < 0.15 && sds < 0.07 {
			t.Errorf("3 neighbours are off by only %.3f sd and %.1f%%", means, 100*sds)
		}
	}
}

func TestPointsMayCoincide(t *testing.T) {
	c := smoothField(300, 5, 0.5)
	for i := range c.Points {
		c.Points[i] = c.Points[i%7]
	}
	means, sds := Discrepancy(c, Shape{Neighbours: 15, Columns: 48})
	if !(means < 0.01 && sds < 0.01) {
		t.Errorf("off by %.3f sd and %.1f%%", means, 100*sds)
	}
}

func TestDrawsAndClustersAgreeInAGap(t *testing.T) {
	const n, draws = 400, 300
	c := smoothField(n, 8, 0.01)
	measured, precisions := c, make([]float64, n)
	measured.Points = nil
	for i, p := range c.Points {
		if math.Hypot(p[0]-0.5, p[1]-0.5) > 0.3 {
			measured.Points, precisions[i] = append(measured.Points, p), 1/c.Noise[i]
		}
	}
	c.Noise = nil
	factor, _ := NewPattern(c, Shape{Neighbours: 30, Columns: 96}).NewFactor(c)
	conditional := factor.NewConditional()
	if !conditional.Update(precisions) {
		t.Fatal("there is no factor")
	}
	rng, draw, squares := rand.New(rand.NewPCG(5, 6)), make([]float64, n), make([]float64, n)
	for range draws {
		conditional.Draw(draw, rng)
		dense.MulAdd(squares, draw, draw, squares)
	}
	for i, variance := range measured.VariancesAt(c.Points, 128) {
		if ratio := math.Sqrt(squares[i] / draws / variance); !(ratio > 0.8 && ratio < 1.2) {
			t.Fatalf("at %v the draws are %.2f times as wide as the variance says", c.Points[i], ratio)
		}
	}
}
