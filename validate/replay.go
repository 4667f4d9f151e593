package validate

import (
	"context"
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/models"
)

// A Replay is one fit of a study, done again.
type Replay struct {
	// Design and Layout are those of the model that drew Scenario.
	Design   models.Design
	Layout   models.Layout
	Scenario models.Scenario
	// Result has no Posterior, and its Energy is 0 if there is none.
	Result  models.Result
	Seconds float64
	// Case has no Estimates if the fit gave no distribution.
	Case Case
	// Reproduced says whether the fit is as its record has it. It is nil unless
	// the study was loaded from a run with that record.
	Reproduced *bool
}

// Replay fits one scenario, counted from 1, exactly as [Run] does. To see the
// steps of the fit, pass a context from [models.WithTrace].
func (s *Study) Replay(ctx context.Context, noise float64, scenario int, estimator string) (*Replay, error) {
	if scenario < 1 || scenario > s.Scenarios {
		return nil, fmt.Errorf("there is no scenario %d: the study's are 1 to %d", scenario, s.Scenarios)
	}
	level, err := s.level(store.Setting{Noise: noise})
	if err != nil {
		return nil, err
	}
	w := level.newWorker()
	defer w.close()
	if _, err := w.fitter(estimator); err != nil {
		return nil, err
	}
	drawn, err := w.draw(scenario)
	record := w.record(ctx, estimator, scenario, drawn, err)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	replay := &Replay{
		Design: level.design, Layout: level.model.Layout(), Scenario: drawn, Seconds: record.Seconds, Case: w.lastCase(&record, drawn),
		Result: models.Result{Status: record.Status, Detail: record.Detail, Residual: record.Residual, Counts: record.Counts, Chains: record.Chains},
	}
	if record.Energy != nil {
		replay.Result.Energy = *record.Energy
	}
	if s.folder != "" {
		replay.Reproduced, err = reproduces(s.folder, &record)
		return replay, err
	}
	return replay, nil
}

// reproduces compares a record with its like in a folder, if that has one.
func reproduces(dir string, record *scoring.Record) (*bool, error) {
	folder, err := store.Open(dir)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	entry, ok := store.Find(folder.Records.Entries(record.Cell), record.Scenario)
	if !ok {
		return nil, nil
	}
	var stored scoring.Record
	if err := folder.Records.Read(entry, &stored); err != nil {
		return nil, err
	}
	return new(stored.Status == record.Status && reflect.DeepEqual(stored.Scores, record.Scores)), nil
}

// replayCommand returns the command line that replays a fit, if there is one.
func (m *manifest) replayCommand(dir string, cell store.Cell, scenario int) string {
	if dir == "" || m.Study.Text == "" {
		return ""
	}
	if strings.HasPrefix(dir, "-") {
		dir = "./" + dir
	}
	return fmt.Sprintf("iftcheck replay %s --noise %g --scenario %d --estimator %s", shellWord(dir), cell.Noise, scenario, shellWord(cell.Estimator))
}

var plainWord = regexp.MustCompile(`^[\w./:+@%=-]+$`)

// shellWord quotes text, if need be, for a POSIX shell.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
