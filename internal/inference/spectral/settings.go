package spectral

import (
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// settings is the posterior of a model's settings under a Whittle likelihood, as a [generic.Objective].
//
// A point holds the standard normal number of each setting, but for the sd. The data fix the power of short
// waves, while long ones make the sd, so in those numbers the posterior is a thin, curved ridge. A point
// therefore holds that of the sd less what the shape adds to it, a shear that keeps volumes.
type settings struct {
	form  *compiled.Spectral
	bands *bands
	// shear is the change of the sd's number with ln of the variance, and centre is that ln at the prior's centre.
	shear, centre float64

	likelihood *whittle
	// weight is the power to which the likelihood is raised.
	weight float64
	// point is that of the last call of Energy, and metric the Fisher metric of the last call of Propose.
	point  []float64
	metric *dense.Factor
	// held is an entry of the point that no step changes, or −1.
	held int
}

// A draw is a point with its meaning.
type draw struct {
	level
	normals, values []float64
}

func newSettings(form *compiled.Spectral, b *bands) *settings {
	n := len(form.Settings)
	s := &settings{form: form, bands: b, weight: 1, held: -1, metric: dense.NewFactor(n)}
	if form.SD >= 0 && !form.ShapesSpectrum(form.SD) {
		sd, slope := form.Settings[form.SD].Law.At(0)
		s.centre = b.logVariance(b.interpolate(b.Shape(s.at(make([]float64, n)).values)))
		s.shear = sd / slope / 2
	}
	return s
}

func (s *settings) at(point []float64) draw {
	d := draw{normals: slices.Clone(point), values: make([]float64, len(point))}
	for k, setting := range s.form.Settings {
		d.values[k] = setting.Law.Quantile(point[k])
	}
	d.knots = s.bands.Shape(d.values)
	d.bands = s.bands.interpolate(d.knots)
	logVariance := s.bands.logVariance(d.bands)
	if k := s.form.SD; s.shear != 0 {
		d.normals[k] += s.shear * (logVariance - s.centre)
		d.values[k] = s.form.Settings[k].Law.Quantile(d.normals[k])
	}
	sd, logNoise := s.form.Scales(d.values)
	dense.Affine(d.knots, 1, d.knots, 2*math.Log(sd)-logVariance)
	dense.Affine(d.bands, 1, d.bands, 2*math.Log(sd)-logVariance)
	if s.form.Noise >= 0 {
		d.noise, d.logNoise = d.values[s.form.Noise], logNoise
	}
	return d
}

func (s *settings) energyOf(d draw) float64 {
	return s.weight*s.likelihood.energy(d.level) + dense.Dot(d.normals, d.normals)/2
}

func (s *settings) Energy(point []float64) float64 {
	s.point = point
	return s.energyOf(s.at(point))
}

func (s *settings) Rounding() float64 { return 1e-7 }

// Propose takes a step of Fisher scoring, with derivatives from differences.
func (s *settings) Propose(step []float64) generic.Proposal {
	const nudge = 1e-5
	n, groups := len(step), s.likelihood.groups
	// A row holds what the sum of squares of the metric has: the normal numbers, then the groups.
	rows, gradient := dense.NewMatrix(n, n+len(groups)), make([]float64, n)
	for k := range n {
		if k == s.held {
			rows.Row(k)[k] = 1
			continue
		}
		for _, side := range []float64{-1, 1} {
			point := slices.Clone(s.point)
			point[k] += side * nudge
			d := s.at(point)
			gradient[k] += side / (2 * nudge) * s.energyOf(d)
			dense.Axpy(rows.Row(k), side/(2*nudge), append(d.normals, s.likelihood.logVariances(d.level)...))
		}
		for b, g := range groups {
			rows.Row(k)[n+b] *= math.Sqrt(s.weight * g.count / 2)
		}
	}
	metric := dense.NewMatrix(n, n)
	dense.MulTrans(metric, rows, rows)
	if !s.metric.Factorize(metric.Data, nil) {
		return generic.Proposal{Residual: math.NaN()}
	}
	s.metric.Solve([][]float64{step}, [][]float64{gradient})
	square := dense.Dot(step, gradient)
	dense.Scale(step, -1/max(1, dense.Norm(step)/2), step) // at most two sds of the prior
	return generic.Proposal{Residual: math.Sqrt(square), Slope: dense.Dot(step, gradient)}
}

// findMode improves a point in place, and reports whether the energy is finite there.
func (s *settings) findMode(ctx context.Context, point []float64) (bool, error) {
	o, err := generic.Descent{Tolerance: 0.05, MaxIterations: 100}.Minimise(ctx, s, point)
	return !math.IsInf(o.Energy, 0) && !math.IsNaN(o.Residual), err
}
