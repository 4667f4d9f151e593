// Package memory refuses work that cannot fit, before it starts.
package memory

import (
	"fmt"
	"math"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/pbnjay/memory"
)

// Limit returns the bytes that this process may use: the least of the machine's
// memory, GOMEMLIMIT and, on Linux, the limits of its control groups and of ulimit.
func Limit() int64 {
	limit := debug.SetMemoryLimit(-1)
	if limit == confined.Load() {
		return systemLimit()
	}
	return min(limit, systemLimit())
}

// confined is the collector's limit if [Confine] set it, and not the user.
var confined atomic.Int64

// Confine makes the collector work harder as the heap nears the system's limit, of which it
// knows nothing by itself: it would let garbage fill as much again as is in use. GOMEMLIMIT wins.
func Confine() {
	const share = 0.75 // the rest is for holes in the heap, and for an array that comes during a collection
	if debug.SetMemoryLimit(-1) == math.MaxInt64 {
		limit := int64(share * float64(systemLimit()))
		confined.Store(limit)
		debug.SetMemoryLimit(limit)
	}
}

var systemLimit = sync.OnceValue(func() int64 {
	limit := processLimit()
	if total := int64(memory.TotalMemory()); total > 0 {
		limit = min(limit, total)
	}
	if grouped, err := memlimit.FromCgroup(); err == nil {
		limit = int64(min(uint64(limit), grouped))
	}
	return limit
})

// Require returns an error, with the estimate and the way out, if the work
// needs more bytes than [Limit].
func Require(bytes float64, work, wayOut string) error {
	if limit := float64(Limit()); bytes > limit {
		return fmt.Errorf("%s needs about %s of memory, and only %s is available; %s", work, format(bytes), format(limit), wayOut)
	}
	return nil
}

func format(bytes float64) string {
	units := []string{"MB", "GB", "TB", "PB"}
	size := bytes / 1e6
	for len(units) > 1 && size >= 999.5 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}
