package memory

import "runtime"

// Collect frees spent vectors of so many numbers, if they are large. That takes a millisecond,
// as they hold no pointers, while the collector's own pace would let the heap double.
func Collect(n int) {
	if n >= 1<<19 {
		runtime.GC()
	}
}

// Fresh returns a vector of zeros, which takes the place of spent ones if it is large.
func Fresh(n int) []float64 {
	Collect(n)
	return make([]float64, n)
}
