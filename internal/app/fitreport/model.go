package fitreport

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// describePriors returns a line for each scalar and field.
func describePriors(spec models.Spec) (lines []string) {
	scalars := ability.OutlineOf(spec).Scalars
	for _, name := range slices.Sorted(maps.Keys(scalars)) {
		if p := scalars[name]; p.Validate() == nil {
			lines = append(lines, fmt.Sprintf("%s: normal, mean %s, sd %s", name, setting(p.Mean), setting(p.SD)))
		} else {
			lines = append(lines, name+": "+p.Describe())
		}
	}
	if spec, ok := spec.(*formula.Spec); ok {
		for _, name := range slices.Sorted(maps.Keys(spec.Sources)) {
			lines = append(lines, name+": point sources, each flux "+spec.Sources[name].Flux.Describe())
		}
	}
	if holder, ok := spec.(field.Holder); ok {
		fields := holder.FieldSpecs()
		for _, name := range slices.Sorted(maps.Keys(fields)) {
			lines = append(lines, name+": "+namesakes.Replace(fields[name].Describe()))
		}
	}
	return lines
}

// namesakes shortens the settings whose scalars bear their own names.
var namesakes = strings.NewReplacer("amplitude amplitude", "that amplitude", "length length", "that length", "knee knee", "that knee")

func setting(x float64) string {
	if !float.Finite(x) {
		return figure(x)
	}
	return fmt.Sprintf("%.4g", x)
}
