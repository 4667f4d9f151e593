// Package kernel is the table of the correlations that a field may have. A new one is a
// file like matern.go and a line in kinds; a key that no other has also needs a field in
// [field.Kernel].
package kernel

import (
	"maps"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

var kinds = map[field.KernelKind]kind{
	field.Matern:             {keys: []string{"nu", "length"}, build: newMatern},
	field.SquaredExponential: {keys: []string{"length"}, build: newSquaredExponential},
	field.Cycle:              {keys: []string{"period", "harmonics", "slope", "length"}, build: newCycle, lineOnly: true},
	field.Oscillator:         {keys: []string{"period", "quality"}, build: newOscillator, lineOnly: true},
}

// A kind has the keys that it takes, and checks their values.
type kind struct {
	keys  []string
	build func(field.Kernel) (Kernel, error)
	// lineOnly marks a function of distance that is no covariance in a plane.
	lineOnly bool
}

// A Kernel is a stationary correlation, with numbers for all its settings.
type Kernel interface {
	// At returns the correlation of two places that lie so far apart.
	At(lag grid.Lag) float64
	// Reach returns the distance beyond which that is lost in rounding.
	Reach() float64
}

// A Tapering kernel depends on the distance alone, and stays a covariance if its slope is
// tapered off far out. An open grid then needs less padding.
type Tapering interface {
	AtDistance(r float64) float64
}

// New returns the kernel of a spec that names no scalar. A fault is a *models.KeyError.
func New(spec field.Kernel) (Kernel, error) {
	k, ok := kinds[spec.Kind]
	if !ok {
		var names []string
		for name := range kinds {
			names = append(names, string(name))
		}
		return nil, models.Under("kind", spelling.Unknown("kind of kernel", string(spec.Kind), names))
	}
	for _, key := range slices.Sorted(maps.Keys(tomlfile.Flatten("", spec))) {
		key, _, _ = strings.Cut(key, ".")
		if key != "kind" && !slices.Contains(k.keys, key) {
			return nil, models.KeyErrorf(key, "is no key of a %s kernel, which takes %s", spec.Kind, strings.Join(k.keys, ", "))
		}
	}
	if lengths := field.List(spec.Length); lengths != nil {
		return newStretched(k, spec, lengths)
	}
	return k.build(spec)
}

// CheckDomain reports a kernel that does not suit pixels with so many coordinates.
func CheckDomain(spec field.Kernel, axes int, periodic bool) error {
	lengths := field.List(spec.Length)
	switch {
	case kinds[spec.Kind].lineOnly && (axes > 1 || periodic):
		return models.KeyErrorf("kind", "%q needs pixels on a line with an open boundary", spec.Kind)
	case len(lengths) > 1 && len(lengths) != axes:
		return models.KeyErrorf("length", "needs one number, or one for each axis; it has %d, and the pixels have %d", len(lengths), axes)
	}
	return nil
}

// positive returns the value of a key that must be given.
func positive(key string, p field.Param) (float64, error) {
	if p == nil {
		return 0, models.KeyErrorf(key, "must be given, as a positive number")
	}
	value := field.Number(p, 0)
	return value, grid.CheckScale(key, value)
}
