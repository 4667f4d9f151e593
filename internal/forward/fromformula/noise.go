package fromformula

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// A Noise says how the data scatter about the response.
type Noise interface {
	// translate adds the formulas of the noise to a draft. It returns what else
	// must have a closed form, and what must be linear in the unknowns.
	translate(d *draft) (closed, linear []autodiff.Expr)
	// summarise returns what energy needs to know of a datum, which may be NaN.
	summarise(datum float64) summary[float64]
	// energy returns ⟨−ln P(datum)⟩ for a datum with the given expected value.
	energy(d *draft, expected autodiff.Expr, s summary[autodiff.Expr]) autodiff.Expr
	// variance returns the variance of such a datum.
	variance(d *draft, expected autodiff.Expr) autodiff.Expr
	draw(rng *rand.Rand, mean, variance float64) float64
	check(datum float64) error
}

// A summary holds a datum and two numbers whose meaning is up to the [Noise].
type summary[T float64 | autodiff.Expr] struct{ datum, weight, offset T }

// Gaussian is normal noise whose variance has the given logarithm.
type Gaussian struct{ LogVariance Formula }

func (n Gaussian) translate(d *draft) (closed, linear []autodiff.Expr) {
	d.logVariance = d.real(n.LogVariance)
	return nil, []autodiff.Expr{d.logVariance}
}

// summarise gives a missing datum no weight, since the other part of a complex
// one may be there.
func (Gaussian) summarise(datum float64) summary[float64] {
	if math.IsNaN(datum) {
		return summary[float64]{}
	}
	return summary[float64]{datum, 0.5, 0.5 * math.Log(2*math.Pi)}
}

// energy uses ⟨e^−λ (d − f)²⟩ = ⟨e^−λ⟩((d − mean)² + variance), where the mean and
// variance of f are those under the Gaussian tilted by e^−λ.
func (Gaussian) energy(d *draft, expected autodiff.Expr, s summary[autodiff.Expr]) autodiff.Expr {
	precision, tilted := d.q.Tilt(d.logVariance.Neg())
	square := s.datum.Sub(tilted.Mean(expected)).Pow(2).Add(tilted.Variance(expected))
	return s.weight.Mul(precision).Mul(square).Add(s.weight.Mul(d.q.Mean(d.logVariance)).Add(s.offset))
}

func (Gaussian) variance(d *draft, _ autodiff.Expr) autodiff.Expr {
	return d.logVariance.Apply(autodiff.Exp)
}

func (Gaussian) draw(rng *rand.Rand, mean, variance float64) float64 {
	return mean + math.Sqrt(variance)*rng.NormFloat64()
}

func (Gaussian) check(float64) error { return nil }

// Poisson makes the data counts, and the response their rate.
type Poisson struct {
	// Exposure, if there is one, is a known factor on the rate.
	Exposure *Formula
}

// maxCount is the end of the range in which a float64 holds every whole number.
const maxCount = 1 << 53

func (n Poisson) translate(d *draft) (closed, linear []autodiff.Expr) {
	rate := d.responses[0].value
	d.require(rate, positiveRate, d.formula.Tree)
	if n.Exposure != nil {
		exposure := d.real(*n.Exposure)
		d.require(exposure, positiveRate, n.Exposure.Tree)
		d.responses = []response{{"response", exposure.Mul(rate)}, {"rate", rate}}
	}
	return []autodiff.Expr{d.responses[0].value.Apply(autodiff.Log)}, nil
}

// summarise returns w = max(k, 1) and the energy of a count k at the rate w.
func (Poisson) summarise(k float64) summary[float64] {
	// From here on the next term of Stirling's series is below 1e-18.
	const large = 1000
	w := max(k, 1)
	if k >= large {
		return summary[float64]{k, w, 0.5*math.Log(2*math.Pi*k) + (1-1/(30*k*k))/(12*k)}
	}
	logFactorial, _ := math.Lgamma(k + 1)
	return summary[float64]{k, w, w - k*math.Log(w) + logFactorial}
}

// energy measures the rate in units of w, so that its terms are of the size of
// √k and not of k ln k.
func (Poisson) energy(d *draft, expected autodiff.Expr, s summary[autodiff.Expr]) autodiff.Expr {
	unit := s.weight.Apply(autodiff.Log)
	excess := d.q.Mean(expected).Apply(autodiff.Log).Sub(unit).Apply(autodiff.Expm1)
	logRate := d.q.Mean(expected.Apply(autodiff.Log)).Sub(unit)
	return s.weight.Mul(excess).Sub(s.datum.Mul(logRate)).Add(s.offset)
}

func (Poisson) variance(_ *draft, expected autodiff.Expr) autodiff.Expr { return expected }

func (Poisson) draw(rng *rand.Rand, mean, variance float64) float64 {
	// Beyond this the exact sampler's test of acceptance is lost in rounding, and
	// the skewness of a count is 1e-5.
	const nearlyNormal = 1e10
	if !(mean >= 0 && mean < nearlyNormal) {
		return math.Round(Gaussian{}.draw(rng, mean, variance))
	}
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}

func (Poisson) check(k float64) error {
	if k < 0 || k > maxCount || k != math.Trunc(k) {
		return fmt.Errorf("a Poisson count must be a whole number from 0 to 2^53, not %g", k)
	}
	return nil
}
