package benchgate

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchchange"
)

var usual = Options{Limits: benchchange.Limits{LeastEffect: 0.05, Alpha: 0.05}}

// results writes a line for each value of a benchmark.
func results(name, unit string, values ...float64) string {
	var lines strings.Builder
	for _, v := range values {
		fmt.Fprintf(&lines, "Benchmark%s 1000 %g %s\n", name, v, unit)
	}
	return lines.String()
}

func equal(n int, value float64) []float64 { return spread(n, value, 0) }

// spread returns n values that rise in equal shares of the first.
func spread(n int, first, share float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = first * (1 + share*float64(i))
	}
	return values
}

// timings returns n samples, about 1% apart in all.
func timings(name string, n int, ns float64) string {
	return results(name, "ns/op", spread(n, ns, 0.01/float64(n))...)
}

// bystanders returns benchmarks that do not change.
func bystanders(count, samples int) string {
	var text string
	for i := range count {
		text += timings(fmt.Sprint("Other", i), samples, 50)
	}
	return text
}

func compare(t *testing.T, before, after string, options Options) *Report {
	t.Helper()
	dir := t.TempDir()
	oldPath, newPath := filepath.Join(dir, "old.txt"), filepath.Join(dir, "new.txt")
	for path, text := range map[string]string{oldPath: before, newPath: after} {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	report, err := Compare(oldPath, newPath, options)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

type decisionCase struct {
	name, before, after string
	want                Decision
	says                string
}

func checkDecisions(t *testing.T, options Options, cases []decisionCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			report := compare(t, c.before, c.after, options)
			var out strings.Builder
			if err := report.Write(&out); err != nil {
				t.Fatal(err)
			}
			if got := report.Decision(); got != c.want || !strings.Contains(strings.Join(strings.Fields(out.String()), " "), c.says) {
				t.Errorf("verdict %d, want %d and %q in\n%s", got, c.want, c.says, &out)
			}
		})
	}
}

func TestDecisions(t *testing.T) {
	a, b, slowA := timings("A", 8, 100), timings("B", 8, 100), timings("A", 8, 120)
	score := func(v float64) string { return results("A", "score", spread(8, v, 0.001)...) }
	rate := func(v float64) string { return results("A", "MB/s", spread(8, v, 0.001)...) }
	checkDecisions(t, usual, []decisionCase{
		{"unchanged", a + b, b + a, Pass, "PASS"},
		{"slower", a + b, slowA + b, Regression, "REGRESSION: A sec/op +20.0%."},
		{"faster", slowA, a, Pass, "better"},
		{"slightly slower", a, timings("A", 8, 103), Pass, "below the least effect"},
		{"slower by the least effect", a, timings("A", 8, 105), Regression, "+5.0%"},
		{"six equal values", results("A", "ns/op", equal(6, 79)...), results("A", "ns/op", equal(6, 115)...), Regression, "+45.6%"},
		{"equal values, unequal numbers", results("A", "ns/op", equal(20, 79)...), results("A", "ns/op", equal(4, 115)...), Regression, "+45.6%"},
		{"all values equal", results("A", "ns/op", equal(6, 79)...), results("A", "ns/op", equal(6, 79)...), Pass, "same"},
		{"from a time of zero", results("A", "ns/op", equal(6, 0)...), a, Regression, "0 → 100"},
		{"noisy", results("A", "ns/op", spread(6, 100, 0.2)...), results("A", "ns/op", spread(6, 110, 0.2)...), Pass, "within the noise"},

		{"one sample", results("A", "ns/op", 100), results("A", "ns/op", 200), CannotTell, "at least 4 samples a side"},
		{"one equal sample", results("A", "ns/op", 100), results("A", "ns/op", 100), CannotTell, "at least 4 samples a side"},
		{"one short benchmark", a + timings("B", 2, 100), a + timings("B", 2, 100), CannotTell, "B has 2 and 2"},
		{"too few once corrected", timings("A", 5, 100) + bystanders(29, 5), timings("A", 5, 120) + bystanders(29, 5), CannotTell, "at least 7 samples"},
		{"as many as asked for", timings("A", 7, 100) + bystanders(29, 7), timings("A", 7, 120) + bystanders(29, 7), Regression, "A sec/op"},

		{"package in the old file only", "pkg: p\n" + a, slowA, Regression, "A sec/op +20.0%"},
		{"package in the new file only", a, "pkg: p\n" + a, Pass, "PASS"},
		{"another package", "pkg: p\n" + a, "pkg: q\n" + a, CannotTell, "old.txt: p.A."},
		{"either of two packages", "pkg: p\n" + a + "pkg: q\n" + a, a, CannotTell, "new.txt: A."},
		{"removed", a + b, a, CannotTell, "old.txt: B."},
		{"renamed", a + b, a + timings("C", 8, 100), CannotTell, "new.txt: C."},
		{"nothing shared", a, b, CannotTell, "new.txt: B."},
		{"removed beside a regression", a + b, slowA, Regression, "old.txt: B."},
		{"a metric removed", a + results("A", "allocs/op", 0), a, CannotTell, "old.txt: A allocs/op."},
		{"one name in two packages", "pkg: p\n" + a + "pkg: q\n" + slowA, "pkg: p\n" + slowA + "pkg: q\n" + a, Regression, "REGRESSION: p.A sec/op"},
		{"a failed run", a, a + "--- FAIL: BenchmarkB\nFAIL\n", CannotTell, "new.txt:9 reports a failure"},

		{"another CPU", "cpu: X\n" + a, "cpu: Y\n" + slowA, CannotTell, "different machines"},
		{"another system", "goos: linux\n" + a, "goos: darwin\n" + a, CannotTell, "different machines"},
		{"a CPU on one side", "cpu: X\n" + a, a, CannotTell, "an unnamed CPU"},
		{"more cores", timings("A-2", 8, 100), timings("A-8", 8, 100), CannotTell, "GOMAXPROCS 8"},
		{"two CPUs in a file", "cpu: X\n" + a + "cpu: Y\n" + a, "cpu: X\n" + a, CannotTell, "joins runs"},

		{"a lower rate", rate(100), rate(80), Regression, "-20.0%"},
		{"a higher rate", rate(80), rate(100), Pass, "better"},
		{"higher is better", "Unit score better=higher\n" + score(100), score(80), Regression, "score"},
		{"no direction", score(100), score(80), CannotTell, "Unit score better=lower"},

		{"one more of a count", a + results("A", "allocs/op", 1000), a + results("A", "allocs/op", 1001), Regression, "exact"},
		{"a count on another CPU", "cpu: X\n" + results("A", "factorisations/op", 6), "cpu: Y\n" + results("A", "factorisations/op", 7), Regression, "+16.7%"},
		{"a count that varies", results("A", "allocs/op", 99, 100, 100, 101), results("A", "allocs/op", 100, 101, 101, 102), Pass, "not significant"},
	})
}

func TestCountsOnly(t *testing.T) {
	options := usual
	options.CountsOnly = true
	const here, there = "Unit steps/op assume=exact\ncpu: X\nBenchmarkA-2 1 100 ns/op ", "cpu: Y\nBenchmarkA-64 1 900 ns/op "
	checkDecisions(t, options, []decisionCase{
		{"equal", here + "6 steps/op", there + "6.000 steps/op", Pass, "PASS"},
		{"more", here + "6 steps/op", there + "7 steps/op", Regression, "A steps/op"},
		{"fewer", here + "6 steps/op", there + "5 steps/op", Pass, "Renew the baseline"},
		{"a first allocation", here + "0 allocs/op", there + "1 allocs/op", Regression, "0 → 1"},
		{"gone", here + "6 steps/op", there, CannotTell, "A steps/op"},
		{"none", here, there, CannotTell, "no exact count"},
		{"not exact", results("A", "allocs/op", 5, 6), results("A", "allocs/op", 6), CannotTell, "Not exact"},
	})
}

// Uncorrected, forty such benchmarks would raise an alarm in most comparisons.
func TestFalseAlarmsAreRare(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	noisy := func() string {
		var text strings.Builder
		for i := range 40 * 8 {
			text.WriteString(results(fmt.Sprint("N", i/8), "ns/op", 100*(1+rng.ExpFloat64())))
		}
		return text.String()
	}
	// The rate is at most alpha/2, so the mean is at most 2.5.
	const trials, most = 100, 7
	alarms := 0
	for range trials {
		if compare(t, noisy(), noisy(), usual).Decision() != Pass {
			alarms++
		}
	}
	if alarms > most {
		t.Errorf("%d alarms in %d comparisons of equals", alarms, trials)
	}
}
