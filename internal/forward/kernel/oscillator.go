package kernel

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/models/field"
)

// An oscillator obeys s″ + 2γs′ + s = white noise, with distance in units of 1/frequency
// and γ = 1/2Q (Foreman-Mackey et al. 2017). Its states s and s′ both have unit variance.
type oscillator struct {
	frequency, gamma float64
	// eta is √|1 − γ²|, and slowest the rate at which the slower solution decays.
	eta, slowest float64
}

func newOscillator(spec field.Kernel) (Kernel, error) {
	period, err := positive("period", spec.Period)
	if err != nil {
		return nil, err
	}
	quality, err := positive("quality", spec.Quality)
	gamma := 1 / (2 * quality)
	k := oscillator{frequency: 2 * math.Pi / period, gamma: gamma, eta: math.Sqrt(math.Abs((1 - gamma) * (1 + gamma))), slowest: gamma}
	if gamma > 1 {
		k.slowest = 1 / (gamma + k.eta)
	}
	return k, err
}

// solutions returns exp(−γx) times cos ηx and sin(ηx)/η, or their hyperbolic forms.
func (k oscillator) solutions(distance float64) (c, s float64) {
	x := distance * k.frequency
	if x*k.slowest >= FarStep {
		return 0, 0
	}
	decay := math.Exp(-x * k.slowest)
	switch {
	case k.gamma < 1:
		sin, cos := math.Sincos(k.eta * x)
		return decay * cos, decay * sin / k.eta
	case k.gamma > 1:
		half := -math.Expm1(-2*k.eta*x) / 2
		return decay * (1 - half), decay * half / k.eta
	}
	return decay, decay * x
}

func (k oscillator) At(lag grid.Lag) float64 {
	c, s := k.solutions(lag.Length())
	return c + k.gamma*s
}

func (k oscillator) Reach() float64 { return FarStep / k.slowest / k.frequency }

func (k oscillator) Processes() []Process { return []Process{k} }

func (oscillator) States() int { return 2 }

// Step factorises GGᵀ = I − FFᵀ from the second state on, since over a short step the
// noise of the first is lost in rounding.
func (k oscillator) Step(distance float64) Step {
	c, s := k.solutions(distance)
	f00, f11 := c+k.gamma*s, c-k.gamma*s
	q00, q01, q11 := max(0, 1-f00*f00-s*s), 2*k.gamma*s*s, max(0, 1-f11*f11-s*s)
	g11, g01 := math.Sqrt(q11), 0.0
	if q11 > 0 {
		g01 = q01 / g11
	}
	return Step{F: Square{{f00, s}, {-s, f11}}, G: Square{{math.Sqrt(max(0, q00-g01*g01))}, {g01, g11}}}
}
