package scalargain

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
)

// A pixel is the Gaussian of the gain g + sξ and one field value m + uξ + √γ η.
type pixel struct{ g, s, m, u, gamma float64 }

func pixelOf(at *pixelwise.State, i int) pixel {
	p := pixel{g: at.Global[0], m: at.Local[0][i], gamma: at.Gamma[0][i]}
	if len(at.Local) > 1 {
		p.s, p.u = at.Global[1], at.Local[1][i]
	}
	return p
}

// The trapezoid rule over ξ in ResponseCDF.
const (
	// reach leaves out 4e-8 of the mass.
	reach = 5.5
	// The rule is good to about 1e-7 while no feature of the integrand is
	// narrower than a step. At the finest step even a jump costs only 1e-3.
	coarsestStep = 0.7
	finestStep   = 0.005
	// poleStep resolves the kink where the gain passes through zero.
	poleStep = 0.05
)

// ResponseCDF integrates over ξ the CDF given ξ, which is log-normal.
func (l *likelihood) ResponseCDF(at *pixelwise.State, _, i int, y float64) float64 {
	p := pixelOf(at, i)
	if p.s == 0 {
		return p.cdfGiven(0, y)
	}
	step := p.step()
	var sum, mass float64
	for xi := -step * math.Floor(reach/step); xi <= reach; xi += step {
		w := math.Exp(-xi * xi / 2)
		sum += w * p.cdfGiven(xi, y)
		mass += w
	}
	return sum / mass
}

// step returns the distance in ξ over which ln|response| moves by √γ at most.
func (p pixel) step() float64 {
	step := coarsestStep
	if math.Abs(p.g) < reach*p.s {
		step = poleStep
	}
	for _, xi := range [...]float64{-2.5, 2.5} {
		step = min(step, math.Sqrt(p.gamma)/math.Abs(p.s/(p.g+p.s*xi)+p.u))
	}
	if !(step > finestStep) {
		return finestStep
	}
	return step
}

func (p pixel) cdfGiven(xi, y float64) float64 {
	g := p.g + p.s*xi
	if g == 0 || y == 0 || (g > 0) != (y > 0) {
		if y >= 0 && g <= 0 {
			return 1
		}
		return 0
	}
	z := (math.Log(y/g) - p.m - p.u*xi) / math.Sqrt(p.gamma)
	if g < 0 {
		z = -z
	}
	return 0.5 * math.Erfc(-z/math.Sqrt2)
}
