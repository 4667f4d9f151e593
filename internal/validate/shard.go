package validate

import (
	"fmt"
	"strconv"
	"strings"
)

// A Shard is the part of a study that one machine runs: every Count-th scenario
// from Index on, both counted from 1. The zero Shard is the whole study.
type Shard struct {
	Index, Count int
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", max(s.Index, 1), max(s.Count, 1)) }

// MarshalText writes the shard as I/N.
func (s Shard) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a shard written as I/N.
func (s *Shard) UnmarshalText(text []byte) error {
	left, right, _ := strings.Cut(string(text), "/")
	index, indexErr := strconv.Atoi(left)
	count, countErr := strconv.Atoi(right)
	if indexErr != nil || countErr != nil {
		return fmt.Errorf("a shard is written I/N, as in 1/4, not %q", text)
	}
	*s = Shard{index, count}
	return s.check()
}

func (s Shard) check() error {
	if s.Index < 1 || s.Index > s.Count || s.Count > maxScenarios {
		return fmt.Errorf("there is no shard %d/%d: shards count from 1 to their number", s.Index, s.Count)
	}
	return nil
}

// Size returns how many of a study's scenarios are the shard's.
func (s Shard) Size(scenarios int) int {
	count := max(s.Count, 1)
	return (scenarios - max(s.Index, 1) + count) / count
}

// scenario returns the number of the shard's k-th scenario, with k from 0.
func (s Shard) scenario(k int) int { return max(s.Index, 1) + k*max(s.Count, 1) }

// holds reports whether a scenario is the shard's.
func (s Shard) holds(scenario int) bool { return (scenario-max(s.Index, 1))%max(s.Count, 1) == 0 }
