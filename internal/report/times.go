package report

import (
	"bytes"
	"fmt"
	"io"
	"regexp"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// timeSamples is the most lines of a benchmark, as from go test -count 20.
const timeSamples = 20

// Times writes the times of the fits in Go's benchmark format. Each line is the mean
// of a batch of scenarios, so that the file does not grow with their number.
func Times(w io.Writer, study validate.Description, all []validate.Times) error {
	var out bytes.Buffer
	machine := study.Machine
	fmt.Fprintf(&out, "goos: %s\ngoarch: %s\npkg: iftcheck\n", display.Line(machine.OS), display.Line(machine.Arch))
	if machine.CPU != "" {
		fmt.Fprintf(&out, "cpu: %s\n", display.Line(machine.CPU))
	}
	for _, times := range all {
		name := "BenchmarkFit" + namePart("estimator", times.Estimator)
		for key, value := range times.At.All() {
			name += namePart(key, value)
		}
		// A name that ended as in "1e-08" would lose that end, as a number of processors.
		name += namePart("noise", display.Exact(times.Noise)) + "/per=scenario"
		n := len(times.Seconds)
		batches := min(n, timeSamples)
		for k := range batches {
			batch := times.Seconds[k*n/batches : (k+1)*n/batches]
			fmt.Fprintf(&out, "%s %d %.0f ns/op\n", name, len(batch), 1e9*stat.Mean(batch, nil))
		}
	}
	_, err := out.WriteTo(w)
	return err
}

// notInName matches what would end a part of a benchmark's name.
var notInName = regexp.MustCompile(`[\pZ\pC/]`)

func namePart(key, value string) string {
	return "/" + notInName.ReplaceAllString(key+"="+value, "_")
}
