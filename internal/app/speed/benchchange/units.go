package benchchange

import (
	"maps"
	"regexp"
	"strings"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchmath"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchfile"
)

// A Direction is the sign of an improvement.
type Direction int

// The directions.
const (
	Lower   Direction = -1
	Unknown Direction = 0
	Higher  Direction = 1
)

// knownCount matches the units that are counts even without a "Unit" line, which
// is lost when a file is filtered.
var knownCount = regexp.MustCompile(`(?i)^(allocs|factori[sz]ations|newton[-_]?steps|cg[-_]?iter(ation)?s)(/op)?$`)

// Units knows what runs say of their units, and what goes without saying.
type Units struct {
	metadata benchfmt.UnitMetadataMap
}

// NewUnits joins what the runs say. The last has the last word.
func NewUnits(runs ...*benchfile.Run) Units {
	u := Units{benchfmt.UnitMetadataMap{}}
	for _, run := range runs {
		maps.Copy(u.metadata, run.Units)
	}
	return u
}

// IsCount reports whether values in the unit should be the same in every run.
func (u Units) IsCount(unit string) bool {
	if u.metadata.Get(unit, "assume") != nil {
		return u.metadata.GetAssumption(unit) == benchmath.AssumeExact
	}
	return knownCount.MatchString(unit)
}

// Direction returns which way is better. Unless a run says otherwise, a rate
// should be high, and a cost per operation or a time low.
func (u Units) Direction(unit string) Direction {
	if better := u.metadata.GetBetter(unit); better != 0 {
		return Direction(better)
	}
	switch {
	case strings.HasSuffix(unit, "/s"), strings.HasSuffix(unit, "/sec"):
		return Higher
	case strings.HasSuffix(unit, "/op"), strings.HasPrefix(unit, "sec/"), knownCount.MatchString(unit):
		return Lower
	}
	return Unknown
}
