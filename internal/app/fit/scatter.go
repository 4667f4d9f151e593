package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/models/formula"
)

// A scatter is a way in which data may stray further than a family's own likelihood allows.
// The zero value is none. A quick look at neighbouring data proposes these, and the evidence decides.
type scatter struct {
	// understated asks for a factor on the file's errors.
	understated bool
	// nu is that of Student-t noise, and outliers lists the pixels that suggest it.
	nu       float64
	outliers []int
	// dispersion is a guess at that of negative binomial counts.
	dispersion float64
}

const (
	// scatterOdds is the logarithm of the prior odds of each such way: about 1 to 20.
	scatterOdds = -3
	// scatterNodes a dimension average such a likelihood, which is smooth across a posterior.
	// It gets fewer in two dimensions.
	scatterNodes, fewerNodes = 10, 6
	// mostRobustPixels bounds the maps with Student-t noise, which needs the exact solvers.
	mostRobustPixels = mostDensePixels
)

// scattersOf lists those that are worth weighing, the zero one first.
func scattersOf(f Family, d *gridding.Data, r Request) []scatter {
	const (
		tooLarge, significant = 1.2, 2 // a factor, and standard errors of it
		outlying              = 5      // times the usual distance
	)
	all := []scatter{{}}
	z, spikes := localResiduals(d, f == Poisson)
	sizes := present(z)
	if r.Learn != nil || len(sizes) < 2*fewestToLearn {
		return all
	}
	size := robustSD(sizes)
	if r.Fixed.Noise != nil {
		size /= *r.Fixed.Noise
	}
	isLarge := size > tooLarge*(1+significant/math.Sqrt(float64(len(sizes))))
	if f == Poisson {
		if rms := math.Sqrt(meanSquare(z)); isLarge || rms > 2*tooLarge {
			all = append(all, scatter{dispersion: max(scalesOf(d, nil).mean, 1) / (max(size, rms)*max(size, rms) - 1)})
		}
		return all
	}
	hasErrors := len(d.Sigma) > 0 && r.Fixed.Noise == nil
	if isLarge && hasErrors {
		all = append(all, scatter{understated: true})
	}
	if len(d.Sigma) > 0 || r.Fixed.Noise != nil {
		size = max(size, 1)
	}
	size *= *cmp.Or(r.Fixed.Noise, new(1.0))
	var outliers []int
	for i := range z {
		z[i] /= size
		if spikes[i] > outlying*size {
			outliers = append(outliers, i)
		}
	}
	isMap := d.Shape != nil || d.Scattered()
	if len(outliers) == 0 || !(size > 0) || d.Limits != nil || isMap && d.Pixels > mostRobustPixels {
		return all
	}
	for _, s := range all {
		s.nu, s.outliers = tailsOf(present(z)), outliers
		all = append(all, s)
	}
	return all
}

// tailsOf returns the degrees of freedom under which standardised residuals are likeliest.
// Rare outliers in many data need a large ν, or all the others would pay for them.
func tailsOf(z []float64) float64 {
	logLikelihood := func(nu float64) (sum float64) {
		for _, x := range z {
			sum += distuv.StudentsT{Sigma: 1, Nu: nu}.LogProb(x)
		}
		return sum
	}
	return slices.MaxFunc([]float64{4, 8, 16, 32}, func(a, b float64) int { return cmp.Compare(logLikelihood(a), logLikelihood(b)) })
}

// robustSD returns the standard deviation of a normal distribution about 0 with the same median size.
func robustSD(values []float64) float64 {
	const medianOfNormal = 0.6745
	sizes := make([]float64, len(values))
	for i, v := range values {
		sizes[i] = math.Abs(v)
	}
	return median(sizes) / medianOfNormal
}

// apply gives a family's problem this likelihood.
func (s scatter) apply(p *problem) {
	p.scatter = s
	if s.understated {
		p.logOdds += scatterOdds
		p.learn = append(p.learn, target{kind: Noise})
	}
	spec, _ := p.study.Model.(*formula.Spec)
	switch {
	case s.nu > 0:
		spec.Likelihood, spec.Nu = formula.StudentT, number(s.nu)
		p.notef("Some data lie far from the rest, so the noise is Student-t with ν = %g, under which outliers weigh little; --learn amplitude,length,nu keeps it Gaussian.", s.nu)
	case s.dispersion > 0:
		spec.Likelihood, spec.Dispersion = formula.NegativeBinomial, number(s.dispersion)
		p.learn = append(p.learn, target{kind: dispersion})
		p.notef("The counts are overdispersed: they scatter more than Poisson counts do. So they are negative binomial; --learn amplitude,length,nu keeps them Poisson.")
	default:
		return
	}
	p.logOdds += scatterOdds
	averageCheaply(spec, scatterNodes)
}

// averageCheaply sets the quadrature of a family's model, and writes its response so that it takes one dimension.
func averageCheaply(spec *formula.Spec, nodes int) {
	spec.Quadrature = nodes
	if spec.Scalars["gain"].Kind == "log-normal" {
		spec.Response = "exp(log(gain) + field)"
	}
}

func number(x float64) formula.Expression { return formula.Expression(fmt.Sprint(x)) }
