// Stopwatch is iftcheck's side of scripts/peers. It answers each line of JSON on
// its input with one on its output, so that a driver can interleave iftcheck's
// work with a peer's.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"

	"github.com/iftcheck/iftcheck/bench/internal/workload"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A request has one of its fields set.
type request struct {
	Version   bool
	Inverse   *inverseRequest
	Fit       *fitRequest
	Transform *transformRequest
	Image     *imageRequest
	Harmonics *harmonicsRequest
	// Problem asks for the data and the prior of a scenario.
	Problem *scenario
	// ESS asks for the bulk effective sample size of equally long chains.
	ESS [][]float64
}

func main() {
	if err := serve(os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "stopwatch:", err)
		os.Exit(1)
	}
}

func serve(in io.Reader, out io.Writer) error {
	decoder, encoder := json.NewDecoder(in), json.NewEncoder(out)
	decoder.DisallowUnknownFields()
	s := newServer()
	for {
		var r request
		if err := decoder.Decode(&r); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		answer, err := s.answer(r)
		if err != nil {
			return err
		}
		if err := encoder.Encode(answer); err != nil {
			return err
		}
	}
}

func (s *server) answer(r request) (any, error) {
	switch {
	case r.Version:
		return fmt.Sprintf("%s, %s kernels", runtime.Version(), dense.Kernels()), nil
	case r.Inverse != nil:
		return timeInverse(*r.Inverse)
	case r.Fit != nil:
		return s.timeFit(*r.Fit)
	case r.Transform != nil:
		return timeTransform(*r.Transform), nil
	case r.Harmonics != nil:
		return timeHarmonics(*r.Harmonics), nil
	case r.Image != nil:
		return timeImage(*r.Image)
	case r.Problem != nil:
		return s.problem(*r.Problem)
	case r.ESS != nil:
		return chains.Diagnose(slices.Concat(r.ESS...), len(r.ESS)).BulkESS, nil
	}
	return nil, errors.New("the request is empty")
}

// timeCalls returns the processor time of each call of op, in seconds.
func timeCalls(calls int, op func()) []float64 {
	runtime.GC() // or the garbage of setting up would be collected on the clock
	seconds := make([]float64, calls)
	for i := range seconds {
		start := workload.ProcessorTime()
		op()
		seconds[i] = workload.ProcessorTime() - start
	}
	return seconds
}
