package validate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/stats/psis"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// The weights for k̂ cost several fits, so only the first khatScenarios of a
	// noise level get them.
	khatScenarios = 100
	khatDraws     = 500
	// degenerateKHat stands for an infinite k̂, which JSON cannot hold.
	degenerateKHat = 100
	// longestDetail bounds the cause of a failure in a record, in bytes.
	longestDetail = 8192
)

// A level is the study's model at one noise level. Its workers share it.
type level struct {
	study   *Study
	design  models.Design
	model   models.Model
	priorSD func() []float64
}

func (s *Study) level(noise float64) (*level, error) {
	design := s.designAt(noise)
	model, err := s.Build(design)
	if err != nil {
		return nil, err
	}
	priorSD := sync.OnceValue(func() []float64 { return scoring.PriorSD(model, stream(s.Seed, forPrior, noise, 0, "")) })
	return &level{s, design, model, priorSD}, nil
}

// errOverflow marks a scenario that floating point cannot hold.
var errOverflow = errors.New("the scenario drawn from the prior overflows floating point; use a narrower prior")

// draw returns a scenario, or why no estimator can be tried on it.
func (l *level) draw(index int) (scenario models.Scenario, err error) {
	defer recovered("the model", &err)
	scenario = l.model.Draw(stream(l.study.Seed, forScenario, l.design.Noise, index, ""))
	if got, want := len(scenario.Truth), l.model.Layout().Size(); got != want {
		return scenario, fmt.Errorf("the model drew %d values for a layout of %d", got, want)
	}
	if slices.ContainsFunc(scenario.Truth, func(x float64) bool { return !scoring.Finite(x) }) ||
		slices.ContainsFunc(scenario.Data, func(x float64) bool { return math.IsInf(x, 0) }) {
		return scenario, errOverflow
	}
	return scenario, nil
}

// errPanic marks an error that [recovered] made.
var errPanic = errors.New("panicked")

// recovered, when deferred, turns a panic into an error.
func recovered(who string, err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%s %w: %v", who, errPanic, cause)
	}
}

// A worker fits the scenarios of one level, one at a time.
type worker struct {
	*level
	fitters map[string]models.Fitter
	scorer  *scoring.Scorer
}

func (l *level) newWorker() *worker { return &worker{level: l, fitters: map[string]models.Fitter{}} }

func (w *worker) fitter(name string) (fitter models.Fitter, err error) {
	if fitter, ok := w.fitters[name]; ok {
		return fitter, nil
	}
	defer recovered("estimator "+name, &err)
	if fitter, err = w.study.Prepare(name, w.model, w.design); err == nil {
		w.fitters[name] = fitter
	}
	return fitter, err
}

// discard closes a fitter. Its fits are already recorded, so its last error is of no use.
func (w *worker) discard(name string) {
	defer recovered(name, new(error))
	closer, ok := w.fitters[name].(io.Closer)
	delete(w.fitters, name)
	if ok {
		closer.Close()
	}
}

func (w *worker) close() {
	for name := range w.fitters {
		w.discard(name)
	}
}

// record fits a scenario, unless drawing it gave the error drawn, and turns
// whatever goes wrong into a status. The record means nothing if ctx is done.
func (w *worker) record(ctx context.Context, name string, index int, scenario models.Scenario, drawn error) scoring.Record {
	record := scoring.Record{Key: store.Key{
		Format: store.Format, Cell: store.Cell{Noise: w.design.Noise, Estimator: name}, Scenario: index,
	}}
	err := drawn
	if err == nil {
		err = w.fit(ctx, &record, scenario)
	}
	if errors.Is(err, errPanic) {
		w.discard(name) // its workspace may be half written
	}
	if err != nil {
		record.Status, record.Detail, record.Scores = models.Failed, err.Error(), nil
	}
	if errors.Is(err, errOverflow) {
		record.Status = models.Overflow
	}
	if excess := len(record.Detail) - longestDetail; excess > 0 {
		// The start names the cause, and the end may be that of a program's output.
		record.Detail = record.Detail[:longestDetail/2] + " … " + record.Detail[longestDetail/2+excess:]
	}
	record.Detail = strings.ToValidUTF8(record.Detail, "\uFFFD")
	return record
}

func (w *worker) fit(ctx context.Context, record *scoring.Record, scenario models.Scenario) (err error) {
	defer recovered("the estimator", &err)
	fitter, err := w.fitter(record.Estimator)
	if err != nil {
		return err
	}
	data, rng := slices.Clone(scenario.Data), stream(w.study.Seed, forFit, record.Noise, record.Scenario, record.Estimator)
	start := time.Now()
	result, err := fitter.Fit(ctx, data, rng)
	record.Seconds = scoring.Round(time.Since(start).Seconds())
	if timed, ok := fitter.(selfTimer); ok {
		record.Seconds = scoring.Round(timed.LastSeconds())
	}
	switch {
	case err != nil:
		return err
	case result.Status == "":
		return errors.New("the estimator's result has no status")
	case result.Status.OK() && result.Posterior == nil:
		return errors.New("the estimator's result has no posterior")
	}
	describe(record, result)
	if result.Posterior == nil || ctx.Err() != nil {
		return nil
	}
	if err := w.score(record, result.Posterior, scenario); err != nil && result.Status.OK() {
		return fmt.Errorf("the answer is no distribution: %w", err)
	}
	return nil
}

// describe copies the finite figures of a result.
func describe(record *scoring.Record, result models.Result) {
	record.Status, record.Detail, record.Counts = result.Status, result.Detail, result.Counts
	if scoring.Finite(result.Energy) {
		record.Energy = new(result.Energy)
	}
	if scoring.Finite(result.Residual) {
		record.Residual = scoring.Round(result.Residual)
	}
	if result.Chains != nil {
		health := *result.Chains
		for _, figure := range []*float64{&health.RHat, &health.BulkESS, &health.TailESS} {
			if *figure = scoring.Round(*figure); !scoring.Finite(*figure) {
				*figure = 0
			}
		}
		record.Chains = &health
	}
}

func (w *worker) score(record *scoring.Record, posterior models.Posterior, scenario models.Scenario) (err error) {
	if w.scorer == nil {
		w.scorer = scoring.NewScorer(w.model, w.priorSD())
	}
	seed, noise, index, name := w.study.Seed, record.Noise, record.Scenario, record.Estimator
	pick := stream(seed, forPick, noise, index, "").Float64()
	if record.Scores, err = w.scorer.Score(posterior, scenario, pick, stream(seed, forScore, noise, index, name)); err != nil {
		return err
	}
	if weigher, ok := posterior.(models.Weigher); ok && record.Status.OK() && index <= khatScenarios {
		logWeights := make([]float64, khatDraws)
		weigher.LogWeights(stream(seed, forWeights, noise, index, name), logWeights)
		if khat := min(psis.KHat(logWeights), degenerateKHat); scoring.Finite(khat) {
			record.KHat = new(scoring.Round(khat))
		}
	}
	return nil
}
