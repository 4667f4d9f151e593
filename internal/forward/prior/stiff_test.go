package prior

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models/field"
)

func wide(x float64) *big.Float        { return big.NewFloat(x).SetPrec(320) }
func plus(a, b *big.Float) *big.Float  { return wide(0).Add(a, b) }
func minus(a, b *big.Float) *big.Float { return wide(0).Sub(a, b) }
func times(a, b *big.Float) *big.Float { return wide(0).Mul(a, b) }
func over(a, b *big.Float) *big.Float  { return wide(0).Quo(a, b) }

// wideDecay returns e⁻ˣ for a moderate, positive x.
func wideDecay(x *big.Float) *big.Float {
	sum, term := wide(1), wide(1)
	for k := 1.0; term.Sign() != 0 && term.MantExp(nil) > -320; k++ {
		term = over(times(term, x), wide(k))
		sum = plus(sum, term)
	}
	return over(wide(1), sum)
}

func wideKernel(k *field.Kernel, from, to float64) *big.Float {
	r := over(minus(wide(max(from, to)), wide(min(from, to))), wide(field.Number(k.Length, 0)))
	if k.Nu == 0 {
		return wideDecay(over(times(r, r), wide(2)))
	}
	x, factor := times(r, wide(0).Sqrt(wide(2*k.Nu))), wide(1)
	if k.Nu > 1 {
		factor = plus(factor, x)
	}
	if k.Nu > 2 {
		factor = plus(factor, over(times(x, x), wide(3)))
	}
	return times(factor, wideDecay(x))
}

// An observation adds weight · l lᵀ to the block of one pixel.
type observation struct {
	pixel  int
	weight float64
	l      []float64
}

// wideConditional returns C and ln det(I + AΛ) by rank-one updates in 320 bits.
func wideConditional(x []float64, specs []field.Spec, observations []observation) (*mat.Dense, float64) {
	n, order := len(x), len(x)*len(specs)
	c := make([]*big.Float, order*order)
	for k := range c {
		c[k] = wide(0)
		if i, j := k/order, k%order; i/n == j/n {
			c[k] = wideKernel(specs[i/n].Kernel, x[i%n], x[j%n])
		}
	}
	logDet := 0.0
	for _, o := range observations {
		u, variance := make([]*big.Float, order), wide(0)
		for i := range u {
			u[i] = wide(0)
			for f, l := range o.l {
				u[i] = plus(u[i], times(wide(l), c[i*order+f*n+o.pixel]))
			}
		}
		for f, l := range o.l {
			variance = plus(variance, times(wide(l), u[f*n+o.pixel]))
		}
		pivot := plus(wide(1), times(wide(o.weight), variance))
		p, _ := pivot.Float64()
		logDet += math.Log(p)
		gain := over(wide(o.weight), pivot)
		for k := range c {
			c[k] = minus(c[k], times(gain, times(u[k/order], u[k%order])))
		}
	}
	rounded := mat.NewDense(order, order, nil)
	for k, v := range c {
		rounded.RawMatrix().Data[k], _ = v.Float64()
	}
	return rounded, logDet
}

func checkAgainstWide(t *testing.T, specs []field.Spec, observations []observation) {
	t.Helper()
	p := example{specs: specs}.prior(t)
	lambda := planesOf(p)
	for _, o := range observations {
		for f := range o.l {
			for g := range f + 1 {
				lambda[plane(f, g)][o.pixel] += o.weight * o.l[f] * o.l[g]
			}
		}
	}
	c := p.NewConditional()
	if !c.Update(lambda) {
		t.Fatal("Update failed")
	}
	want, logDet := wideConditional(p.Grid().X, specs, observations)
	compare(t, c, p, want, logDet)
}

func TestNearlyExactDataAtAFewPixels(t *testing.T) {
	x := floats.Span(make([]float64, 20), 0, 63)
	x[5] = x[4]
	for _, kernel := range []*field.Kernel{squaredExponential(20), matern(0.5, 20), matern(1.5, 200), matern(2.5, 50)} {
		for _, form := range []field.Form{"", field.Dense} {
			for _, weight := range []float64{1e4, 1e9, 1e18} {
				t.Run(fmt.Sprint(*kernel, form, weight), func(t *testing.T) {
					one := []float64{1}
					checkAgainstWide(t, []field.Spec{{Positions: x, Kernel: kernel, Form: form}}, []observation{
						{4, weight, one}, {5, weight, one}, {12, weight / 7, one}, {19, weight, one},
						{0, 2, one}, {9, 100, one}, {13, -1, one},
					})
				})
			}
		}
	}
}

func TestNearlyExactDataOnACombinationOfFields(t *testing.T) {
	specs := []field.Spec{{Pixels: new(14), Kernel: squaredExponential(6)}, {Kernel: matern(1.5, 3)}}
	const weight = 0x1p60 // a power of two, so that the blocks are exactly singular
	checkAgainstWide(t, specs, []observation{
		{2, weight, []float64{1, 0.5}}, {7, weight, []float64{-0.25, 1}},
		{11, weight, []float64{1, 0}}, {11, weight / 8, []float64{0, 1}},
		{4, 3, []float64{1, 1}}, {5, -0.2, []float64{1, -1}},
	})
}

// The dense forms cannot resolve differences of pixels below the rounding of A,
// but the state-space form never forms A.
func TestStateSpaceWithStepsOfAllSizes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, nu := range []float64{0.5, 1.5, 2.5} {
		for _, greatest := range []float64{1, 1e5, 1e10} {
			t.Run(fmt.Sprint(nu, greatest), func(t *testing.T) {
				x := []float64{0, 1e-90}
				var observations []observation
				for i := range 18 {
					x = append(x, x[len(x)-1]+math.Pow(10, 0.5-9*rng.Float64()*rng.Float64()))
					observations = append(observations, observation{i, math.Pow(greatest, rng.Float64()), []float64{1}})
				}
				checkAgainstWide(t, []field.Spec{{Positions: x, Kernel: matern(nu, 1)}}, observations)
			})
		}
	}
}

// Seen from either end, the negative λ alone leaves no covariance.
func TestNegativeLambdaHeldByItsNeighbours(t *testing.T) {
	for _, nu := range []float64{0.5, 1.5, 2.5} {
		for _, form := range []field.Form{field.Dense, field.StateSpace} {
			one := []float64{1}
			checkAgainstWide(t, []field.Spec{{Pixels: new(7), Kernel: matern(nu, 100), Form: form}},
				[]observation{{3, 1e3, one}, {0, -3, one}, {6, -3, one}})
		}
	}
}

// The default prior is the worst conditioned that is inverted. With a constant
// λ, C is known mode by mode.
func TestDefaultPriorKeepsItsAccuracy(t *testing.T) {
	for _, n := range []int{128, 512, 2048} {
		if n > 512 && (testing.Short() || dense.Kernels() == "off") {
			break // too slow
		}
		p := example{specs: []field.Spec{{Pixels: &n}}}.prior(t)
		c, lambda, gamma := p.NewConditional(), planesOf(p), planesOf(p)
		if _, ok := c.(*precision); !ok {
			t.Errorf("%d pixels use a %T", n, c)
		}
		const level = 1
		floats.AddConst(level, lambda[0])
		if !c.Update(lambda) {
			t.Fatal("Update failed")
		}
		power := make([]float64, n)
		for k := range power {
			power[k] = directPower(nil)(float64(min(k, n-k)))
		}
		floats.Scale(float64(n)/floats.Sum(power), power)
		var logDet, variance float64
		for _, v := range power {
			logDet += math.Log1p(level * v)
			variance += v / (1 + level*v) / float64(n)
		}
		c.Gamma(gamma)
		// The condition number grows as n⁴, and the error with it.
		limit := epsilon * power[0] / power[n/2] / 10
		if math.Abs(c.LogDet()/logDet-1) > limit || math.Abs(gamma[0][n/3]/variance-1) > limit {
			t.Errorf("%d pixels: ln det %.12g and γ %.12g, want %.12g and %.12g", n, c.LogDet(), gamma[0][n/3], logDet, variance)
		}
	}
}

func TestScaleDoesNotMatter(t *testing.T) {
	for _, spec := range []field.Spec{{}, {Kernel: squaredExponential(9)}, {Kernel: matern(2.5, 3)}} {
		spec.Pixels = new(16)
		unit := example{specs: []field.Spec{spec}}.prior(t)
		a := directCovariance(unit.Grid(), []field.Spec{spec})
		for _, sd := range []float64{1e-60, 1e60} {
			lambda := mixedLambda(unit, a, rand.New(rand.NewPCG(5, 6)))
			want, logDet := directConditional(t, a, spreadOut(lambda, 1))
			want.Scale(sd*sd, want)
			floats.Scale(1/(sd*sd), lambda[0])
			spec.SD = sd
			p := example{specs: []field.Spec{spec}}.prior(t)
			c := p.NewConditional()
			if !c.Update(lambda) {
				t.Fatal("Update failed")
			}
			compare(t, c, p, want, logDet)
		}
	}
}

// The lengths carry the dense prior from one form to the other.
func TestDenseAgreesWithStateSpace(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	x := make([]float64, 120)
	for i := range x {
		x[i] = float64(i) + 0.8*rng.Float64()
	}
	forms := map[string]bool{}
	for _, nu := range []float64{0.5, 1.5, 2.5} {
		for length := 0.3; length < 1e5; length *= 2.5 {
			spec := field.Spec{Positions: x, Kernel: matern(nu, length)}
			linear := example{specs: []field.Spec{spec}}.prior(t)
			spec.Form = field.Dense
			cubic := example{specs: []field.Spec{spec}}.prior(t)
			lambda := mixedLambda(linear, directCovariance(linear.Grid(), []field.Spec{spec}), rng)
			want, got := linear.NewConditional(), cubic.NewConditional()
			if !want.Update(lambda) || !got.Update(lambda) {
				t.Fatal("Update failed")
			}
			compare(t, got, cubic, matrixOf(want, len(x)), want.LogDet())
			forms[fmt.Sprintf("%T", got)], forms[fmt.Sprintf("%T", want)] = true, true
		}
	}
	if len(forms) != 3 {
		t.Errorf("compared %v, not all three forms", forms)
	}
}
