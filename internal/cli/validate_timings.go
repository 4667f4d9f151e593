package cli

import (
	"fmt"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchfile"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// readTimings returns the median time of each benchmark in the output of
// go test -bench, in the order of the file.
func readTimings(path string) ([]validate.Benchmark, error) {
	run, err := benchfile.Read(path)
	if err != nil {
		return nil, err
	}
	label := benchfile.Labels(run.Keys)
	var timings []validate.Benchmark
	for _, key := range run.Keys {
		if key.Unit == "sec/op" {
			samples := run.Samples[key]
			timings = append(timings, validate.Benchmark{Name: label(key), Seconds: benchfile.Median(samples), Samples: len(samples)})
		}
	}
	if timings == nil {
		return nil, fmt.Errorf("%s holds no timings from go test -bench", path)
	}
	return timings, nil
}
