package validate

import (
	"cmp"
	"context"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/models"
)

// Times holds how long the successful fits of one estimator took at one setting.
type Times struct {
	store.Cell
	// Scenario rises, and counts from 1.
	Scenario []int
	Seconds  []float64
}

// ReadTimes returns the times of the run in a folder, in the order of its rows. It
// leaves out the fits that have none.
func ReadTimes(ctx context.Context, dir string) ([]Times, error) {
	m, folder, err := openRun(dir)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	var all []Times
	for _, cell := range m.cells() {
		times := Times{Cell: cell}
		for _, entry := range m.entries(folder.Records, cell) {
			var fit struct {
				Status  models.Status `json:"status"`
				Seconds float64       `json:"seconds"`
			}
			if err := cmp.Or(ctx.Err(), folder.Records.Read(entry, &fit)); err != nil {
				return nil, err
			}
			if fit.Status.OK() && fit.Seconds > 0 {
				times.Scenario = append(times.Scenario, int(entry.Scenario))
				times.Seconds = append(times.Seconds, min(fit.Seconds, trial.MostSeconds))
			}
		}
		if len(times.Seconds) > 0 {
			all = append(all, times)
		}
	}
	return all, nil
}
