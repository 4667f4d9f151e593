package validate

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
)

// A purpose keeps apart the random streams of one scenario. Stored runs depend
// on these values.
type purpose string

const (
	forScenario purpose = "scenario"
	forPick     purpose = "pick"
	forFit      purpose = "fit"
	forScore    purpose = "score"
	forWeights  purpose = "weights"
	forPrior    purpose = "prior"
	forCheck    purpose = "check"
)

// stream returns a generator that depends on its arguments alone. Hashing them
// makes the streams of neighbouring seeds and indices unrelated.
func stream(seed int64, use purpose, noise float64, index int, estimator string) *rand.Rand {
	digest := sha256.Sum256(fmt.Appendf(nil, "%d %s %x %d %s", seed, use, math.Float64bits(noise), index, estimator))
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(digest[:]), binary.LittleEndian.Uint64(digest[8:])))
}
