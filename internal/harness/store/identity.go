package store

import (
	"maps"
	"slices"
)

// An Identity holds what records depend on, as text, by dotted key in a study
// file. Comparing two builds no model, and so works on the folders of any release.
type Identity map[string]string

// The keys of an Identity that are not those of a model's own table.
const (
	SeedKey = "study.seed"
	KindKey = "model.kind"
	// SweepKey lists the swept keys. Their values are in the records.
	SweepKey = "sweep"
)

// A Difference is a key with its two values, either of which may be "unset".
type Difference struct{ Key, Own, Other string }

// Differences returns, in order, each key in which s differs from other.
func (s Identity) Differences(other Identity) []Difference {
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

func (s Identity) show(key string) string {
	if value, ok := s[key]; ok {
		return value
	}
	return "unset"
}
