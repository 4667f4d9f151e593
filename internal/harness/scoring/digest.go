package scoring

import (
	"encoding/binary"
	"hash/fnv"
	"math"
	"slices"
)

// Digests tell one answer from another, and the data that they were given for.
type Digests struct {
	Answer uint64 `json:"answer"`
	Data   uint64 `json:"data"`
}

// digestDraws is how many draws of each quantity's first component enter a digest.
const digestDraws = 32

// digests returns those of an answer that is too rich to come up twice by chance, given the
// draws of some of its components.
func digests(scores []Score, draws, data []float64) Digests {
	var means, sds []float64
	for _, score := range scores {
		means, sds = append(means, score.Means...), append(sds, score.SDs...)
	}
	// Other counts can have the same posterior, as those of the same sum have for one rate.
	const fewest, fewestForCounts = 8, 16
	counts := len(data) > 0 && !slices.ContainsFunc(data, func(d float64) bool { return d > math.Floor(d) })
	if counts && distinct(means) < fewestForCounts || max(distinct(means), distinct(draws)) < fewest {
		return Digests{}
	}
	d := Digests{Answer: digest(slices.Concat(means, sds, draws))}
	if len(data) > 0 {
		d.Data = digest(data)
	}
	return d
}

func distinct(values []float64) int { return len(slices.Compact(slices.Sorted(slices.Values(values)))) }

// digest has 52 bits, which every reader of JSON holds exactly.
func digest(values []float64) uint64 {
	hash := fnv.New64a()
	binary.Write(hash, binary.LittleEndian, values) // a hash takes any bytes
	return hash.Sum64() >> 12
}
