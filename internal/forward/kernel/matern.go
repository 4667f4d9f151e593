package kernel

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Matern kernel of order ν + ½ is a polynomial in x times e⁻ˣ, where x = √(2ν)·r/length
// is the distance times the rate.
type Matern struct {
	Order int
	Rate  float64
}

func newMatern(spec field.Kernel) (Kernel, error) {
	if spec.Nu != 0.5 && spec.Nu != 1.5 && spec.Nu != 2.5 {
		return nil, models.KeyErrorf("nu", "must be given as 0.5, 1.5 or 2.5, not %g", spec.Nu)
	}
	length, err := positive("length", spec.Length)
	return Matern{Order: int(spec.Nu + 0.5), Rate: math.Sqrt(2*spec.Nu) / length}, err
}

// At implements [Kernel].
func (k Matern) At(lag grid.Lag) float64 { return k.AtDistance(lag.Length()) }

// AtDistance implements [Tapering].
func (k Matern) AtDistance(r float64) float64 {
	if r > k.Reach() {
		return 0
	}
	x, polynomial := r*k.Rate, 1.0
	if k.Order > 1 {
		polynomial += x
	}
	if k.Order > 2 {
		polynomial += x * x / 3
	}
	return polynomial * math.Exp(-x)
}

// Reach implements [Kernel].
func (k Matern) Reach() float64 { return FarStep / k.Rate }

// Processes implements [Markov].
func (k Matern) Processes() []Process { return []Process{k} }

// States implements [Process].
func (k Matern) States() int { return k.Order }

// Step implements [Process].
//
// A Matérn field of order d = ν + ½ is the first of d coupled processes
//
//	s₁′ = −s₁ + s₂,  …,  s_d′ = −s_d + white noise,
//
// with distance in units of length/√(2ν). Over a step x the state moves to
// F s + G w, with w standard normal and G lower triangular:
//
//	F = e⁻ˣ [1 x x²/2; 0 1 x; 0 0 1],    (GGᵀ)ᵢⱼ ∝ ∫₀ˣ e⁻²ᵗ tᵖ⁺ᑫ dt / p!q!,
//
// where p = d − i and q = d − j. The first site is reached by an infinite step.
func (k Matern) Step(distance float64) Step {
	x, decay := float64(FarStep), 0.0
	if distance*k.Rate < FarStep {
		x = distance * k.Rate
		decay = math.Exp(-x)
	}
	return Step{
		F: Square{{decay, decay * x, decay * x * x / 2}, {0, decay, decay * x}, {0, 0, decay}},
		G: MaternNoise(k.Order, x, decay),
	}
}

const (
	// seriesStep is the step below which the closed form of the integrals cancels.
	seriesStep = 1
	// lastTerm is the share of a sum that is lost in rounding.
	lastTerm = 0x1p-54
)

// maternMoments returns a unit u and mₖ, for k ≤ top, with ∫₀ˣ e⁻²ᵗ tᵏ dt = uᵏ⁺¹mₖ.
// For a short step u = x, and the mₖ are sums of positive terms near 1/(k+1).
func maternMoments(top int, x, decay float64) (m [2*MaxOrder - 1]float64, unit float64) {
	edge := decay * decay
	if x >= seriesStep {
		m[0] = (1 - edge) / 2
		for k := 1; k <= top; k++ {
			edge *= x
			m[k] = (float64(k)*m[k-1] - edge) / 2
		}
		return m, 1
	}
	term := edge / float64(top+1)
	for k := top + 2; term > lastTerm*m[top]; k++ {
		m[top] += term
		term *= 2 * x / float64(k)
	}
	for k := top; k > 0; k-- {
		m[k-1] = (2*x*m[k] + edge) / float64(k)
	}
	return m, x
}

// MaternNoise returns the columns of G for a step x, whose e⁻ˣ is decay.
func MaternNoise(order int, x, decay float64) (g Square) {
	m, u := maternMoments(2*order-2, x, decay)
	// The constants make the stationary variance of s₁ one.
	switch order {
	case 1:
		g[0][0] = math.Sqrt(2 * u * m[0])
	case 2:
		scale, l := 2*math.Sqrt(u), math.Sqrt(m[2])
		g[0] = [...]float64{scale * u * l, scale * m[1] / l, 0}
		g[1][1] = scale * math.Sqrt(m[0]-m[1]*m[1]/m[2])
	case 3:
		scale, l00 := math.Sqrt(16*u/3), math.Sqrt(m[4])
		l10, l20 := m[3]/l00, m[2]/l00
		l11 := math.Sqrt(m[2] - l10*l10)
		l21 := (m[1] - l10*l20) / l11
		g[0] = [...]float64{scale * u * u / 2 * l00, scale * u * l10, scale * l20}
		g[1] = [...]float64{0, scale * u * l11, scale * l21}
		g[2][2] = scale * math.Sqrt(m[0]-l20*l20-l21*l21)
	}
	return g
}
