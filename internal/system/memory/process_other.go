//go:build !linux

package memory

import "math"

// processLimit knows of no limit here.
func processLimit() int64 { return math.MaxInt64 }
