package external

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"time"

	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/models"
)

// A fitter has at most one process, which it replaces after any fault.
type fitter struct {
	*bound
	model       models.Model
	description json.RawMessage
	process     *process
	files       folder
	seconds     float64
}

func (f *fitter) Fit(ctx context.Context, data []float64, rng *rand.Rand) (result models.Result, err error) {
	f.seconds = 0
	if err := ctx.Err(); err != nil {
		return result, err
	}
	// A seed of 31 bits suits every language's generator.
	next := request{Protocol: protocol, Scenario: trial.Scenario(ctx), Seed: rng.Int32(), Options: f.options, Data: list(data)}
	if f.settings.NPY && f.files == "" {
		made, err := os.MkdirTemp("", "iftcheck-")
		if err != nil {
			return result, err
		}
		f.files = folder(made)
	}
	next.Folder = f.files
	if _, err := f.files.save("data", next.Data); err != nil {
		return result, err
	}
	if f.process == nil {
		if err := f.acquire(); err != nil {
			return result, err
		}
		next.Model = f.description
	}
	result, err = f.ask(ctx, next)
	if err == nil {
		return result, nil
	}
	stderr := f.process.kill()
	f.process = nil
	if ctx.Err() != nil {
		return models.Result{}, ctx.Err()
	}
	return models.Result{}, errors.New(withStderr(err.Error(), stderr))
}

// acquire takes a process from an earlier fitter, or else starts one.
func (f *fitter) acquire() (err error) {
	if f.description == nil {
		f.description, err = f.outline.encode(f.model, f.files)
		if err != nil {
			return fmt.Errorf("the model cannot be described to the command: %w", err)
		}
	}
	f.process, err = f.program.acquire(&f.settings.pool)
	return err
}

func (f *fitter) ask(ctx context.Context, next request) (models.Result, error) {
	f.process.requests++
	next.ID = f.process.requests
	began := time.Now()
	line, err := f.exchange(ctx, f.process, next)
	f.seconds = time.Since(began).Seconds()
	if err != nil {
		return models.Result{}, err
	}
	reply, err := parseAnswer(line, next.ID)
	if err != nil {
		return models.Result{}, err
	}
	if reply.Seconds != nil {
		f.seconds = *reply.Seconds
	}
	return reply.result(f.model, f.dir, f.settings.MinESS)
}

func withStderr(cause, stderr string) string {
	if stderr == "" {
		return cause
	}
	return cause + "; its stderr ends:\n" + stderr
}

// LastSeconds returns the time that the program gave for its last fit, or else
// the time from the request to the answer.
func (f *fitter) LastSeconds() float64 { return f.seconds }

// Close ends the process, unless the estimator is held.
func (f *fitter) Close() error {
	if f.process != nil {
		f.settings.pool.give(f.process)
		f.process = nil
	}
	return os.RemoveAll(string(f.files))
}
