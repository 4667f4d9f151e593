package store

import (
	"bytes"
	"encoding/json"
	"iter"
	"maps"
	"slices"
	"strings"
)

// A Setting is one model of a study. It keys streams, records and reports.
type Setting struct {
	Noise float64 `json:"noise"`
	At    At      `json:"at,omitempty"`
}

// An At is a point of a sweep: "key=value,…", by rising key and with each value in
// JSON. It is empty in a study without a sweep. In JSON it is an object.
type At string

// With returns the point with a further key, which must be the last in order.
func (a At) With(key, value string) At {
	if a != "" {
		a += ","
	}
	return a + At(key+"="+value)
}

// All yields the keys and their values.
func (a At) All() iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) {
		for rest := string(a); rest != ""; {
			key, text, _ := strings.Cut(rest, "=")
			var value json.RawMessage
			if json.NewDecoder(strings.NewReader(text)).Decode(&value) != nil || !yield(key, string(value)) {
				return
			}
			rest = strings.TrimPrefix(text[len(value):], ",")
		}
	}
}

// Value returns the value of a key, or "".
func (a At) Value(key string) string {
	for own, value := range a.All() {
		if own == key {
			return value
		}
	}
	return ""
}

// MarshalJSON implements json.Marshaler.
func (a At) MarshalJSON() ([]byte, error) {
	object := map[string]json.RawMessage{}
	for key, value := range a.All() {
		object[key] = json.RawMessage(value)
	}
	return json.Marshal(object)
}

// UnmarshalJSON implements json.Unmarshaler.
func (a *At) UnmarshalJSON(text []byte) error {
	var object map[string]json.RawMessage
	err := json.Unmarshal(text, &object)
	*a = ""
	for _, key := range slices.Sorted(maps.Keys(object)) {
		var value bytes.Buffer
		json.Compact(&value, object[key]) // it has just been parsed
		*a = a.With(key, value.String())
	}
	return err
}
