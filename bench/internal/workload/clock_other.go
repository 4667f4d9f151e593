//go:build !linux && !darwin

package workload

import "math"

// ProcessorTime returns NaN: here no clock of processor time is fine enough.
func ProcessorTime() float64 { return math.NaN() }
