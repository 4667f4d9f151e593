package prior

import "math"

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

const (
	maxOrder = 3
	// farStep is the step over which the state is forgotten, to rounding.
	farStep = 50
	// seriesStep is the step below which the closed form of the integrals cancels.
	seriesStep = 1
)

// Lower orders use the leading entries, and leave the others zero. A state is a
// struct because the compiler keeps those in registers.
type (
	state  struct{ s0, s1, s2 float64 }
	square [maxOrder][maxOrder]float64
)

func (s state) dot(t state) float64 { return s.s0*t.s0 + s.s1*t.s1 + s.s2*t.s2 }

// plus returns s + αt.
func (s state) plus(alpha float64, t state) state {
	return state{s.s0 + alpha*t.s0, s.s1 + alpha*t.s1, s.s2 + alpha*t.s2}
}

func (g *square) column(k int) state { return state{g[k][0], g[k][1], g[k][2]} }

// A step holds x and e⁻ˣ.
type step struct{ x, decay float64 }

func newStep(x float64) step {
	if x >= farStep {
		return step{farStep, 0}
	}
	return step{x, math.Exp(-x)}
}

// forward returns F s.
func (t step) forward(s state) state {
	return state{t.decay * (s.s0 + t.x*(s.s1+t.x/2*s.s2)), t.decay * (s.s1 + t.x*s.s2), t.decay * s.s2}
}

// backward returns Fᵀh.
func (t step) backward(h state) state {
	return state{t.decay * h.s0, t.decay * (h.s1 + t.x*h.s0), t.decay * (h.s2 + t.x*(h.s1+t.x/2*h.s0))}
}

// moments returns a unit u and mₖ, for k ≤ top, with ∫₀ˣ e⁻²ᵗ tᵏ dt = uᵏ⁺¹mₖ.
// For a short step u = x, and the mₖ are sums of positive terms near 1/(k+1).
func (t step) moments(top int) (m [2*maxOrder - 1]float64, unit float64) {
	edge := t.decay * t.decay
	if t.x >= seriesStep {
		m[0] = (1 - edge) / 2
		for k := 1; k <= top; k++ {
			edge *= t.x
			m[k] = (float64(k)*m[k-1] - edge) / 2
		}
		return m, 1
	}
	term := edge / float64(top+1)
	for k := top + 2; term > epsilon/4*m[top]; k++ {
		m[top] += term
		term *= 2 * t.x / float64(k)
	}
	for k := top; k > 0; k-- {
		m[k-1] = (2*t.x*m[k] + edge) / float64(k)
	}
	return m, t.x
}

// noise returns the columns of G for a field of unit variance.
func (t step) noise(order int) (g square) {
	m, u := t.moments(2*order - 2)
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
