// Package judge reads truths and answers that were made elsewhere, and makes a study
// of them: a model whose scenarios, and an estimator whose answers, are already there.
package judge

import (
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A series gives the numbers of one scenario, counted from 0. It may reuse dst.
type series func(dst []float64, scenario int) []float64

// of returns nothing of a series that the file lacks.
func (s series) of(dst []float64, scenario int) []float64 {
	if s == nil {
		return nil
	}
	return s(dst, scenario)
}

// A quantity has draws, one after another, or else a mean and an sd.
type quantity struct {
	name                   string
	shape                  []int // empty for a scalar
	truth, draws, mean, sd series
}

// Results are those of one file. They have been checked in full.
type Results struct {
	name       string
	scenarios  int
	quantities []quantity // by rising name
	// data and seconds may be nil.
	data, seconds series
	// checksum tells this file's numbers from another's.
	checksum uint32
	notes    []string
}

// Read reads an NPZ file or a long table, which is on stdin if path is "-".
func Read(path string, stdin io.Reader) (*Results, error) {
	file, err := os.Open(path)
	if err != nil {
		return readTable(path, stdin) // which also words a file that cannot be opened
	}
	defer file.Close()
	if !arrayfile.IsNPZ(file) {
		return readTable(path, stdin)
	}
	results, err := readArrays(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return results, nil
}

// checkName refuses a name that no row could be shown under.
func checkName(name string) error {
	if name == "" || name == validate.LogLikelihood {
		return fmt.Errorf("a quantity cannot be named %q", name)
	}
	return nil
}

func size(shape []int) int {
	n := 1
	for _, length := range shape {
		n *= length
	}
	return n
}

// Undecided reports whether a judged file misses a pass only for want of evidence.
func Undecided(s *validate.Summary) bool {
	if slices.ContainsFunc(s.Rows, func(row validate.Row) bool { return row.Verdict.Rejected() }) {
		return false
	}
	return !slices.ContainsFunc(s.Gates, func(gate validate.Gate) bool {
		return !gate.Passed && !slices.ContainsFunc(s.Study.Quantities, func(name string) bool { return gate.Name == gateName(name) })
	})
}
