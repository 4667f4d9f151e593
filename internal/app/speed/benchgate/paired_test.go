package benchgate

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

// inTurns judges two runs on a machine whose speed swings by up to 3 times from
// one round to the next.
func inTurns(t *testing.T, seed uint64, slowdown float64, oldBatch, newBatch string) Decision {
	rng := rand.New(rand.NewPCG(seed, 1))
	var before, after []float64
	for range 30 {
		spell := 100 * (1 + 2*rng.Float64())
		before, after = append(before, spell*(1+0.03*rng.NormFloat64())), append(after, slowdown*spell*(1+0.03*rng.NormFloat64()))
	}
	write := func(batch string, values []float64) string {
		path := filepath.Join(t.TempDir(), "run.txt")
		if err := os.WriteFile(path, []byte("batch: "+batch+"\n"+results("Fit", "ns/op", values...)), 0o666); err != nil {
			t.Fatal(err)
		}
		return path
	}
	report, err := Compare(write(oldBatch, before), write(newBatch, after), usual)
	if err != nil {
		t.Fatal(err)
	}
	return report.Decision()
}

func TestSlowSpellsCancelInPairs(t *testing.T) {
	for seed := range uint64(20) {
		if inTurns(t, seed, 1, "a", "a") != Pass {
			t.Errorf("seed %d: a false alarm", seed)
		}
		if inTurns(t, seed, 1.1, "a", "a") != Regression {
			t.Errorf("seed %d: a slowdown of 10%% in every pair is missed", seed)
		}
	}
	if inTurns(t, 0, 1.1, "a", "b") != Pass {
		t.Error("samples of different batches were taken in pairs")
	}
}
