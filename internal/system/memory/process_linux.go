package memory

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"syscall"
)

// processLimit returns the least limit that is set for this process: by ulimit -v
// and by ulimit -d.
func processLimit() int64 {
	// The two ulimits count what is mapped, whether used or not, and Go's runtime
	// reserves about a gigabyte of address space beside its heap.
	var size, data, other int64
	statm, _ := os.ReadFile("/proc/self/statm")
	fmt.Sscan(string(statm), &size, &other, &other, &other, &other, &data) // in pages; 0 without /proc
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)

	limit := int64(math.MaxInt64)
	for resource, pages := range map[int]int64{syscall.RLIMIT_AS: size, syscall.RLIMIT_DATA: data} {
		var bound syscall.Rlimit
		if syscall.Getrlimit(resource, &bound) == nil && bound.Cur < math.MaxInt64 {
			besideHeap := max(0, pages*int64(os.Getpagesize())-int64(stats.HeapSys))
			limit = min(limit, max(0, int64(bound.Cur)-besideHeap))
		}
	}
	return limit
}
