package validate

import (
	"os"
	"runtime"
	"strings"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

func thisMachine() Machine {
	return Machine{OS: runtime.GOOS, Arch: runtime.GOARCH, CPU: cpuName(), Cores: runtime.NumCPU(), Go: runtime.Version(), Kernels: dense.Kernels()}
}

// cpuName returns the processor's name where Linux or Windows tells it.
func cpuName() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	for line := range strings.Lines(string(info)) {
		if key, name, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(name)
		}
	}
	return os.Getenv("PROCESSOR_IDENTIFIER")
}

// arithmetic names what the rounding of a fit depends on.
func (m Machine) arithmetic() string { return m.Arch + "/" + m.Kernels }
