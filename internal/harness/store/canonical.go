package store

import (
	"fmt"
	"maps"
	"regexp"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/models/field"
)

// fieldDefaults holds what a field takes a key to be if it is left out.
var fieldDefaults = Identity{
	"sd": fmt.Sprint(field.DefaultSD), "spacing": "[1]",
	"spectrum.knee": fmt.Sprint(field.DefaultKnee), "spectrum.slope": fmt.Sprint(field.DefaultSlope),
}

// fieldKey splits the key of a field into its table and the rest.
var fieldKey = regexp.MustCompile(`^(model\.field\.|model\.fields\.[^.]+\.)(.+)$`)

// outsideKey matches what a convolution takes a field to be beyond the frame.
var outsideKey = regexp.MustCompile(`^model\.operators\.[^.]+\.outside$`)

// Canonical returns the settings of a model, which came out with that many
// pixels, in a form that does not depend on which defaults were spelt out or on
// where the pixels were given. A model from Go code is left as it is.
func (s Identity) Canonical(pixels int) Identity {
	spec, ok := catalog.Models[s[KindKey]]
	// The number of pixels is only that of a sweep's first point, so the keys that give it must stay.
	if !ok || s[SweepKey] != "" {
		return maps.Collect(maps.All(s))
	}
	count, defaults := strconv.Itoa(pixels), ability.OutlineOf(spec()).Defaults
	canonical := Identity{"the number of pixels": count}
	for key, value := range s {
		if !s.implied(key, count, defaults) {
			canonical[key] = value
		}
	}
	return canonical
}

// implied reports whether a key says nothing beyond the defaults and the number of pixels.
func (s Identity) implied(key, pixels string, defaults Identity) bool {
	value := s[key]
	if outsideKey.MatchString(key) {
		return value == instrument.OutsideField
	}
	parts := fieldKey.FindStringSubmatch(key)
	if parts == nil {
		return key == "design.pixels" || key == "model.matrix.rows" && value == pixels || value == defaults[strings.TrimPrefix(key, "model.")]
	}
	table, name := parts[1], parts[2]
	_, hasKernel := s[table+"kernel.kind"]
	switch name {
	case "pixels":
		return true
	case "boundary":
		return value == "open" && hasKernel || value == "periodic" && !hasKernel
	case "form":
		return value == "state-space" || !hasKernel // the first is chosen wherever it applies
	}
	return value == fieldDefaults[name]
}
