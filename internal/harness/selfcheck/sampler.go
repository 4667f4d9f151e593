package selfcheck

import (
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// Sampler returns a function that draws the variables of a formula from the
// Gaussian of a point, and evaluates the formula as written. The function is
// not safe for concurrent use.
func Sampler(tree syntax.Node, p *expectation.Point, complexVariables bool) (func(*rand.Rand) complex128, error) {
	names := syntax.Names(tree)
	if err := p.Covers(names...); err != nil {
		return nil, err
	}
	f, err := syntax.CompileComplex(tree, names)
	if err != nil {
		return nil, err
	}
	loadings := p.Loadings(names, func(string) bool { return complexVariables })
	means, values := make([]complex128, len(names)), make([]complex128, len(names))
	var normals []complex128
	for i, name := range names {
		means[i] = p.Mean(name)
	}
	if len(names) > 0 {
		normals = make([]complex128, len(loadings[0]))
	}
	return func(rng *rand.Rand) complex128 {
		for j := range normals {
			normals[j] = complex(rng.NormFloat64(), 0)
		}
		for i, row := range loadings {
			values[i] = means[i]
			for j, loading := range row {
				values[i] += loading * normals[j]
			}
		}
		return f(values)
	}, nil
}
