package validate

import (
	"maps"
	"regexp"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// A study declares its scalars once, but its truth or a point of its sweep may put a
// number in the place of one. Each model then leaves out the scalars that only the others
// name. One that none of them names stays, and is refused as a slip.

var word = regexp.MustCompile(`[\pL\pN_]+`)

// namesIn returns the words in the values of some tables. A part of a complex scalar
// counts as the whole.
func namesIn(tables ...any) map[string]bool {
	names := map[string]bool{}
	for _, text := range tomlfile.Flatten("", tables) {
		for _, name := range word.FindAllString(text, -1) {
			names[name] = true
			names[strings.TrimSuffix(name, "_re")] = true
			names[strings.TrimSuffix(name, "_im")] = true
		}
	}
	return names
}

// unusedBy returns the names that the study uses and the tables do not.
func (s *Study) unusedBy(tables ...any) map[string]bool {
	if !s.misspecified() && len(s.Sweep) == 0 {
		return nil
	}
	whole := []any{s.Model, s.Truth, s.truth}
	for _, values := range s.Sweep {
		whole = append(whole, strings.Join(values, " "))
	}
	unused := namesIn(whole...)
	for name := range namesIn(tables...) {
		delete(unused, name)
	}
	return unused
}

// withoutScalars returns a spec that lacks the named scalars.
func withoutScalars(spec models.Spec, names map[string]bool) models.Spec {
	whole, ok := spec.(*formula.Spec)
	if !ok || len(names) == 0 {
		return spec
	}
	part := new(*whole)
	part.Scalars = maps.Clone(whole.Scalars)
	for name := range names {
		delete(part.Scalars, name)
	}
	return part
}

// dropScalars removes the named scalars from the model and the truth.
func (s *Study) dropScalars(names map[string]bool) {
	s.Model = withoutScalars(s.Model, names)
	for key := range s.truth {
		below, isScalar := strings.CutPrefix(key, "scalars.")
		name, _, _ := strings.Cut(below, ".")
		if isScalar && names[name] {
			delete(s.truth, key)
		}
	}
}
