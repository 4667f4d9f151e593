package scalargain

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// chunk is the number of pixels whose exponentials are taken together.
const chunk = 256

// A kernel computes ⟨h_i⟩ = ½w((d − mean)² + variance) + ½ ln 2πσ², with the
// response's mean and variance in closed form.
type kernel struct {
	*likelihood
	form pixelwise.Form
	data []float64
	// e is ⟨exp a⟩ and x is exp(var a) − 1, for the chunk in hand.
	e, x [chunk]float64
}

func (k *kernel) Bind(data []float64) { copy(k.data, data) }

func (k *kernel) Eval(dst *pixelwise.Terms, at *pixelwise.State, order pixelwise.Order) {
	dst.Energy, dst.Magnitude = 0, 0
	if order >= pixelwise.Gradient {
		clear(dst.Global)
	}
	if order >= pixelwise.Hessian {
		clear(dst.GlobalGlobal)
	}
	for lo := 0; lo < len(k.data); lo += chunk {
		hi := min(lo+chunk, len(k.data))
		k.exponentials(at, lo, hi)
		if k.form.Directions == 0 {
			k.fixedGain(dst, at, order, lo, hi)
		} else {
			k.uncertainGain(dst, at, order, lo, hi)
		}
	}
}

// exponentials fills e and x. Without spread, x stays zero.
func (k *kernel) exponentials(at *pixelwise.State, lo, hi int) {
	e, x, m := k.e[:hi-lo], k.x[:hi-lo], at.Local[0][lo:hi]
	if !k.form.Spread {
		dense.Exp(e, m)
		return
	}
	v := at.Gamma[0][lo:hi]
	if k.form.Directions > 0 {
		u := at.Local[1][lo:hi]
		dense.MulAdd(x, u, u, v)
		v = x
	}
	dense.AddScaled(e, m, 0.5, v)
	dense.Exp(e, e)
	dense.Expm1(x, v)
}

// fixedGain adds the terms of a chunk for s = u = 0.
func (k *kernel) fixedGain(dst *pixelwise.Terms, at *pixelwise.State, order pixelwise.Order, lo, hi int) {
	g := at.Global[0]
	data := k.data[lo:hi]
	n := len(data)
	weight, constant, es, xs, pixels := k.weight[lo:][:n], k.constant[lo:][:n], k.e[:n], k.x[:n], dst.Pixel[lo:][:n]
	var energy, magnitude, hg, hgg float64
	for i, d := range data {
		w, h, e, x := weight[i], constant[i], es[i], xs[i]
		if math.IsNaN(d) {
			w, h, e, x, d = 0, 0, 0, 0, 0
		}
		mean := g * e
		miss := mean - d
		misfit := 0.5 * w * (miss*miss + x*mean*mean)
		pixels[i] = h + misfit
		energy += h + misfit
		magnitude += math.Abs(h) + misfit + w*math.Abs(miss*mean)
		if order == pixelwise.Value {
			continue
		}
		byGain := w * e * (miss + x*mean)
		hg += byGain
		dst.Local[0][lo+i] = g * byGain
		if order == pixelwise.Hessian {
			curvature := w * e * e * (1 + x)
			hgg += curvature
			dst.GlobalLocal[0][0][lo+i] = byGain + g*curvature
			dst.LocalLocal[0][lo+i] = g * (byGain + g*curvature)
		}
	}
	dst.Energy += energy
	dst.Magnitude += magnitude
	if order >= pixelwise.Gradient {
		dst.Global[0] += hg
	}
	if order == pixelwise.Hessian {
		dst.GlobalGlobal[0] += hgg
	}
}

// uncertainGain adds the terms of a chunk for the gain g + sξ and the field
// m + uξ + √γ η. The response has the mean g1·e and the second moment
// (s² + g2²)(1 + x)e², where g1 and g2 are the gain's means under the tilts
// exp(a) and exp(2a).
func (k *kernel) uncertainGain(dst *pixelwise.Terms, at *pixelwise.State, order pixelwise.Order, lo, hi int) {
	g, s := at.Global[0], at.Global[1]
	var energy, magnitude, hg, hs, hgg, hgs, hss float64
	for i := lo; i < hi; i++ {
		d, w, h, u, e, x := k.data[i], k.weight[i], k.constant[i], at.Local[1][i], k.e[i-lo], k.x[i-lo]
		if math.IsNaN(d) {
			w, h, e, x, d = 0, 0, 0, 0, 0
		}
		c, y := s*u, 1+x
		g1, g2 := g+c, g+2*c
		miss, b, wee := g1*e-d, spread(g, s, u, x), w*e*e
		misfit := 0.5 * (w*miss*miss + wee*b)
		dst.Pixel[i] = h + misfit
		energy += h + misfit
		magnitude += math.Abs(h) + misfit + w*math.Abs(miss*g1*e) + wee*(s*s+x*g2*g2)
		if order == pixelwise.Value {
			continue
		}

		// n0 is half the second moment's polynomial; ns and nu are its slopes.
		n0, ns, nu := (s*s+g2*g2)/2, s+2*u*g2, 2*s*g2
		pull := w * miss * e
		hg += pull + wee*(x*g2+c)
		hs += pull*u + wee*(y*ns-u*g1)
		dst.Local[0][i] = pull*g1 + wee*b
		dst.Local[1][i] = pull*(s+g1*u) + wee*(u*b+y*(2*u*n0+nu)-s*g1)
		if order == pixelwise.Gradient {
			continue
		}

		first, second := w*d*e, wee*y
		hgg += second
		hgs += second * 2 * u
		hss += second * (1 + 4*u*u)
		dst.GlobalLocal[0][0][i] = second*2*g2 - first
		dst.GlobalLocal[0][1][i] = second*(2*s+4*u*g2) - first*u
		dst.GlobalLocal[1][0][i] = second*2*ns - first*u
		dst.GlobalLocal[1][1][i] = second*(2*g2+4*c+4*u*ns) - first*(1+u*u)
		dst.LocalLocal[0][i] = second*4*n0 - first*g1
		dst.LocalLocal[1][i] = second*(2*nu+8*u*n0) - first*(s+g1*u)
		dst.LocalLocal[2][i] = second*(4*s*s+8*u*nu+(4+16*u*u)*n0) - first*(g1*(1+u*u)+2*c)
	}
	dst.Energy += energy
	dst.Magnitude += magnitude
	if order >= pixelwise.Gradient {
		dst.Global[0] += hg
		dst.Global[1] += hs
	}
	if order == pixelwise.Hessian {
		dst.GlobalGlobal[0] += hgg
		dst.GlobalGlobal[1] += hgs
		dst.GlobalGlobal[2] += hss
	}
}
