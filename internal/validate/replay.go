package validate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/system/version"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/models"
)

// A Replay is one fit of a study, done again.
type Replay struct {
	// Where names the setting as the end of a phrase, as in " at σ = 1".
	Where string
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
	// Redrawn says that the study was loaded from a run of an earlier release, whose
	// scenario of this number was another.
	Redrawn bool
	// Note says how this program or its arithmetic differs from the run's, if so.
	Note string
}

// Replay fits one scenario, counted from 1, exactly as [Run] does. To see the
// steps of the fit, pass a context from [trace.With].
func (s *Study) Replay(ctx context.Context, noise float64, scenario int, estimator string) (*Replay, error) {
	if scenario < 1 || scenario > s.Scenarios {
		return nil, fmt.Errorf("there is no scenario %d: the study's are 1 to %d", scenario, s.Scenarios)
	}
	if len(s.Sweep) > 0 {
		return nil, errors.New("the study has a sweep; choose one of its points with At")
	}
	level, err := s.level(ctx, store.Setting{Noise: noise})
	if err != nil {
		return nil, err
	}
	defer level.release()
	level.setting.At = s.at
	w := level.newWorker()
	defer w.close()
	if _, err := w.fitter(estimator); err != nil {
		return nil, err
	}
	drawn, err := w.draw(ctx, scenario)
	record := w.record(ctx, estimator, scenario, drawn, err)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	replay := &Replay{
		Where:  Description{Noise: s.Noise, NoiseIs: s.noiseUse()}.where(noise, s.at),
		Design: level.design, Layout: level.model.Layout(), Scenario: drawn, Seconds: record.Seconds, Case: w.lastCase(&record, drawn),
		Result: models.Result{Status: record.Status, Detail: record.Detail, Warning: record.Warning, Residual: record.Residual, Counts: record.Counts, Chains: record.Chains},
	}
	if record.Energy != nil {
		replay.Result.Energy = *record.Energy
	}
	if s.folder != "" {
		return replay, replay.compare(s.folder, &record)
	}
	return replay, nil
}

// compare sets a record beside its like in a folder, if that has one.
func (r *Replay) compare(dir string, record *scoring.Record) error {
	m, folder, err := openRun(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	if m.Study.EarlierScenarios {
		r.Redrawn = true
	} else {
		err = r.match(m, folder.Records, record)
	}
	m.holdToRole(record)
	r.Result.Status, r.Result.Detail = record.Status, record.Detail
	return err
}

func (r *Replay) match(m *manifest, records *store.Log, record *scoring.Record) error {
	note := func(what, now string, then []string) {
		if len(then) > 0 && !slices.Equal(then, []string{now}) {
			r.Note = strings.TrimSpace(fmt.Sprintf("%s The %s is %s here, and was %s in the run.", r.Note, what, now, strings.Join(then, " or ")))
		}
	}
	note("version", version.String(), m.Versions)
	note("kernel level", thisMachine().arithmetic(), m.Kernels)
	entry, ok := store.Find(records.Entries(record.Cell), record.Scenario)
	if !ok {
		return nil
	}
	var stored scoring.Record
	err := records.Read(entry, &stored)
	r.Reproduced = new(record.Reproduces(&stored))
	return err
}

// replayCommand returns the command line that replays a fit, if there is one.
func (m *manifest) replayCommand(dir string, cell store.Cell, scenario int) string {
	if dir == "" || m.Study.Text == "" || m.Study.EarlierScenarios {
		return ""
	}
	if strings.HasPrefix(dir, "-") {
		dir = "./" + dir
	}
	command := fmt.Sprintf("iftcheck replay %s --noise %g --scenario %d --estimator %s", display.ShellWord(dir), cell.Noise, scenario, display.ShellWord(cell.Estimator))
	for key, value := range cell.At.All() {
		command += " --at " + display.ShellWord(key+"="+value)
	}
	return command
}
