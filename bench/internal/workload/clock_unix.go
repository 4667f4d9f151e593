//go:build linux || darwin

package workload

import "golang.org/x/sys/unix"

// ProcessorTime returns the seconds for which this process has run. Unlike the
// wall clock it stands still while other processes have the core.
func ProcessorTime() float64 {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &now); err != nil {
		panic(err)
	}
	return float64(now.Nano()) / 1e9
}
