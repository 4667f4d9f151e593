package matrixfree

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// The moments of each value v, expanded about the mode.
type moments struct {
	// centre is v at the mode, and variance ∇v·D∇v.
	centre, variance []float64
	// bend is ½ tr(D ∇²v), and drift the change of v along the shift. With both, the
	// mean is right to the order of the shift itself, so what the data pin down stays.
	bend, drift []float64
	// signed marks the quantities that are negative somewhere at the mode.
	signed map[string]bool
	// straight says that the response is linear in the unknowns.
	straight bool
	// better and far keep what [fitter.derived] and [fitter.farValues] have found.
	better map[string][]models.Marginal
	far    [2][]float64
}

// startMoments fills in the centre, and clears the rest.
func (f *fitter) startMoments() {
	layout := f.model.Layout()
	for _, v := range []*[]float64{&f.centre, &f.variance, &f.bend, &f.drift} {
		*v = slices.Grow((*v)[:0], layout.Size())[:layout.Size()]
		clear(*v)
	}
	values(f.centre, f.model, f.target, f.z)
	f.signed, f.better, f.far = map[string]bool{}, map[string][]models.Marginal{}, [2][]float64{}
	for _, q := range layout {
		_, offset, _ := layout.Find(q.Name)
		f.signed[q.Name] = slices.ContainsFunc(f.centre[offset:][:q.Size], func(v float64) bool { return v < 0 })
	}
}

// nudge is the step of central differences, in standard deviations.
const nudge = 1e-2

// differences turns ahead and behind, the values at ±nudge along some way, into the
// first derivative and half of the second.
func differences(ahead, behind, centre []float64) (slope, bend []float64) {
	for i, a := range ahead {
		b := behind[i]
		ahead[i], behind[i] = (a-b)*(0.5/nudge), (a-centre[i]+(b-centre[i]))*(0.5/(nudge*nudge))
	}
	return ahead, behind
}

func (f *fitter) addDrift() {
	const step = 1e-5 // shifts of many pixels add up to many standard deviations
	dense.AddScaled(f.gradient, f.z, step, f.shift)
	f.displace(f.offsetBy(-step, f.offset))
	values(f.drift, f.model, f.target, f.gradient)
	f.displace(f.offset)
	dense.Sub(f.drift, f.drift, f.centre)
	dense.Scale(f.drift, 1/step, f.drift)
}

// A LogNormal is gonum's, with a CDF that is defined below 0 too.
type LogNormal struct{ distuv.LogNormal }

// CDF implements [models.Marginal].
func (l LogNormal) CDF(x float64) float64 { return l.LogNormal.CDF(max(x, 0)) }

// logNormal returns that with a mean, and an sd of the logarithm.
func logNormal(mean, sigma float64) LogNormal {
	return LogNormal{distuv.LogNormal{Mu: math.Log(mean) - sigma*sigma/2, Sigma: sigma}}
}

// Marginal implements [models.Posterior].
func (f *fitter) Marginal(quantity string, i int) models.Marginal {
	q, offset, ok := f.model.Layout().Find(quantity)
	if !ok {
		return nil
	}
	if marginals := f.ofSources(q, offset); marginals != nil {
		return marginals[i]
	}
	if marginals := f.derived(q, offset); marginals != nil {
		return marginals[i]
	}
	return f.expanded(quantity, offset+i)
}

// expanded is Gaussian, or log-normal for a value that bends like an exponential or a
// sum of them, for which bend·centre is at least half of the variance.
func (f *fitter) expanded(quantity string, i int) models.Marginal {
	centre, variance, move := f.centre[i], f.variance[i], f.bend[i]+f.drift[i]
	if i < f.scalars && f.ranked != nil && f.ranked.Own(i) != nil {
		const step = 1e-4
		own := f.ranked.Own(i)
		return posterior.Bent(own, f.z[i]+f.shift[i], math.Sqrt(variance)*2*step/(own(f.z[i]+step)-own(f.z[i]-step)))
	}
	const leastBend, widest = 0.3, 2 // the latter in units of the logarithm
	if scale := widest * centre; variance > 0 && f.bend[i]*centre > leastBend*variance && variance < scale*scale && math.Abs(move) < scale && !f.signed[quantity] {
		return logNormal(centre*math.Exp(move/centre), math.Sqrt(variance)/centre)
	}
	return models.Normal(f.inRange(i), math.Sqrt(variance))
}
