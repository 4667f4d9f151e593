package validate_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// BenchmarkScale shows how a study's time and memory grow with its scenarios, and
// how its time falls with workers. Each run is a process of its own, whose peak
// memory the kernel reports.
func BenchmarkScale(b *testing.B) {
	binary := filepath.Join(b.TempDir(), "iftcheck")
	if output, err := exec.Command("go", "build", "-o", binary, "../../cmd/iftcheck").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, output)
	}
	const small = "--pixels 4 --noise 1 --estimators gibbs,map "
	for _, study := range []struct{ name, flags string }{
		{"scenarios=10000", small + "--scenarios 10000"},
		{"scenarios=100000", small + "--scenarios 100000"},
		{"workers=1", "--noise 1 --workers 1"},
		{"workers=2", "--noise 1 --workers 2"},
	} {
		b.Run(study.name, func(b *testing.B) {
			var peakKiB int64
			var cpuSeconds float64
			for b.Loop() {
				run := exec.Command(binary, append(strings.Fields("validate "+study.flags), "--out", b.TempDir())...)
				if output, err := run.CombinedOutput(); err != nil {
					b.Fatalf("%v: %s", err, output)
				}
				state := run.ProcessState
				peakKiB = max(peakKiB, int64(state.SysUsage().(*syscall.Rusage).Maxrss))
				cpuSeconds += (state.UserTime() + state.SystemTime()).Seconds()
			}
			b.ReportMetric(float64(peakKiB)*1024/1e6, "peak-MB")
			b.ReportMetric(cpuSeconds/float64(b.N), "cpu-sec/op")
		})
	}
}
