package benchfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchunit"
)

// Read reads a file that holds at least one result. A line that should be a
// result and is not is an error, since dropping it could hide a regression. Lines
// of configuration with a key to ignore are passed over.
func Read(path string, ignore ...string) (*Run, error) {
	text, failure, err := readText(path)
	if err != nil {
		return nil, err
	}
	run := &Run{Path: path, Samples: map[Key][]float64{}, Failure: failure}
	undefined := map[Key]bool{}
	reader := benchfmt.NewReader(strings.NewReader(text), path)
	for reader.Scan() {
		switch record := reader.Result().(type) {
		case *benchfmt.SyntaxError:
			return nil, fmt.Errorf("%w; expected a line such as \"BenchmarkName 1000 12.5 ns/op\" or \"Unit ns/op better=lower\"", record)
		case *benchfmt.Result:
			if err := run.add(record, configOf(record, ignore), undefined); err != nil {
				_, line := record.Pos()
				return nil, fmt.Errorf("%s:%d: %w", path, line, err)
			}
		}
	}
	if err := reader.Err(); err != nil {
		return nil, err
	}
	if len(run.Keys) == 0 {
		return nil, fmt.Errorf("%s holds no benchmark results; it should be the plain output of go test -bench", path)
	}
	run.Units = reader.Units()
	if suffix := run.sharedSuffix(); run.isProcs(suffix) {
		run.setProcs(suffix[1:])
	}
	return run, nil
}

func (r *Run) add(result *benchfmt.Result, config Config, undefined map[Key]bool) error {
	for _, v := range result.Values {
		// The reader leaves the unit of a zero as it was written.
		value, unit := benchunit.Tidy(v.Value, v.Unit)
		defined := !math.IsNaN(value) && !math.IsInf(value, 0)
		if unit == "sec/op" && !defined {
			return fmt.Errorf("%g is not a measurement of %s", value, unit)
		}
		if unit == "sec/op" && value < 0 {
			return errors.New("a time cannot be negative")
		}
		key := Key{result.GetConfig("pkg"), result.Name.String(), unit, config}
		if !defined {
			if !undefined[key] {
				undefined[key] = true
				r.Undefined = append(r.Undefined, key)
			}
			continue
		}
		if r.Samples[key] == nil {
			r.Keys = append(r.Keys, key)
		}
		r.Samples[key] = append(r.Samples[key], value)
	}
	machine := Machine{OS: result.GetConfig("goos"), Arch: result.GetConfig("goarch"), CPU: result.GetConfig("cpu")}
	if !slices.Contains(r.Machines, machine) {
		r.Machines = append(r.Machines, machine)
	}
	if commit := result.GetConfig("commit"); commit != "" && !slices.Contains(r.Commits, commit) {
		r.Commits = append(r.Commits, commit)
	}
	r.Date, r.Batch = result.GetConfig("commit-date"), result.GetConfig("batch")
	return nil
}
