//go:build slow

package series

import "testing"

func TestNoiseHasNoCycleIn99Of100(t *testing.T) {
	const files = 200
	for _, n := range []int{30, 100, 300} {
		count := cyclesInNoise(t, files, n)
		t.Logf("%d of %d series of %d values have a cycle", count, files, n)
		if count > files/100 {
			t.Fail()
		}
	}
}
