package additive

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models/field"
)

// A filter computes the evidence alone, and keeps nothing for a smoother.
//
// Its state holds the general processes, then the coefficients in units of their priors, then
// the amplitudes of the cosine and the sine of each harmonic. With those in place of a point that
// circles, a cycle's step only shrinks the state, and one pass over P does for a datum.
type filter struct {
	*Problem
	processes []process
	cycles    []cycle
	// general counts the states of the processes.
	general int

	// The state has the mean m and the covariance P, whose lower triangle is kept. A datum is
	// h·state plus noise, and k = Ph. A step scales each state by fade, and adds fresh variance.
	m, p, h, k, next, fade, fresh []float64
	noise                         []float64
	// The filter takes these for each pixel's datum, its noise and its regressors. At many places they are
	// what the neighbours leave unexplained, and the state holds only the coefficients.
	data, unexplained     []float64
	regressors, residuals [][]float64
	// errors and variances are those of each datum's prediction.
	errors, variances []float64
	// moves holds those of recent distances.
	moves [cachedMoves]move
}

type process struct {
	kernel.Process
	first, order int
	sd           float64
}

type cycle struct {
	kernel.Cycle
	first int
	sd    float64
}

// cachedMoves serves the few distances of calendar months or of rounded times.
const cachedMoves = 16

// A move is what a distance does to the state. Outside the general processes it is a fade for each cycle.
type move struct {
	distance float64
	f, q     []kernel.Square
	fades    []float64
}

func (p *Problem) newFilter() *filter {
	n := len(p.pixels)
	return &filter{Problem: p, noise: make([]float64, len(p.X)), errors: make([]float64, n), variances: make([]float64, n)}
}

// set lays out the state for the scalars, and reports whether they are in range.
func (f *filter) set(scalars []float64) bool {
	f.processes, f.cycles, f.general = f.processes[:0], f.cycles[:0], 0
	for _, spec := range f.Specs(scalars) {
		if f.ManyPlaces {
			break
		}
		k, err := kernel.New(*spec.Spec.Kernel)
		if err != nil {
			return false
		}
		sd := field.Number(spec.Spec.SD, field.DefaultSD)
		if c, ok := k.(kernel.Cycle); ok {
			f.cycles = append(f.cycles, cycle{Cycle: c, sd: sd})
			continue
		}
		for _, p := range k.(kernel.Markov).Processes() {
			f.processes = append(f.processes, process{p, f.general, p.States(), sd})
			f.general += p.States()
		}
	}
	d := f.general + len(f.Coefficients)
	for c := range f.cycles {
		f.cycles[c].first = d
		d += 2 * len(f.cycles[c].Shares)
	}
	all := make([]float64, (d+6)*d)
	for _, v := range []*[]float64{&f.m, &f.h, &f.k, &f.next, &f.fade, &f.fresh} {
		*v, all = all[:d], all[d:]
	}
	f.p = all
	for i := range d {
		f.fade[i] = 1
	}
	for _, p := range f.processes {
		f.h[p.first] = p.sd
	}
	for j := range f.Coefficients {
		f.p[(f.general+j)*(d+1)] = 1
	}
	for k := range f.moves {
		f.moves[k].distance = math.NaN()
	}
	f.Noise(f.noise, scalars)
	f.data = append(f.data[:0], f.y...)
	for i := 0; i < len(f.data) && f.Log; i++ {
		f.data[i] = f.datum(i, f.noise[i])
	}
	if f.ManyPlaces {
		return f.decorrelate(scalars)
	}
	f.unexplained, f.regressors = f.noise, f.Regressors
	return true
}

func (f *filter) moveBy(distance float64) *move {
	const mix = 0x9e3779b97f4a7c15 // Fibonacci hashing
	m := &f.moves[math.Float64bits(distance)*mix>>32%cachedMoves]
	if m.distance == distance {
		return m
	}
	if m.fades == nil {
		m.f, m.q, m.fades = make([]kernel.Square, len(f.processes)), make([]kernel.Square, len(f.processes)), make([]float64, len(f.cycles))
	}
	m.distance = distance
	for k, p := range f.processes {
		step := p.Step(distance)
		m.f[k] = step.F
		for r := range p.order {
			for s := range r + 1 {
				m.q[k][r][s] = step.Noise(r, s)
			}
		}
	}
	for k, c := range f.cycles {
		m.fades[k] = 0
		if !math.IsInf(distance, 1) {
			m.fades[k] = math.Exp(-c.Rate * distance)
		}
	}
	return m
}

// turn applies F to a process's states, which lie a stride apart in v.
func turn(v []float64, stride, order int, f *kernel.Square) {
	switch order {
	case 1:
		v[0] *= f[0][0]
	case 2:
		x, y := v[0], v[stride]
		v[0], v[stride] = f[0][0]*x+f[0][1]*y, f[1][0]*x+f[1][1]*y
	default:
		x, y, z := v[0], v[stride], v[2*stride]
		for r := range f {
			v[r*stride] = f[r][0]*x + f[r][1]*y + f[r][2]*z
		}
	}
}

// moveProcesses takes the general processes over a step, in m, k and P.
func (f *filter) moveProcesses(by *move) {
	d, p := len(f.m), f.p
	for n := range f.processes {
		first, order, step := f.processes[n].first, f.processes[n].order, &by.f[n]
		turn(f.m[first:], 1, order, step)
		turn(f.k[first:], 1, order, step)
		for r := first + 1; r < first+order; r++ {
			for s := first; s < r; s++ {
				p[s*d+r] = p[r*d+s]
			}
		}
		for row := first; row < d; row++ {
			turn(p[row*d+first:], 1, order, step)
		}
		for column := range first + order {
			turn(p[first*d+column:], d, order, step)
		}
		for r := range order {
			for s := range r + 1 {
				p[(first+r)*d+first+s] += by.q[n][r][s]
			}
		}
	}
}

// moveCycles takes the cycles over a step in m and k, and sets their fade, fresh and h for a
// datum at x.
func (f *filter) moveCycles(by *move, x float64) {
	for n := range f.cycles {
		c, fade := &f.cycles[n], by.fades[n]
		sin1, cos1 := math.Sincos(c.Frequency * x)
		sin, cos := c.sd*sin1, c.sd*cos1
		for wave, share := range c.Shares {
			i := c.first + 2*wave
			f.h[i], f.h[i+1] = cos, sin
			sin, cos = sin*cos1+cos*sin1, cos*cos1-sin*sin1
			for j := i; j < i+2; j++ {
				f.fade[j], f.fresh[j] = fade, share*(1-fade*fade)
				f.m[j] *= fade
				f.k[j] *= fade
			}
		}
	}
}

// pass finishes the step of P, takes from it what the last datum told, which is kkᵀ times
// precision, and sets k = Ph.
func (f *filter) pass(precision float64) {
	d := len(f.m)
	for i := range d {
		row := f.p[i*d:][:i]
		fade, k, h, next := f.fade[:i], f.k[:i], f.h[:i], f.next[:i]
		fadeI, kI, hI, sum := f.fade[i], f.k[i]*precision, f.h[i], 0.0
		for j, entry := range row {
			entry = entry*(fadeI*fade[j]) - kI*k[j]
			row[j] = entry
			next[j] += entry * hI
			sum += entry * h[j]
		}
		diagonal := f.p[i*d+i]*fadeI*fadeI - kI*f.k[i] + f.fresh[i]
		f.p[i*d+i], f.next[i] = diagonal, sum+diagonal*hI
	}
	f.k, f.next = f.next, f.k
}

// energy returns −ln P(data | z) + z²/2, or +∞ where that cannot be computed.
func (f *filter) energy(z []float64) float64 {
	// The variances are multiplied up while that is safe, since a logarithm costs as much as a small step.
	const safe = 1e50
	if !f.set(f.Scalars(z)) {
		return math.Inf(1)
	}
	last, precision, sum, product := math.Inf(-1), 0.0, dense.Dot(z, z), 1.0
	for t, i := range f.pixels {
		if !f.ManyPlaces {
			by := f.moveBy(f.X[i] - last)
			last = f.X[i]
			f.moveProcesses(by)
			f.moveCycles(by, last-f.X[f.pixels[0]])
		}
		for j, regressor := range f.regressors {
			f.h[f.general+j] = regressor[i]
		}
		f.pass(precision)
		e, variance := f.data[i], f.unexplained[i]
		for j, h := range f.h {
			e -= h * f.m[j]
			variance += h * f.k[j]
		}
		if !(variance > 0) {
			return math.Inf(1)
		}
		precision = 1 / variance
		for j, k := range f.k {
			f.m[j] += k * (e * precision)
		}
		f.errors[t], f.variances[t] = e, variance
		sum += e * e * precision
		product *= variance
		if product > safe || product < 1/safe {
			sum, product = sum+math.Log(product), 1
		}
	}
	energy := (sum+math.Log(product))/2 + f.constant
	if math.IsNaN(energy) || math.IsInf(energy, 0) {
		return math.Inf(1)
	}
	return energy
}

// coefficients returns their mean and covariance given the z of the last energy, in units of their priors.
func (f *filter) coefficients() (mean []float64, covariance dense.Matrix) {
	count, d, precision := len(f.Coefficients), len(f.m), 0.0
	if n := len(f.variances); n > 0 {
		precision = 1 / f.variances[n-1]
	}
	covariance = dense.NewMatrix(count, count)
	for r := range count {
		for s := range r + 1 {
			i, j := f.general+r, f.general+s
			entry := f.p[i*d+j] - f.k[i]*f.k[j]*precision
			covariance.Row(r)[s], covariance.Row(s)[r] = entry, entry
		}
	}
	return append([]float64{}, f.m[f.general:][:count]...), covariance
}
