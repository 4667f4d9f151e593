// Package grouped brings models with many scalars to the pixelwise solvers. A
// slot, which holds at each pixel the scalar that the pixel reads, is a field with a
// singular prior. So an indexed model is a pixelwise one without scalars, whose
// prior this package supplies. The cost of a fit is then linear in the pixels.
//
// The p scalars are eliminated by a Schur complement, at a cost of p solves and p²n a
// factorisation. The k scalars that shape a field's prior are held instead, and get a Gaussian
// by natural gradients (Khan and Rue 2023), at 2k² + 1 fits a step.
package grouped

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
)

// A Model is an indexed model, of which some sets of scalars are held. It is safe
// for concurrent use.
type Model struct {
	*pixelwise.Indexed
	// held lists disjoint sets of scalars whose mean, in units of their priors, is
	// given. A set of one is a fixed scalar.
	held [][]int
	// first[j] is the first place in the planes that reads scalar j, or −1.
	first []int
	// objective is what a fit minimises. For H the Gaussian is Laplace's.
	objective newton.Objective
}

// New returns the model with the sets held. Those must fix each scalar of Hyper.
func New(m *pixelwise.Indexed, held [][]int) *Model {
	g := &Model{Indexed: m, held: held, first: slices.Repeat([]int{-1}, len(m.Scalars))}
	for s, slot := range slices.Backward(m.Slots) {
		for i, j := range slices.Backward(slot) {
			g.first[j] = (m.Fields+s)*m.Pixels + i
		}
	}
	return g
}

// quantity returns what lies at an offset in a vector of values.
func (g *Model) quantity(offset int) (name string, component int) {
	for _, q := range g.Layout() {
		if offset < q.Size {
			return q.Name, offset
		}
		offset -= q.Size
	}
	return "", 0
}

// value returns scalar j at a coordinate.
func (g *Model) value(j int, u float64) float64 {
	if value := g.Scalars[j].Value; value != nil {
		return value(u)
	}
	return u
}

func (g *Model) fixed(j int) bool {
	return slices.ContainsFunc(g.held, func(set []int) bool { return len(set) == 1 && set[0] == j })
}

// Held returns the number of held sets.
func (g *Model) Held() int { return len(g.held) }

// project removes from z its mean over each held set.
func (g *Model) project(z []float64) {
	for _, set := range g.held {
		mean := 0.0
		for _, j := range set {
			mean += z[j] / float64(len(set))
		}
		for _, j := range set {
			z[j] -= mean
		}
	}
}

// scatter fills the slots of dst from the scalars z, in units of their priors.
func (g *Model) scatter(dst, z []float64) {
	for s, slot := range g.Slots {
		plane := dst[(g.Fields+s)*g.Pixels:]
		for i, j := range slot {
			plane[i] = g.Scalars[j].SD * z[j]
		}
	}
}

// A Given is the pixelwise form of a [Model] at one value of what is held. Its
// planes are the true fields and then the slots, less their centres.
type Given struct {
	*pixelwise.Model
	// Energy is the prior energy of what is held, as far as the likelihood lacks it.
	Energy float64
	// TrueFields is the prior of the true fields, or nil.
	TrueFields prior.Prior

	from    *Model
	centres []float64
	// hyper holds the coordinates for which TrueFields was built, and built counts how often it was.
	hyper []float64
	built int
}

// At returns the form in which held set k lies t[k] prior standard deviations from
// its centre.
func (g *Model) At(t []float64) (*Given, error) {
	given := &Given{from: g, centres: make([]float64, len(g.Scalars))}
	if err := given.Move(t); err != nil {
		return nil, err
	}
	var names []string
	for f := range g.Fields {
		name, _ := g.quantity(len(g.Scalars) + f*g.Pixels)
		names = append(names, name)
	}
	for s := range g.Slots {
		names = append(names, fmt.Sprint("slot ", s))
	}
	given.Model = pixelwise.NewModel(g.Whole, nil, names, &jointPrior{g, given}, newLikelihood(g, given.centres), nil)
	return given, nil
}

// Move changes what is held in place, so that a solver of the form follows at its next
// factorisation. The fields' prior is built again only if it changes.
func (g *Given) Move(t []float64) error {
	m := g.from
	g.Energy = 0
	for j, s := range m.Scalars {
		g.centres[j] = s.Mean
	}
	for k, set := range m.held {
		g.Energy += (t[k]*t[k] + math.Log(2*math.Pi)) / 2
		for _, j := range set {
			g.centres[j] += m.Scalars[j].SD * t[k] / math.Sqrt(float64(len(set)))
			if m.first[j] < 0 {
				excess, _, _ := priorExcess(m.Scalars[j], g.centres[j], 0)
				g.Energy += excess
			}
		}
	}
	same := func(j int, u float64) bool { return g.centres[j] == u }
	if m.Fields == 0 || g.TrueFields != nil && slices.EqualFunc(m.Hyper, g.hyper, same) {
		return nil
	}
	fields, err := m.Prior(g.centres)
	if err != nil {
		return err
	}
	g.TrueFields, g.hyper = fields, nil
	for _, j := range m.Hyper {
		g.hyper = append(g.hyper, g.centres[j])
	}
	g.built++
	return nil
}

// Gather sets dst to the scalars' coordinates and then the fields, from the planes
// end to end. For variances, centred is false.
func (g *Given) Gather(dst, planes []float64, centred bool) {
	for j, at := range g.from.first {
		if dst[j] = 0; at >= 0 {
			dst[j] = planes[at]
		}
		if centred {
			dst[j] += g.centres[j]
		}
	}
	copy(dst[len(g.centres):], planes[:g.from.Fields*g.from.Pixels])
}

// Finish turns the coordinates that Gather gave into a whole vector of values. It
// draws the scalars that no datum reads.
func (g *Model) Finish(values []float64, rng *rand.Rand) {
	for j, s := range g.Scalars {
		if g.unread(j) {
			values[j] += s.SD * rng.NormFloat64()
		}
		values[j] = g.value(j, values[j])
	}
	g.Derive(values)
}
