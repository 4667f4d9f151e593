package cli

import (
	"fmt"
	"math"
	"os"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchmath"

	"github.com/iftcheck/iftcheck/validate"
)

// readTimings returns the median time of each benchmark in the output of
// go test -bench, in the order of the file.
func readTimings(path string) ([]validate.Benchmark, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var timings []validate.Benchmark
	samples := map[string][]float64{}
	reader := benchfmt.NewReader(file, path)
	for reader.Scan() {
		result, ok := reader.Result().(*benchfmt.Result)
		if !ok {
			continue // a benchmark's own log lines look like faulty results
		}
		seconds, timed := result.Value("sec/op")
		if !timed {
			continue
		}
		if !(seconds >= 0) || math.IsInf(seconds, 0) {
			_, line := result.Pos()
			return nil, fmt.Errorf("%s:%d: %g is not a time", path, line, seconds)
		}
		name := result.Name.String()
		if samples[name] == nil {
			timings = append(timings, validate.Benchmark{Name: name})
		}
		samples[name] = append(samples[name], seconds)
	}
	if err := reader.Err(); err != nil {
		return nil, err
	}
	if timings == nil {
		return nil, fmt.Errorf("%s holds no timings from go test -bench", path)
	}
	for i, timing := range timings {
		sample := benchmath.NewSample(samples[timing.Name], &benchmath.DefaultThresholds)
		timings[i].Seconds, timings[i].Samples = benchmath.AssumeNothing.Summary(sample, 0.95).Center, len(sample.Values)
	}
	return timings, nil
}
