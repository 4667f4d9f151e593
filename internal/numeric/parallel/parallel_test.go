package parallel

import (
	"runtime"
	"slices"
	"testing"
)

func TestForCoversEachIndexOnce(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	for _, n := range []int{0, 1, 3, 17} {
		visits := make([]int, n)
		For(n, leastWork, func(from, to int) {
			for i := from; i < to; i++ {
				visits[i]++
			}
		})
		if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
			t.Errorf("visits: %v", visits)
		}
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	defer func() {
		if cause := recover(); cause != "last" {
			t.Errorf("recovered %v", cause)
		}
	}()
	For(2, leastWork, func(_, to int) {
		if to == 2 {
			panic("last")
		}
	})
}
