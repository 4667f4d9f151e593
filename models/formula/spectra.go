package formula

import (
	"fmt"
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// addSteps gives a free spectrum a standard normal scalar for each step of its slope. They stand after the
// other single scalars, and are not reported. No name in a formula has a dot.
func (b *building) addSteps(name string, spec *field.Spec) error {
	count := prior.WalkSteps(*spec)
	if count == 0 {
		return nil
	}
	quantity := name + compiled.SpectrumSuffix
	taken := slices.Concat(b.unknownNames(), slices.Collect(maps.Keys(b.Derived)))
	if slices.Contains(taken, quantity) {
		return models.KeyErrorf("fields."+name+".spectrum", "it is reported as %s, and that name is taken; rename the other", quantity)
	}
	law, err := scalarprior.New(models.Prior{SD: 1})
	if err != nil {
		return err
	}
	end := slices.IndexFunc(b.source.Scalars, func(s compiled.Scalar) bool { return b.Unknowns[s.Name] != compiled.One })
	if end < 0 {
		end = len(b.source.Scalars)
	}
	steps := make([]any, count)
	for j := range steps {
		step := fmt.Sprintf("%s.step%02d", name, j+1)
		steps[j], b.Unknowns[step] = step, compiled.One
		b.source.Scalars = slices.Insert(b.source.Scalars, end+j, compiled.Scalar{Name: step, Law: law})
	}
	spec.Spectrum.Steps = steps
	return nil
}
