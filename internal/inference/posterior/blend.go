package posterior

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// Blend returns a mixture of Gaussians.
func Blend(weights []float64, parts []distuv.Normal) models.Marginal {
	if len(parts) == 1 {
		return parts[0]
	}
	var mean, variance float64
	for k, part := range parts {
		mean += weights[k] * part.Mu
	}
	for k, part := range parts {
		variance += weights[k] * (part.Variance() + (part.Mu-mean)*(part.Mu-mean))
	}
	return Marginal{Mu: mean, Sigma: math.Sqrt(variance), Below: func(x float64) (sum float64) {
		for k, part := range parts {
			if part.Sigma > 0 {
				sum += weights[k] * part.CDF(x)
			} else if part.Mu <= x {
				sum += weights[k]
			}
		}
		return sum
	}}
}

// A linked marginal is that of a rising function of a coordinate.
type linked struct {
	coordinate models.Marginal
	value      func(u float64) float64
	mean, sd   float64
}

// Linked returns the distribution of a rising function of a mixture of Gaussians.
func Linked(weights []float64, parts []distuv.Normal, value func(float64) float64) models.Marginal {
	var xs, ws []float64
	for k, part := range parts {
		Average(part.Mu, part.Variance(), func(u, weight float64) { xs, ws = append(xs, value(u)), append(ws, weights[k]*weight) })
	}
	mean, sd := stat.PopMeanStdDev(xs, ws)
	return linked{Blend(weights, parts), value, mean, sd}
}

// Bent returns the distribution of a rising function of a Gaussian number.
func Bent(f func(z float64) float64, mean, sd float64) models.Marginal {
	return Linked([]float64{1}, []distuv.Normal{{Mu: mean, Sigma: sd}}, f)
}

func (l linked) Mean() float64 { return l.mean }

func (l linked) StdDev() float64 { return l.sd }

func (l linked) Quantile(p float64) float64 { return l.value(l.coordinate.Quantile(p)) }

// CDF finds the coordinate of x by bisection.
func (l linked) CDF(x float64) float64 {
	const reach, halvings = 16, 50
	u, step := l.coordinate.Mean(), reach*l.coordinate.StdDev()/2
	for range halvings {
		u, step = u+math.Copysign(step, x-l.value(u)), step/2
	}
	return l.coordinate.CDF(u)
}

// normalPoints and normalWeights are the trapezoid rule for a standard normal number.
// For a smooth function it is as good as Gauss's, and it bears a kink better.
var normalPoints, normalWeights = func() (points, weights []float64) {
	for z := -8.0; z <= 8; z += 0.25 {
		points, weights = append(points, z), append(weights, math.Exp(-z*z/2))
	}
	dense.Scale(weights, 1/dense.Sum(weights), weights)
	return points, weights
}()

// Average calls visit with the points and weights of a quadrature of N(mean, variance).
func Average(mean, variance float64, visit func(x, weight float64)) {
	if !(variance > 0) {
		visit(mean, 1)
		return
	}
	for k, z := range normalPoints {
		visit(mean+z*math.Sqrt(variance), normalWeights[k])
	}
}
