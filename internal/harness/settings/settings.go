// Package settings compares what two runs depend on. It works on the text that
// a run has stored, so it builds no model and reads the folders of any release.
package settings

import (
	"fmt"
	"maps"
	"slices"
)

// A Set holds values as text, by their dotted keys in a study file.
type Set map[string]string

// The keys of a Set that are not those of a model's own table.
const (
	Seed = "study.seed"
	Kind = "model.kind"
)

// A Difference is a key with its two values, either of which may be "unset".
type Difference struct{ Key, Own, Other string }

func (d Difference) String() string { return fmt.Sprintf("%s is %s, not %s", d.Key, d.Own, d.Other) }

// Differences returns, in order, each key in which s differs from other.
func (s Set) Differences(other Set) []Difference {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(s)), maps.Keys(other))
	slices.Sort(keys)
	var found []Difference
	for _, key := range slices.Compact(keys) {
		if s[key] != other[key] {
			found = append(found, Difference{key, s.show(key), other.show(key)})
		}
	}
	return found
}

func (s Set) show(key string) string {
	if value, ok := s[key]; ok {
		return value
	}
	return "unset"
}
