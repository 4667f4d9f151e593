package scoring

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
)

const (
	// rankedComponents is the most components of a quantity that each get a letter.
	rankedComponents = 1024
	// Of a longer one, an exact posterior misses expectedMisses, and mostMisses are listed.
	expectedMisses = 8
	mostMisses     = 32
)

// rankEdges part the PIT values into classes, which are written as the letters from a. Among
// them are the centre and the ends of the 68% and 95% intervals.
var rankEdges = []float64{0, 0.025, 0.08, 0.16, 0.27, 0.385, 0.5, 0.615, 0.73, 0.84, 0.92, 0.975, 1}

// ranks writes the PIT values of evenly spaced components.
func ranks(pits []float64) string {
	var letters []byte
	for _, i := range Spread(len(pits), rankedComponents) {
		class, _ := slices.BinarySearch(rankEdges[1:], pits[i])
		letters = append(letters, 'a'+byte(class))
	}
	return string(letters)
}

// missed lists the components whose truth is furthest out, if too many for a letter each.
func missed(pits []float64) (indices []int) {
	chance := missChance(len(pits))
	offCentre := func(i int) float64 { return math.Abs(2*pits[i] - 1) }
	for i := range pits {
		if offCentre(i) > 1-chance {
			indices = append(indices, i)
		}
	}
	slices.SortStableFunc(indices, func(i, j int) int { return cmp.Compare(offCentre(j), offCentre(i)) })
	return slices.Clone(indices[:min(len(indices), mostMisses)])
}

func missChance(size int) float64 {
	if size <= rankedComponents {
		return 0
	}
	return expectedMisses / float64(size)
}

// size returns the number of components, or 0 if there is only one.
func (s *Score) size() (components int) {
	for _, count := range s.Histogram {
		components += count
	}
	return components
}

// Components yields the index and the PIT value, to within its class, of the components
// that have one.
func (s *Score) Components() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		pits := slices.Grow(slices.Clone(s.PITs), len(s.Ranks))
		for _, letter := range []byte(s.Ranks) {
			class := min(int(letter-'a'), len(rankEdges)-2)
			pits = append(pits, (rankEdges[class]+rankEdges[class+1])/2)
		}
		for k, i := range Spread(s.size(), len(pits)) {
			if !yield(i, pits[k]) {
				return
			}
		}
	}
}

// CountMisses adds the components that the score lists as missed.
func (s *Score) CountMisses(m *calibration.Misses) {
	for _, i := range s.Missed {
		if m.Counts == nil {
			*m = calibration.Misses{Size: s.size(), Chance: missChance(s.size()), Counts: map[int]int{}}
		}
		m.Counts[i]++
	}
}
