// Package memory refuses work that cannot fit, before it starts.
package memory

import (
	"fmt"
	"os"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/pbnjay/memory"
)

// Limit returns the bytes that this process may use: the least of the
// machine's memory, its container's limit and GOMEMLIMIT.
func Limit() int64 {
	limit := debug.SetMemoryLimit(-1)
	if total := int64(memory.TotalMemory()); total > 0 {
		limit = min(limit, total)
	}
	for _, file := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		text, err := os.ReadFile(file)
		if err != nil {
			continue
		}
		if bytes, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
			limit = min(limit, bytes)
		}
	}
	return limit
}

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
