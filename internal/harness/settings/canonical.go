package settings

import (
	"maps"
	"regexp"
	"strconv"
	"strings"
)

// modelDefaults and fieldDefaults hold what a built-in model takes a key to be
// if it is left out. A model's setting that is added later with a default other
// than zero needs an entry, so that earlier runs still count as the same model.
var (
	modelDefaults = Set{
		"model.likelihood":   "gaussian",
		"model.log_variance": "2*log(sigma)",
		"model.matrix.mean":  "[[0]]",
		"model.matrix.sd":    "[[1]]",
		"model.noise.sd":     "[1]",
	}
	fieldDefaults = Set{"sd": "1", "spacing": "[1]", "spectrum.knee": "4", "spectrum.slope": "4"}
)

// fieldKey splits the key of a field into its table and the rest.
var fieldKey = regexp.MustCompile(`^(model\.field\.|model\.fields\.[^.]+\.)(.+)$`)

// Canonical returns the settings of a model, which came out with that many
// pixels, in a form that does not depend on which defaults were spelt out or on
// where the pixels were given. Of a model from Go code it knows no defaults.
func (s Set) Canonical(pixels int) Set {
	if isGoType := strings.Contains(s[Kind], "."); isGoType {
		return maps.Clone(s)
	}
	count := strconv.Itoa(pixels)
	canonical := Set{"the number of pixels": count}
	for key, value := range s {
		if !s.implied(key, count) {
			canonical[key] = value
		}
	}
	return canonical
}

// implied reports whether a key says nothing beyond the defaults and the number of pixels.
func (s Set) implied(key, pixels string) bool {
	value := s[key]
	parts := fieldKey.FindStringSubmatch(key)
	if parts == nil {
		return key == "design.pixels" || key == "model.matrix.rows" && value == pixels || value == modelDefaults[key]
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
