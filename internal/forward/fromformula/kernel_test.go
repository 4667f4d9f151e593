package fromformula_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/iftcheck/iftcheck/internal/families/complexgain"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "12", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	// The step balances truncation, h², against rounding, ε/h.
	const step, tolerance = 1e-5, 2e-6
	eachModel(t, func(t *testing.T, m *pixelwise.Model) {
		rapid.Check(t, func(t *rapid.T) {
			rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			for _, form := range forms(m) {
				at, kernel := randomState(m, form, 0.3, rng), boundKernel(m, form, m.Whole.Draw(rng).Data)
				terms := evaluate(kernel, at, pixelwise.Hessian)
				// differ checks the derivatives by one entry, given where they are.
				differ := func(name string, entry *float64, first float64, byGlobal func(k int) float64, byLocal func(l, i int) float64) {
					saved := *entry
					*entry = saved + step
					up := evaluate(kernel, at, pixelwise.Gradient)
					*entry = saved - step
					down := evaluate(kernel, at, pixelwise.Gradient)
					*entry = saved
					check := func(got, up, down float64) {
						if want := (up - down) / (2 * step); !(math.Abs(got-want) <= tolerance*(1+math.Abs(want)+math.Abs(up))) {
							t.Fatalf("%+v, by %s: got %g, want %g", form, name, got, want)
						}
					}
					check(first, up.Energy, down.Energy)
					for k := range at.Global {
						check(byGlobal(k), up.Global[k], down.Global[k])
					}
					for l := range at.Local {
						for i := range pixels {
							check(byLocal(l, i), up.Local[l][i], down.Local[l][i])
						}
					}
				}
				for k := range at.Global {
					differ(fmt.Sprint("global ", k), &at.Global[k], terms.Global[k],
						func(j int) float64 { return terms.GlobalGlobal[pixelwise.Pair(k, j)] },
						func(l, i int) float64 { return terms.GlobalLocal[k][l][i] })
				}
				for l := range at.Local {
					i := rng.IntN(pixels)
					differ(fmt.Sprint("local ", l), &at.Local[l][i], terms.Local[l][i],
						func(k int) float64 { return terms.GlobalLocal[k][l][i] },
						func(j, other int) float64 {
							if other != i {
								return 0
							}
							return terms.LocalLocal[pixelwise.Pair(l, j)][i]
						})
				}
			}
		})
	})
}

// The solver takes ∂E/∂Γ to be half the second derivative by the mean.
func TestCovarianceGradientIsHalfTheHessian(t *testing.T) {
	const step, tolerance = 1e-6, 1e-6
	eachModel(t, func(t *testing.T, m *pixelwise.Model) {
		rng := rand.New(rand.NewPCG(2, 0))
		form := pixelwise.Form{Directions: len(m.Scalars), Spread: true}
		at, kernel := randomState(m, form, 0.25, rng), boundKernel(m, form, m.Whole.Draw(rng).Data)
		terms := evaluate(kernel, at, pixelwise.Hessian)
		at.Gamma[0][1] += step
		up := evaluate(kernel, at, pixelwise.Value).Energy
		at.Gamma[0][1] -= 2 * step
		down := evaluate(kernel, at, pixelwise.Value).Energy
		if got, want := terms.LocalLocal[0][1]/2, (up-down)/(2*step); !near(got, want, tolerance) {
			t.Errorf("got %g, want %g", got, want)
		}
	})
}

func TestMissingPixelsAddNothing(t *testing.T) {
	eachModel(t, func(t *testing.T, m *pixelwise.Model) {
		rng := rand.New(rand.NewPCG(3, 0))
		for _, form := range forms(m) {
			at, data := randomState(m, form, 0.3, rng), m.Whole.Draw(rng).Data
			kernel := boundKernel(m, form, data)
			whole := evaluate(kernel, at, pixelwise.Value)
			for _, block := range pixelwise.Split(data, pixels) {
				block[1] = math.NaN()
			}
			kernel.Bind(data)
			want := evaluate(kernel, at, pixelwise.Hessian)
			at.Local[0][1] = 1e300
			if diff := cmp.Diff(want, evaluate(kernel, at, pixelwise.Hessian)); diff != "" {
				t.Errorf("%+v: the field at a missing pixel matters:\n%s", form, diff)
			}
			if !near(want.Energy, whole.Energy-whole.Pixel[1], 1e-12) || want.Pixel[1] != 0 || want.LocalLocal[0][1] != 0 {
				t.Errorf("%+v: energy %g of %v, with the second pixel missing", form, want.Energy, whole.Pixel)
			}
		}
	})
}

func TestHalfOfAComplexDatum(t *testing.T) {
	m := build(t, complexgain.Default(), models.Design{Noise: 2, Pixels: 1})
	got := m.LogLikelihood([]float64{3, 4, 0}, []float64{math.NaN(), 5})
	if want := -0.125 - 0.5*math.Log(2*math.Pi*4); !near(got, want, 1e-14) {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestKernelsDoNotAllocate(t *testing.T) {
	eachModel(t, func(t *testing.T, m *pixelwise.Model) {
		rng := rand.New(rand.NewPCG(4, 0))
		form := pixelwise.Form{Directions: len(m.Scalars), Spread: true}
		at, kernel := randomState(m, form, 0.3, rng), m.Likelihood.NewKernel(form)
		terms := pixelwise.NewTerms(len(at.Global), len(at.Local), pixels)
		data := [][]float64{m.Whole.Draw(rng).Data, m.Whole.Draw(rng).Data}
		data[1][0] = math.NaN()
		if n := testing.AllocsPerRun(20, func() {
			for _, d := range data {
				kernel.Bind(d)
				kernel.Eval(terms, at, pixelwise.Hessian)
			}
		}); n != 0 {
			t.Errorf("%g allocations", n)
		}
	})
}

// Over steps so short that the energy is a straight line, all that is not
// straight is rounding error.
func TestMagnitudeBoundsRoundingAtLowNoise(t *testing.T) {
	const sigma, epsilon = 1e-6, 0x1p-52
	// A bound that is this much too cautious would end a fit early.
	const slack = 1000
	for _, name := range []string{"gain", "gain and offset", "polynomial", "waves", "signal noise", "tanh"} {
		m := build(t, cases[name].spec(), models.Design{Noise: sigma, Pixels: pixels})
		rng := rand.New(rand.NewPCG(5, 0))
		for _, form := range forms(m) {
			at := randomState(m, form, sigma, rng)
			kernel := boundKernel(m, form, m.Likelihood.Observe(rng, at.Global[:len(m.Scalars)], at.Local[:1]))
			terms := evaluate(kernel, at, pixelwise.Gradient)
			var errs []float64
			for start := at.Local[0][0]; len(errs) < 50; {
				at.Local[0][0] += 1e-15
				errs = append(errs, evaluate(kernel, at, pixelwise.Value).Energy-terms.Local[0][0]*(at.Local[0][0]-start))
			}
			worst, bound := floats.Max(errs)-floats.Min(errs), epsilon*terms.Magnitude
			if !(worst <= 2*bound && bound <= slack*epsilon/sigma) {
				t.Errorf("%s, %+v: the energy %g scatters by %g, and the bound is %g", name, form, terms.Energy, worst, bound)
			}
		}
	}
}

func TestObservationsScatterAsDeclared(t *testing.T) {
	const draws = 2000
	eachModel(t, func(t *testing.T, m *pixelwise.Model) {
		rng := rand.New(rand.NewPCG(6, 0))
		scenario := m.Whole.Draw(rng)
		theta, fields, responses := m.Parts(scenario.Truth)
		expected, variance := slices.Concat(responses...), make([]float64, len(scenario.Data))
		m.Likelihood.DataVariance(variance, theta, fields)
		var z []float64
		for range draws {
			for k, d := range m.Likelihood.Observe(rng, theta, fields) {
				z = append(z, (d-expected[k])/math.Sqrt(variance[k]))
			}
		}
		limit := 5 / math.Sqrt(float64(len(z)))
		if mean, sd := stat.MeanStdDev(z, nil); !(math.Abs(mean) < limit && math.Abs(sd-1) < limit) {
			t.Errorf("standardised data have mean %g and sd %g", mean, sd)
		}
	})
}

func TestPrecisionIsTheSlopeByGamma(t *testing.T) {
	eachModel(t, func(t *testing.T, m *pixelwise.Model) {
		const h = 1e-6
		rng, form := rand.New(rand.NewPCG(3, 4)), pixelwise.Form{Directions: len(m.Scalars), Spread: true}
		kernel, at := boundKernel(m, form, m.Whole.Draw(rng).Data), randomState(m, form, 0.5, rng)
		precision := evaluate(kernel, at, pixelwise.Hessian).Precision()
		for f := range m.Fields {
			for g := range f + 1 {
				pair, want := pixelwise.Pair(f, g), 0.0
				for _, side := range []float64{1, -1} {
					at.Gamma[pair][0] += side * h
					want += side * evaluate(kernel, at, pixelwise.Value).Energy / (2 * h)
					at.Gamma[pair][0] -= side * h
				}
				if f == g {
					want *= 2
				}
				if !near(precision[pair][0], want, 1e-5) {
					t.Errorf("entry %d, %d is %g, want %g", f, g, precision[pair][0], want)
				}
			}
		}
	})
}
