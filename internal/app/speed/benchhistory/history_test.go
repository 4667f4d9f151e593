package benchhistory

import (
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchchange"
)

// run returns ten samples of a benchmark under a header.
func run(header string, ns float64) string {
	for i := range 10 {
		header += fmt.Sprintf("\nBenchmarkFit 100 %g ns/op %d allocs/op", ns+float64(i)/10, int(ns)/100)
	}
	return header
}

func load(t *testing.T, unit string, files map[string]string) *History {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	h, err := Load([]string{dir}, Options{Unit: unit, Limits: benchchange.Limits{LeastEffect: 0.05, Alpha: 0.05}})
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func TestSteps(t *testing.T) {
	for _, c := range []struct {
		name, unit string
		files      map[string]string
		want       []string
	}{
		{"by file name", "ns/op",
			map[string]string{"v1.txt": run("", 100), "v2.txt": run("", 102), "v3.txt": run("", 130), "v10.txt": run("", 90)},
			[]string{"v2 v3", "v3 v10"}},
		{"by commit date", "ns/op",
			map[string]string{
				"a.txt": run("commit: late\ncommit-date: 2026-03-01T10:00:00Z", 130),
				"b.txt": run("commit: early\ncommit-date: 2026-03-01T11:00:00+02:00", 100),
			},
			[]string{"early late"}},
		{"times within one machine", "ns/op",
			map[string]string{"1.txt": run("cpu: X", 100), "2.txt": run("cpu: Y", 300), "3.txt": run("cpu: X", 120)},
			[]string{"1 3"}},
		{"counts across machines", "allocs/op",
			map[string]string{"1.txt": run("cpu: X", 100), "2.txt": run("cpu: Y", 300)},
			[]string{"1 2"}},
		{"a slow day is no step", "ns/op",
			map[string]string{
				"1.txt": run("commit: a\nbatch: monday", 100), "2.txt": run("commit: b\nbatch: monday", 100),
				"3.txt": run("commit: b\nbatch: friday", 150), "4.txt": run("commit: c\nbatch: friday", 150),
			},
			nil},
	} {
		h := load(t, c.unit, c.files)
		var got []string
		points := h.series[0].points
		for _, p := range points {
			if p.isStep() {
				got = append(got, h.commits[points[p.previous].commit].name+" "+h.commits[p.commit].name)
			}
		}
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s: %s", c.name, diff)
		}
	}
}

func TestPlotMarksStepsAndEscapesNames(t *testing.T) {
	h := load(t, "sec/op", map[string]string{"1.txt": run("commit: <script>", 100), "2.txt": run("commit: a&b", 130)})
	path := filepath.Join(t.TempDir(), "plot.svg")
	if err := h.Plot(path); err != nil {
		t.Fatal(err)
	}
	svg, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"+29.9%", "&lt;script&gt;", "a&amp;b"} {
		if !strings.Contains(string(svg), want) {
			t.Errorf("the plot lacks %q", want)
		}
	}
}

func TestPlotOfOneCommitAtZero(t *testing.T) {
	path := filepath.Join(t.TempDir(), "plot.PNG")
	if err := load(t, "allocs/op", map[string]string{"1.txt": run("", 50)}).Plot(path); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if _, err := png.Decode(file); err != nil {
		t.Error(err)
	}
}
