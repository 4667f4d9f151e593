// Package benchfile reads the output of go test -bench into samples.
package benchfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/aclements/go-moremath/stats"
	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchmath"
)

// A Key names one metric of one benchmark.
type Key struct {
	Package string
	// Name lacks the prefix "Benchmark", and the suffix for GOMAXPROCS where that
	// is the same throughout the run.
	Name string
	// Unit is in base units: sec/op, not ns/op.
	Unit   string
	Config Config
}

// Benchmark returns the key without its unit.
func (k Key) Benchmark() Key { return Key{Package: k.Package, Name: k.Name, Config: k.Config} }

// A Machine is what a run says of where it was made. What it does not say is empty.
type Machine struct {
	OS, Arch, CPU string
	// Procs is GOMAXPROCS, or empty if it is 1 or has stayed in the names.
	Procs string
}

func (m Machine) String() string {
	text := cmp.Or(m.CPU, "an unnamed CPU")
	if m.OS != "" || m.Arch != "" {
		text += ", " + m.OS + "/" + m.Arch
	}
	if m.Procs != "" {
		text += ", GOMAXPROCS " + m.Procs
	}
	return text
}

// A Run is the contents of one file.
type Run struct {
	Path string
	// Keys lists the keys of Samples in the order of the file.
	Keys    []Key
	Samples map[Key][]float64
	// Undefined lists the metrics with a value that is NaN or infinite, as a ratio
	// that a benchmark reports may be. Samples lacks those values.
	Undefined []Key
	Units     benchfmt.UnitMetadataMap
	// Machines holds at least one machine, and more if runs were joined.
	Machines []Machine
	// Commits lists the values of the lines "commit:". Date is that of the last
	// "commit-date:". Runs with the same "batch:" were interleaved.
	Commits     []string
	Date, Batch string
	// Failure is the number of the first line that reports a failure, or 0.
	Failure int
}

// AdoptPackage gives a run that has lost its line "pkg:" the package of another,
// if that has only one, so that their benchmarks can be matched.
func (r *Run) AdoptPackage(other *Run) {
	pkg := other.Keys[0].Package
	if r.isAllOf("") && other.isAllOf(pkg) {
		r.rekey(func(k Key) Key { return Key{pkg, k.Name, k.Unit, k.Config} })
	}
}

func (r *Run) isAllOf(pkg string) bool {
	return !slices.ContainsFunc(r.Keys, func(k Key) bool { return k.Package != pkg })
}

// rekey renames every key. No two may get the same name.
func (r *Run) rekey(rename func(Key) Key) {
	samples := make(map[Key][]float64, len(r.Keys))
	for i, key := range r.Keys {
		r.Keys[i] = rename(key)
		samples[r.Keys[i]] = r.Samples[key]
	}
	r.Samples = samples
	for i, key := range r.Undefined {
		r.Undefined[i] = rename(key)
	}
}

// Sample returns the values sorted, in a copy.
func Sample(values []float64) *benchmath.Sample {
	return benchmath.NewSample(slices.Clone(values), &benchmath.DefaultThresholds)
}

// Median returns the median of at least one value.
func Median(values []float64) float64 { return stats.Sample{Xs: values}.Quantile(0.5) }

// Labels returns a function that names the benchmarks of the keys, with their
// packages only where a name alone would be ambiguous, and with the lines of
// configuration that vary.
func Labels(keys []Key) func(Key) string {
	home, ambiguous := map[string]string{}, map[string]bool{}
	for _, k := range keys {
		if pkg, seen := home[k.Name]; seen && pkg != k.Package {
			ambiguous[k.Name] = true
		}
		home[k.Name] = k.Package
	}
	shown := varying(keys)
	return func(k Key) string {
		label := k.Name
		if ambiguous[k.Name] && k.Package != "" {
			label = k.Package + "." + label
		}
		if config := k.Config.only(shown); config != "" {
			label += " (" + strings.ReplaceAll(string(config), "\n", ", ") + ")"
		}
		return label
	}
}
