package selfcal

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A sample is a datum that is not missing.
type sample struct {
	compiled.Baseline
	row   int
	datum complex128
	// noise is the standard deviation of each part, with any floor, and size is √(|datum|² + noise²).
	noise, size float64

	// At the last point: V, √(|V|² + noise²), the gain, and what turns V by the trees' phases less the datum's.
	visibility complex128
	modelSize  float64
	gain, turn complex128
}

func (s *sample) strength() float64 { return cmplx.Abs(s.datum) / s.noise }

const (
	// detected is the ratio of signal to noise from which a sample's phase stays clear of its singularity at 0.
	detected = 3
	// loosePhase is the precision that scales the steps of a phase which the data leave free.
	loosePhase = 0.1
)

// A density is −ln of the posterior of x. That is the model's z, but that each gain's entry is its
// whitened distance ξ from an estimate which follows the sky:
//
//	gains = trees + R(RᵀCᵀWρ + ξ).
//
// The trees' phases fit the strongest samples of each scan exactly. ρ is what then remains of the
// data's log amplitudes and phases, C is its derivative by the gains and W its precision, and RRᵀ
// inverts CᵀWC plus the gains' prior precision. The map from ξ has a constant Jacobian, so a poor
// estimate costs time but biases nothing.
type density struct {
	form    *compiled.Gains
	sky     *compiled.Visibilities
	samples []sample
	trees   []branch
	// design is C, with two rows for each sample: its amplitude, then its phase.
	design, root sparse
	blocks       [][]int
	weights      []float64
	// amplitudes lists the gains that have a normal prior, and free is 1 where x is no gain.
	amplitudes []int
	free       []float64

	// point is the x of the last call of Energy, with its gains and residuals. Those are standard normal if the
	// model holds: two for each sample, one for each amplitude, and one for each anchor.
	point, gains, residuals []float64

	byGain, whitened, spare  []float64
	rows, ratios, byV, prior []float64
	pulled                   []complex128
}

func newDensity(form *compiled.Gains, data []float64) *density {
	d := &density{form: form, sky: form.NewVisibilities(), free: slices.Repeat([]float64{1}, form.Dim())}
	isPhase := map[int]bool{}
	for row, b := range form.Baselines {
		isPhase[b.First], isPhase[b.Second] = true, true
		datum := complex(data[row], data[len(form.Baselines)+row])
		if cmplx.IsNaN(datum) {
			continue
		}
		k := len(d.samples)
		d.samples = append(d.samples, sample{Baseline: b, row: row, datum: datum})
		for _, a := range b.Amplitudes {
			d.design = append(d.design, entry{2 * k, a.Member, a.Factor})
		}
		d.design = append(d.design, entry{2*k + 1, b.First, 1}, entry{2*k + 1, b.Second, -1})
	}
	for _, k := range form.Members {
		d.free[k] = 0
		if !isPhase[k] {
			d.amplitudes = append(d.amplitudes, k)
		}
	}
	d.blocks = d.design.blocks(form.Members)

	n, gains := len(d.samples), slices.Max(form.Members)+1
	d.gains, d.byGain, d.whitened, d.spare = make([]float64, gains), make([]float64, gains), make([]float64, gains), make([]float64, gains)
	d.weights, d.rows, d.pulled = make([]float64, 2*n), make([]float64, 2*n), make([]complex128, n)
	d.residuals, d.byV = make([]float64, 2*n+len(d.amplitudes)+len(d.sky.Offsets)), make([]float64, len(d.sky.V))
	d.prior, d.ratios = make([]float64, len(d.free)), make([]float64, n)
	return d
}

// setFloor adds that share of each datum to its noise. It reports whether the weights are within floating point.
func (d *density) setFloor(share float64) (ok bool) {
	for k := range d.samples {
		s := &d.samples[k]
		s.noise = math.Sqrt(s.Variance + share*share*square(s.datum))
		s.size = math.Sqrt(square(s.datum) + s.noise*s.noise)
		d.weights[2*k], d.weights[2*k+1] = s.strength()*s.strength(), s.strength()*s.strength()
	}
	precision := slices.Repeat([]float64{loosePhase}, len(d.gains))
	for _, k := range d.amplitudes {
		precision[k] = 1
	}
	d.root, ok = d.design.inverseRoot(d.blocks, d.weights, precision)
	if share == 0 {
		d.trees = spanningTrees(d.samples, detected)
	}
	return ok
}

func square(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scaled(factor float64, z complex128) complex128 { return complex(factor*real(z), factor*imag(z)) }

// Energy implements generic.Density.
func (d *density) Energy(x []float64) float64 {
	d.point = x
	d.sky.Set(x)
	d.solveGains(x)
	d.design.mul(d.rows, d.gains)
	for k := range d.samples {
		s := &d.samples[k]
		s.gain = cmplx.Rect(math.Exp(d.rows[2*k]), d.rows[2*k+1])
		miss := s.gain*s.visibility - s.datum
		d.residuals[2*k], d.residuals[2*k+1] = real(miss)/s.noise, imag(miss)/s.noise
	}
	rest := d.residuals[len(d.rows):]
	for j, k := range d.amplitudes {
		rest[j] = d.gains[k]
	}
	copy(rest[len(d.amplitudes):], d.sky.Offsets)
	dense.Mul(d.prior, d.free, x)
	return (dense.Dot(d.residuals, d.residuals) + dense.Dot(d.prior, x)) / 2
}

func (d *density) solveGains(x []float64) {
	for k := range d.samples {
		s := &d.samples[k]
		s.visibility = complex(d.sky.V[s.row], d.sky.V[len(d.form.Baselines)+s.row])
	}
	clear(d.gains)
	for _, b := range d.trees {
		s := &d.samples[b.sample]
		d.gains[b.child] = d.gains[b.parent] + b.sign*cmplx.Phase(s.datum*cmplx.Conj(s.visibility))
	}
	// Sizes in place of amplitudes, and a sine in place of an angle, keep ρ smooth.
	for k := range d.samples {
		s := &d.samples[k]
		s.modelSize = math.Sqrt(square(s.visibility) + s.noise*s.noise)
		s.turn = cmplx.Rect(1/(s.size*s.modelSize), d.gains[s.First]-d.gains[s.Second]) * cmplx.Conj(s.datum)
		d.ratios[k], d.rows[2*k+1] = s.size/s.modelSize, -imag(s.turn*s.visibility)
	}
	dense.Log(d.ratios, d.ratios)
	for k, logRatio := range d.ratios {
		d.rows[2*k] = logRatio
	}
	dense.Mul(d.rows, d.rows, d.weights)
	d.design.mulT(d.spare, d.rows)
	d.root.mulT(d.whitened, d.spare)
	dense.Add(d.whitened, d.whitened, x[:len(d.whitened)])
	d.root.mul(d.spare, d.whitened)
	dense.Add(d.gains, d.gains, d.spare)
}

// Gradient implements generic.Density.
func (d *density) Gradient(dst []float64) {
	d.pull(dst, d.residuals)
	dense.Add(dst, dst, d.prior)
}

// pull overwrites dst with Jᵀy, where J is the derivative of the residuals by x at the last point.
// A derivative G by a complex V stands for Re(conj(G)·dV).
func (d *density) pull(dst, y []float64) {
	for k := range d.samples {
		s := &d.samples[k]
		d.pulled[k] = complex(y[2*k]/s.noise, y[2*k+1]/s.noise) * cmplx.Conj(s.gain)
		byLogGain := d.pulled[k] * cmplx.Conj(s.visibility)
		d.rows[2*k], d.rows[2*k+1] = real(byLogGain), imag(byLogGain)
	}
	d.design.mulT(d.byGain, d.rows)
	rest := y[len(d.rows):]
	for j, k := range d.amplitudes {
		d.byGain[k] += rest[j]
	}
	d.pullEstimate()
	for k, s := range d.pulled {
		row := d.samples[k].row
		d.byV[row], d.byV[len(d.form.Baselines)+row] = real(s), imag(s)
	}
	d.sky.Pull(dst, d.byV, rest[len(d.amplitudes):])
	for _, k := range d.form.Members {
		dst[k] = d.whitened[k]
	}
}

// pullEstimate runs solveGains backward, from byGain to ξ in whitened and to V in pulled.
func (d *density) pullEstimate() {
	d.root.mulT(d.whitened, d.byGain)
	d.root.mul(d.spare, d.whitened)
	d.design.mul(d.rows, d.spare)
	dense.Mul(d.rows, d.rows, d.weights)
	for k := range d.samples {
		s, byAmplitude, byPhase := &d.samples[k], d.rows[2*k], d.rows[2*k+1]
		turned := s.turn * s.visibility
		d.pulled[k] += scaled((byPhase*imag(turned)-byAmplitude)/(s.modelSize*s.modelSize), s.visibility) - scaled(byPhase, 1i*cmplx.Conj(s.turn))
		d.byGain[s.First] -= byPhase * real(turned)
		d.byGain[s.Second] += byPhase * real(turned)
	}
	for _, b := range slices.Backward(d.trees) {
		v := d.samples[b.sample].visibility
		d.byGain[b.parent] += d.byGain[b.child]
		d.pulled[b.sample] -= scaled(b.sign*d.byGain[b.child]/square(v), 1i*v)
	}
}

// Values implements generic.Potential.
func (d *density) Values(dst []float64, _ *rand.Rand) { d.sky.Values(dst, d.gains) }
