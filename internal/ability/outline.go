package ability

import "github.com/iftcheck/iftcheck/models"

// An Outlined spec says what its family is, and what it asks of a data file.
type Outlined interface {
	Outline() Outline
}

// An Outline is what can be told of a model before it is built.
type Outline struct {
	// Equation says in a line how the data arise.
	Equation string
	Scalars  map[string]models.Prior
	// Defaults gives, as a run stores them, the values that keys take if left out.
	// A key that is added with a default other than zero needs an entry, so that
	// earlier runs still count as the same model.
	Defaults map[string]string
	// Complex data hold the real parts, then the imaginary parts.
	Complex bool
	// OwnNoise marks a spec with noise levels of its own, which the design's multiply.
	OwnNoise bool
	// Known names the columns that the model reads, x and y among them, and
	// Given holds the spec's own values for some.
	Known []string
	Given map[string][]float64
	// Labels names the columns, of text or numbers, that sort the data into groups,
	// and GivenLabels holds the spec's own text for some.
	Labels      []string
	GivenLabels map[string][]string
	// Rows marks data that are not pixels: the design has an entry for each, and the
	// spec gives the grid, if it has a field at all.
	Rows bool
	// Likelihood names the distribution of a datum. It is empty for Gaussian noise.
	Likelihood string
	// Faulty marks a spec that cannot tell its needs. Building it says why.
	Faulty bool
}

// OutlineOf returns the outline of a spec, which is empty if it gives none.
func OutlineOf(spec models.Spec) Outline {
	if outlined, ok := spec.(Outlined); ok {
		return outlined.Outline()
	}
	return Outline{}
}
