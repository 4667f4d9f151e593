package grouped

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

// mostHeld bounds the spreads, as the nodes grow with the square of their number.
const mostHeld = 6

// holding returns the model with each of the scalars held.
func holding(m *pixelwise.Indexed, scalars []int) *Model {
	var held [][]int
	for _, j := range scalars {
		held = append(held, []int{j})
	}
	return New(m, held)
}

// Spreads lists the settings of the fields and, beside fields or groups, any positive scalar
// in which the data's moments are monotone. It is nil if the fields have no prior at the
// centre of their settings.
func Spreads(m *pixelwise.Indexed) []int {
	g := holding(m, m.Hyper)
	centre, err := g.At(make([]float64, g.Held()))
	if err != nil {
		return nil
	}
	singles := slices.IndexFunc(m.Layout(), func(q models.Quantity) bool { return !q.Scalar || q.Derived })
	spreads := append([]int{}, m.Hyper...)
	for s, slot := range m.Slots {
		const farBelow = 40
		j, c := slot[0], m.Scalars[slot[0]]
		positive := c.Value != nil && c.Value(c.Mean-farBelow*c.SD) >= 0
		if positive && j < singles && (m.Fields > 0 || singles < len(m.Scalars)) && len(spreads) < mostHeld &&
			!slices.Contains(spreads, j) && !newton.Turns(centre.Model, s) {
			spreads = append(spreads, j)
		}
	}
	return spreads
}

// Settings lists those of the fields, and then the spreads that leave the response as it is, such as
// a noise level. That trades against the fields' settings, far from any one Gaussian.
func Settings(m *pixelwise.Indexed) []int {
	centre, err := Gibbs(m).At(make([]float64, len(m.Hyper)))
	if err != nil || len(m.Hyper) == 0 {
		return m.Hyper
	}
	response := func(planes [][]float64) []float64 {
		all := make([][]float64, len(centre.Likelihood.Responses()))
		for r := range all {
			all[r] = make([]float64, m.Pixels)
		}
		centre.Likelihood.Respond(all, nil, planes)
		return all[0]
	}
	return slices.DeleteFunc(Spreads(m), func(j int) bool {
		if slices.Contains(m.Hyper, j) {
			return false
		}
		planes := make([][]float64, len(centre.Fields))
		for k := range planes {
			planes[k] = slices.Repeat([]float64{0.1}, m.Pixels) // since a scalar may scale a plane
		}
		before := response(planes)
		floats.AddConst(m.Scalars[j].SD, planes[m.Fields+slices.IndexFunc(m.Slots, func(slot []int) bool { return slot[0] == j })])
		return !floats.Same(before, response(planes))
	})
}

// Laplace returns the model whose nodes are Laplace's Gaussians, or nil where [Spreads] does.
// It holds the spreads: H is least where one is far too large, or zero, since H ignores the
// volume of what it scales.
func Laplace(m *pixelwise.Indexed) *Model {
	spreads := Spreads(m)
	if spreads == nil {
		return nil
	}
	g := holding(m, spreads)
	g.objective = newton.Hamiltonian
	return g
}

// AlongRidges returns the model that holds also, as far as there is room, the other scalars
// and the means of the groups. Those trade off against the fields along curves, and given
// them the posterior is as a rule close to a Gaussian. A model with folds stays as it
// is, since modes are sought only in what is not held.
func (g *Model) AlongRidges() *Model {
	if centre, err := g.At(make([]float64, g.Held())); err != nil || newton.Folds(centre.Model) {
		return g
	}
	held, next := slices.Clone(g.held), 0
	for _, q := range g.Layout() {
		var set []int
		for ; len(set) < q.Size && next < len(g.Scalars); next++ {
			set = append(set, next)
		}
		if len(set) > 0 && len(held) < mostHeld-1 && !g.fixed(set[0]) && !slices.ContainsFunc(set, g.unread) {
			held = append(held, set)
		}
	}
	more := New(g.Indexed, held)
	more.objective = g.objective
	return more
}

// Faithful reports whether [Model.Finish] draws from the true priors, and not from Gaussians near them.
func (g *Model) Faithful() bool {
	for j, s := range g.Scalars {
		if s.Energy != nil && g.unread(j) {
			return false
		}
	}
	return true
}
