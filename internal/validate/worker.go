package validate

import (
	"cmp"
	"context"
	"errors"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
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
)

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
	defer trial.Recover("estimator "+name, &err)
	fitter, err = w.study.Prepare(name, w.model, w.design)
	if err == nil {
		w.fitters[name] = fitter
	}
	return fitter, err
}

func (w *worker) close() {
	for _, fitter := range w.fitters {
		trial.Close(fitter)
	}
	clear(w.fitters)
}

// record fits a scenario, unless drawing it gave the error drawn. The record means
// nothing if ctx is done.
func (w *worker) record(ctx context.Context, name string, index int, scenario models.Scenario, drawn error) scoring.Record {
	record := scoring.Record{Key: store.Key{Cell: store.Cell{Setting: w.setting, Estimator: name}, Scenario: index}}
	fitter, err := w.fitter(name)
	if err := cmp.Or(drawn, err); err != nil {
		record.Status, record.Detail = models.Failed, trial.Abridge(err.Error())
		if errors.Is(err, errOverflow) {
			record.Status = models.Overflow
		}
		return record
	}
	t := trial.Run(trial.WithScenario(ctx, index), fitter, scenario.Data, w.stream(forFit, index, name), func(result models.Result) (err error) {
		record.Scores, err = w.score(result.Posterior, record.Key, scenario)
		if err == nil && result.Status.OK() {
			record.KHat = w.khat(result.Posterior, record.Key)
		}
		return err
	})
	if t.Panicked {
		trial.Close(fitter)
		delete(w.fitters, name)
	}
	describe(&record, t)
	return record
}

// describe copies the finite figures of a result.
func describe(record *scoring.Record, result trial.Trial) {
	record.Seconds, record.Warning = scoring.Round(result.Seconds), trial.Abridge(result.Warning)
	record.Status, record.Detail, record.Counts = result.Status, result.Detail, result.Counts
	if float.Finite(result.Energy) {
		record.Energy = new(result.Energy)
	}
	if float.Finite(result.Residual) {
		record.Residual = scoring.Round(result.Residual)
	}
	if result.Chains != nil {
		health := *result.Chains
		for _, figure := range []*float64{&health.RHat, &health.BulkESS, &health.TailESS} {
			*figure = scoring.Round(*figure)
			if !float.Finite(*figure) {
				*figure = 0
			}
		}
		record.Chains = &health
	}
}

func (w *worker) score(posterior models.Posterior, key store.Key, scenario models.Scenario) ([]scoring.Score, error) {
	if w.scorer == nil {
		w.scorer = scoring.NewScorer(w.model, w.prior())
	}
	pick := w.stream(forPick, key.Scenario, "").Float64()
	return w.scorer.Score(posterior, scenario, pick, w.stream(forScore, key.Scenario, key.Estimator))
}

func (w *worker) khat(posterior models.Posterior, key store.Key) *float64 {
	weigher, ok := posterior.(models.Weigher)
	if !ok || key.Scenario > khatScenarios {
		return nil
	}
	logWeights := make([]float64, khatDraws)
	weigher.LogWeights(w.stream(forWeights, key.Scenario, key.Estimator), logWeights)
	if khat := min(psis.KHat(logWeights), degenerateKHat); float.Finite(khat) {
		return new(scoring.Round(khat))
	}
	return nil
}
