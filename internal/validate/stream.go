package validate

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/harness/store"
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
func stream(seed int64, use purpose, setting store.Setting, index int, estimator string) *rand.Rand {
	text := fmt.Appendf(nil, "%d %s %x %d %s", seed, use, math.Float64bits(setting.Noise), index, estimator)
	if setting.At != "" {
		text = fmt.Appendf(text, ",%s", setting.At)
	}
	digest := sha256.Sum256(text)
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(digest[:]), binary.LittleEndian.Uint64(digest[8:])))
}
