package bench

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/iftcheck/iftcheck/bench/internal/workload"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

func BenchmarkGibbsFit(b *testing.B)     { bySize(b, denseSizes, fit(gibbs.Default())) }
func BenchmarkMAPFit(b *testing.B)       { bySize(b, denseSizes, fit(estimators.NewMAP())) }
func BenchmarkGibbsMixFit(b *testing.B)  { bySize(b, denseSizes[:1], fit(estimators.NewGibbsMix())) }
func BenchmarkGibbsPlusFit(b *testing.B) { bySize(b, denseSizes[:1], fit(estimators.NewGibbsPlus())) }

func BenchmarkMCMCFit(b *testing.B) {
	if testing.Short() {
		b.Skip("one fit takes longer than a sample of all the other small benchmarks")
	}
	bySize(b, denseSizes[:1], fit(estimators.NewMCMC()))
}

// BenchmarkStateSpaceFit also reports all the memory that the process has ever
// had from the system, which is the peak of the fit if nothing larger ran before.
func BenchmarkStateSpaceFit(b *testing.B) {
	for _, n := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
			measure(b, fit(gibbs.Default())(b, newProblem(b, workload.Line(), n)))
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys), "peak-B")
		})
	}
}

// BenchmarkLongLine shows how the cost of gibbs-plus grows, beside that of gibbs-mix.
func BenchmarkLongLine(b *testing.B) {
	for _, n := range []int{1000, 10_000, 100_000} {
		p := newProblem(b, workload.Line(), n)
		b.Run(fmt.Sprintf("estimator=gibbs-mix/n=%d", n), func(b *testing.B) { measure(b, fit(estimators.NewGibbsMix())(b, p)) })
		b.Run(fmt.Sprintf("estimator=gibbs-plus/n=%d", n), func(b *testing.B) { measure(b, fit(estimators.NewGibbsPlus())(b, p)) })
	}
}

// fit is a whole fit, from the data to convergence, in a workspace that exists.
func fit(estimator models.Estimator) setup {
	return func(tb testing.TB, p problem) operation {
		fitter, err := workload.NewFitter(estimator, p.model)
		if err != nil {
			tb.Fatal(err)
		}
		return func() models.Counts {
			result, err := fitter.Fit(p.data)
			if err != nil {
				tb.Fatal(err)
			}
			// At the precision limit, rounding would decide the counts.
			if result.Status != models.Converged {
				tb.Fatalf("the fit ended with status %q: %s", result.Status, result.Detail)
			}
			return result.Counts
		}
	}
}
