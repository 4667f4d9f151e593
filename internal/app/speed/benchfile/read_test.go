package benchfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"
)

const clean = `goos: linux
cpu: Some CPU
BenchmarkFit/n=128-8   	    1000	      1500 ns/op	       2 allocs/op
BenchmarkFit/n=128-8   	    1000	      0 ns/op	       2 allocs/op
PASS
`

func readString(t *testing.T, text string) (*Run, error) {
	path := filepath.Join(t.TempDir(), "run.txt")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return Read(path)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16 := func(order unicode.Endianness) string {
		text, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	want := map[Key][]float64{{"", "Fit/n=128", "sec/op", ""}: {1.5e-6, 0}, {"", "Fit/n=128", "allocs/op", ""}: {2, 2}}
	for name, text := range map[string]string{
		"clean":           clean,
		"BOM":             "\ufeff" + clean,
		"CRLF":            strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16LE":        utf16(unicode.LittleEndian),
		"UTF-16BE":        utf16(unicode.BigEndian),
		"indented":        "  " + strings.ReplaceAll(clean, "\n", "\n  "),
		"trailing spaces": strings.ReplaceAll(clean, "\n", " \t\n"),
		"colours":         strings.ReplaceAll(clean, "Benchmark", "\x1b[32mBenchmark"),
		"titles":          "Benchmark results of Monday\nBenchmarks:\nBenchmark 2026-01-31\nUnit tests passed\n\n" + clean,
		"logs":            "Benchmarking 100 items\nBenchmarking...\nBenchmarked 3 of 5\nBenchmark: 12 runs\nBenchmark 1 of 2\nBenchmarking/json\n" + clean,
		"printing logs":   strings.ReplaceAll(clean, "-8   \t", "-8   \tBenchmarking 5\nBenchmarking\tthe rest\n"),
		"NaN":             strings.ReplaceAll(clean, "allocs/op", "allocs/op NaN hits/op +Inf MB/s"),
		"verbose":         "BenchmarkFit\nBenchmarkFit/n=128\n    fit_test.go:12: hello\n" + clean,
		"printing":        strings.ReplaceAll(clean, "-8   \t", "-8   \t2026/01/31 12:00:00 loading\n3 rows\n"),
		"printing blanks": strings.ReplaceAll(clean, "-8   \t", "-8   \t\n"),
		"a long log":      strings.Repeat("x", 100_000) + "\n" + clean,
	} {
		run, err := readString(t, text)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if diff := cmp.Diff(want, run.Samples, cmpopts.EquateApprox(1e-12, 0)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
		if diff := cmp.Diff([]Machine{{OS: "linux", CPU: "Some CPU", Procs: "8"}}, run.Machines); diff != "" || run.Failure != 0 {
			t.Errorf("%s: failure at line %d; %s", name, run.Failure, diff)
		}
	}
}

func TestBadFiles(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "run.txt holds no benchmark results",
		"PASS\nok\n":                        "run.txt holds no benchmark results",
		"\x00\x01\x02":                      "run.txt is not text",
		clean + "BenchmarkA 10 1,5 ns/op":   "run.txt:6: parsing measurement",
		clean + "BenchmarkA 10 15":          "run.txt:6: missing units",
		clean + "BenchmarkA-8 some logging": "run.txt:6: parsing iteration count",
		"\r\n\r\nBenchmarkA 10 NaN ns/op":   "run.txt:3: NaN is not a measurement",
		"BenchmarkA \tlost\n" + clean:       "run.txt:1: parsing iteration count",
		"BenchmarkA 10 +Inf ns/op":          "run.txt:1: +Inf is not a measurement",
		"BenchmarkA 10 -5 ns/op":            "run.txt:1: a time cannot be negative",
	} {
		if _, err := readString(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
}

func TestSeveralProcsStayInTheNames(t *testing.T) {
	run, err := readString(t, "BenchmarkA 1 5 ns/op\nBenchmarkA-4 1 2 ns/op\n")
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([]Key{{"", "A", "sec/op", ""}, {"", "A-4", "sec/op", ""}}, run.Keys); diff != "" {
		t.Error(diff)
	}
}

func TestWhichSuffixIsGOMAXPROCS(t *testing.T) {
	for names, want := range map[string]string{
		"A-8": "8", "A-1024": "1024", "A/size-1024-8": "8", "A/n=5-8": "8", "A/json-8 A/gob-8": "8", "A/json-8 B-8": "8",
		"A": "", "A/size-1024": "", "A/size-64 B/size-64": "", "A/read-4096 A/write-4096": "", "A/size-8 A/size-16": "", "A/size-8 B": "",
	} {
		var text string
		for name := range strings.FieldsSeq(names) {
			text += "Benchmark" + name + " 1 5 ns/op\n"
		}
		run, err := readString(t, text)
		if err != nil {
			t.Fatal(err)
		}
		if first := strings.Fields(names)[0]; run.Machines[0].Procs != want || run.Keys[0].Name != strings.TrimSuffix(first, "-"+want) {
			t.Errorf("%s: got %q with GOMAXPROCS %q, want %q", names, run.Keys[0].Name, run.Machines[0].Procs, want)
		}
	}
}
