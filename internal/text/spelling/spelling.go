// Package spelling helps a user who has mistyped a name.
package spelling

import (
	"fmt"
	"slices"
	"strings"
)

// Unknown returns the error for a name that is not among the known ones. It
// suggests the nearest, or lists them all if none is near.
func Unknown(what, name string, known []string) error {
	known = slices.Sorted(slices.Values(known))
	if len(known) == 0 {
		return fmt.Errorf("unknown %s %q; none is allowed here", what, name)
	}
	// One slip for every three letters is still recognisable.
	nearest, least := "", max(len(name)/3, 1)+1
	for _, candidate := range known {
		if d := distance(strings.ToLower(name), strings.ToLower(candidate)); d < least {
			nearest, least = candidate, d
		}
	}
	if nearest != "" {
		return fmt.Errorf("unknown %s %q; did you mean %q?", what, name, nearest)
	}
	return fmt.Errorf("unknown %s %q; choose from %s", what, name, strings.Join(known, ", "))
}

// distance counts the insertions, deletions, replacements and swaps of
// neighbours that turn a into b.
func distance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		older, old, row = old, row, older
		row[0] = i
		for j := 1; j <= len(b); j++ {
			replace := old[j-1]
			if a[i-1] != b[j-1] {
				replace++
			}
			row[j] = min(replace, old[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}

// Choices names the first few of the things that a user may choose from, as in
// "a, b or 3 more".
func Choices[T any](things []T, conjunction string) string {
	const most = 8
	var names []string
	for _, thing := range things[:min(len(things), most)] {
		names = append(names, fmt.Sprint(thing))
	}
	if len(things) > most {
		names = append(names, fmt.Sprint(len(things)-most, " more"))
	}
	last := len(names) - 1
	if last < 1 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:last], ", ") + " " + conjunction + " " + names[last]
}
