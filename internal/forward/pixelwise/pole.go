package pixelwise

import (
	"math"
	"math/rand/v2"
)

// poleTolerance is how closely, in prior standard deviations, the probes of
// findPole must agree. An exact symmetry meets it with digits to spare.
const poleTolerance = 1e-6

// Poles returns the pole of each scalar that is a gain, and NaN for the others.
// A scalar is a gain if the likelihood stays the same when θ − pole is scaled and
// some field is shifted to make up for it. The posterior then lies along a ridge
// that is straight in ln|θ − pole|, and may have a mode on each side of the pole.
// The answer only guides the solvers. The caller must not change it.
func (m *Model) Poles() []float64 { return m.poles() }

func (m *Model) findPoles() []float64 {
	poles := make([]float64, len(m.Scalars))
	for j := range poles {
		poles[j] = m.findPole(j)
	}
	return poles
}

// findPole tests whether (Σ_i ∂h/∂a_i) / (∂h/∂θ_j) is one linear function of θ_j
// at a few random points.
func (m *Model) findPole(j int) float64 {
	const probes = 3
	n, prior := m.Pixels(), m.Scalars[j].Prior
	rng := rand.New(rand.NewPCG(1, 1))
	at := State{Global: m.PriorMeans(), Local: Planes(len(m.Fields), n)}
	terms := Terms{Pixel: make([]float64, n), Global: make([]float64, len(m.Scalars)), Local: Planes(len(m.Fields), n)}
	kernel := m.Likelihood.NewKernel(Form{})
	kernel.Bind(m.Likelihood.Observe(rng, at.Global, at.Local))

	var theta [probes]float64
	ratios := make([][probes]float64, len(m.Fields))
	for p := range probes {
		for k, s := range m.Scalars {
			at.Global[k] = s.Mean + s.SD*rng.Float64()
		}
		theta[p] = prior.Mean + prior.SD*(0.3+0.4*float64(p))
		at.Global[j] = theta[p]
		for f, plane := range at.Local {
			sd := min(1, math.Sqrt(m.Prior.Variance(f)))
			for i := range plane {
				plane[i] = sd * rng.Float64()
			}
		}
		kernel.Eval(&terms, &at, Gradient)
		for f, plane := range terms.Local {
			for _, slope := range plane {
				ratios[f][p] += slope / terms.Global[j]
			}
		}
	}
	for _, ratio := range ratios {
		root := func(p int) float64 { return theta[0] - ratio[0]*(theta[p]-theta[0])/(ratio[p]-ratio[0]) }
		if math.Abs(root(1)-root(2)) < poleTolerance*prior.SD {
			return root(2)
		}
	}
	return math.NaN()
}
