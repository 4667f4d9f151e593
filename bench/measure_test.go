package bench

import (
	"flag"
	"fmt"
	"math"
	"os"
	"runtime"
	"testing"

	"github.com/iftcheck/iftcheck/bench/internal/workload"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// slowed names a benchmark, without its "Benchmark", that is to do plantedWork
// more than it should. scripts/bench-gate sets it through the linker.
var slowed string

const plantedWork = 0.2

// countUnits are the units of the fields of [models.Counts], in their order.
var countUnits = [...]string{"factorisations/op", "newton-steps/op", "cg-iterations/op"}

// TestMain heads a run of benchmarks with what benchstat needs to know of it.
func TestMain(m *testing.M) {
	flag.Parse()
	if flag.Lookup("test.bench").Value.String() != "" {
		for _, unit := range countUnits {
			fmt.Printf("Unit %s assume=exact better=lower\n", unit)
		}
		fmt.Println("Unit allocs/op assume=exact")
		fmt.Println("Unit peak-B better=lower")
		fmt.Println("kernels:", dense.Kernels())
	}
	os.Exit(m.Run())
}

// An operation is the thing timed. Every call does the same work, and returns it.
type operation func() models.Counts

// measure times op by the wall clock and by processor time, which a busy machine
// disturbs far less. The counts are of one call, so they do not depend on b.N.
func measure(b *testing.B, op operation) {
	counts, heap := count(op)
	extra, owed := 0.0, 0.5
	if b.Name() == "Benchmark"+slowed {
		extra = plantedWork
	}
	start := workload.ProcessorTime()
	for b.Loop() {
		op()
		owed += extra
		if owed >= 1 {
			op()
			owed--
		}
	}
	if seconds := workload.ProcessorTime() - start; !math.IsNaN(seconds) {
		b.ReportMetric(seconds*1e9/float64(b.N), "cpu-ns/op")
	}
	for i, n := range [...]int{counts.Factorisations, counts.NewtonSteps, counts.CGIterations} {
		b.ReportMetric(float64(n), countUnits[i])
	}
	b.ReportAllocs()
	b.ReportMetric(float64(heap.objects), "allocs/op")
	b.ReportMetric(float64(heap.bytes), "B/op")
}

type allocation struct{ objects, bytes uint64 }

// count returns the work and the allocation of one call. The runtime counts its
// own allocations too, at times in two calls running, and a first call may finish
// the workspace. So it takes the least of a few calls, stopping once three agree on it.
func count(op operation) (counts models.Counts, least allocation) {
	const tries, enough = 6, 3
	var before, after runtime.MemStats
	least.objects = math.MaxUint64
	for try, seen := 0, 0; try < tries && seen < enough && least.objects > 0; try++ {
		runtime.ReadMemStats(&before)
		counts = op()
		runtime.ReadMemStats(&after)
		this := allocation{after.Mallocs - before.Mallocs, after.TotalAlloc - before.TotalAlloc}
		if this.objects < least.objects {
			least, seen = this, 1
		} else if this.objects == least.objects {
			seen++
		}
	}
	return counts, least
}
