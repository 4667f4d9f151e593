// Package scalarprior is the table of the priors that a scalar may have. Each is known
// in three ways: in the scalar's own units; by a coordinate u that may take any real
// value; and as a rising function of a standard normal z.
package scalarprior

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
)

// A Law is a checked prior. It is safe for concurrent use.
type Law struct {
	// Spec has the kind and its numbers.
	Spec models.Prior
	// Energy returns −ln P(u), with all constants, and its first two derivatives. It is
	// nil if u is Gaussian.
	Energy func(u float64) (energy, slope, curvature float64)

	link link
	// coordinate returns the u that has the same rank as z.
	coordinate func(z float64) float64
}

// A link says what the coordinate is: the scalar itself, its logarithm or its logit.
type link int

const (
	identity link = iota
	logarithm
	logit
)

// New checks the kind of a prior and its numbers. A fault is a *models.KeyError.
func New(p models.Prior) (*Law, error) {
	name := cmp.Or(p.Kind, "normal")
	kind, ok := kinds[name]
	if !ok {
		return nil, models.Under("kind", spelling.Unknown("kind of prior", name, slices.Sorted(maps.Keys(kinds))))
	}
	numbers := map[string]float64{"mean": p.Mean, "sd": p.SD, "scale": p.Scale, "nu": p.Nu, "shape": p.Shape, "rate": p.Rate, "low": p.Low, "high": p.High}
	for _, key := range slices.Sorted(maps.Keys(numbers)) {
		if numbers[key] != 0 && !slices.Contains(kind.keys, key) {
			return nil, models.Under(key, fmt.Errorf("is no key of a %s prior, which takes %s", name, strings.Join(kind.keys, ", ")))
		}
	}
	for _, key := range kind.keys {
		switch x, signed := numbers[key], key == "mean" || key == "low" || key == "high"; {
		case signed && !float.Finite(x):
			return nil, models.Under(key, fmt.Errorf("must be a finite number, not %g", x))
		case !signed && !(x > 0 && float.Finite(x)):
			return nil, models.Under(key, fmt.Errorf("must be a positive number, not %g", x))
		case key == "high" && !(p.High > p.Low && float.Finite(p.High-p.Low)):
			return nil, models.Under(key, fmt.Errorf("must be above low, which is %g, not %g", p.Low, p.High))
		}
	}
	if name == Phase {
		p.Low, p.High = p.Mean-math.Pi, p.Mean+math.Pi
	}
	law := kind.law(p)
	law.Spec = p
	return &law, nil
}

// Gaussian reports whether the scalar is Gaussian in its own units.
func (l *Law) Gaussian() bool { return l.Energy == nil && l.link == identity }

// Linked reports whether the coordinate differs from the scalar.
func (l *Law) Linked() bool { return l.link != identity }

// At returns the scalar that has the same rank as z, and its derivative by z.
func (l *Law) At(z float64) (value, slope float64) {
	u := l.coordinate(z)
	if slope = l.Spec.SD; l.Energy != nil {
		energy, _, _ := l.Energy(u)
		slope = math.Exp(energy-z*z/2) / math.Sqrt(2*math.Pi)
	}
	switch value = l.Value(u); l.link {
	case logarithm:
		slope *= value
	case logit:
		slope *= (l.Spec.High - l.Spec.Low) * sigmoid(u) * sigmoid(-u)
	}
	return value, slope
}

// Quantile returns the scalar that has the same rank as z.
func (l *Law) Quantile(z float64) float64 { return l.Value(l.coordinate(z)) }

// Value returns the scalar at a coordinate.
func (l *Law) Value(u float64) float64 {
	switch l.link {
	case logarithm:
		return math.Exp(u)
	case logit:
		return l.Spec.Low + (l.Spec.High-l.Spec.Low)*sigmoid(u)
	}
	return u
}

// Link is [Law.Value] for expressions.
func (l *Law) Link(u autodiff.Expr) autodiff.Expr {
	switch l.link {
	case logarithm:
		return u.Apply(autodiff.Exp)
	case logit:
		return u.Apply(autodiff.Sigmoid).Scale(l.Spec.High - l.Spec.Low).Shift(l.Spec.Low)
	}
	return u
}

// Coordinate returns the median of u, and half the width of its central 68%.
func (l *Law) Coordinate() models.Prior {
	if l.Energy == nil {
		return models.Prior{Mean: l.Spec.Mean, SD: l.Spec.SD}
	}
	return models.Prior{Mean: l.coordinate(0), SD: (l.coordinate(1) - l.coordinate(-1)) / 2}
}

// CoordinateOf inverts [Law.Value].
func (l *Law) CoordinateOf(value float64) float64 {
	switch l.link {
	case logarithm:
		return math.Log(value)
	case logit:
		return math.Log((value - l.Spec.Low) / (l.Spec.High - value))
	}
	return value
}

// LogDensity returns ln P(u) of a coordinate.
func (l *Law) LogDensity(u float64) float64 {
	if l.Energy == nil {
		return distuv.Normal{Mu: l.Spec.Mean, Sigma: l.Spec.SD}.LogProb(u)
	}
	energy, _, _ := l.Energy(u)
	return -energy
}
