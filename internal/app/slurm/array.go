// Package slurm runs numbered tasks as a Slurm job array until all are done. It
// needs sbatch, squeue and scancel, a file system that the nodes share, and no
// accounting: a task tells that it is done by writing a file.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/iftcheck/iftcheck/internal/harness/store"
)

// An Array is the work to do. Its tasks must go on, when run again, from where
// they stopped.
type Array struct {
	// Dir holds the batch script, and for task I the log I.log and the output folder I.
	Dir string
	// Tasks is their number. They count from 1.
	Tasks int
	// Command is run in the caller's working folder, with "--shard=I/N" and
	// "--out=FOLDER" after it. It is done if it exits with 0 or 1.
	Command []string
	// Workers is the number of cores for each task, or 0 to leave that to Slurm.
	// The number that a task gets is passed on as "--workers=W".
	Workers int
	// Identity is a word that changes with the work. A task that was done under
	// another identity is run again.
	Identity string
	// SbatchArgs are further options of sbatch.
	SbatchArgs []string
	// Retries is how often a task is submitted again.
	Retries int
	// Check is asked about the folder of each task that was begun earlier, before
	// anything is submitted.
	Check func(task int, folder string) error
	// Progress gets a line whenever the state of the array changes.
	Progress io.Writer

	// pause stands in for the waits between looks at the queue, in tests.
	pause time.Duration
}

// Run returns the output folders once every task is done. It first waits for any
// job that an earlier caller left in the queue. If ctx ends, it cancels the job.
func (a Array) Run(ctx context.Context) (folders []string, err error) {
	if err := os.MkdirAll(a.Dir, 0o777); err != nil {
		return nil, err
	}
	a.Dir, err = filepath.Abs(a.Dir)
	if err != nil {
		return nil, err
	}
	lock, err := store.TryLock(a.Dir)
	if err != nil {
		return nil, err
	}
	defer lock.Unlock()
	job, err := jobFor(a.Dir, askedClusters(a.SbatchArgs))
	if err != nil {
		return nil, err
	}
	err = a.complete(ctx, job)
	if ctx.Err() != nil {
		if err := job.cancel(context.WithoutCancel(ctx)); err != nil {
			return nil, fmt.Errorf("interrupted, but the job %s may still be running: %w", job.name, err)
		}
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	for task := 1; task <= a.Tasks; task++ {
		folders = append(folders, a.folder(task))
	}
	return folders, nil
}

func (a Array) complete(ctx context.Context, job *job) error {
	states, err := job.states(ctx)
	if err != nil {
		return err
	}
	if len(states) > 0 {
		fmt.Fprintf(a.Progress, "Waiting for the job %s, which is still in the queue.\n", job.name)
		if err := a.await(ctx, job); err != nil {
			return err
		}
	}
	job.forget()
	if err := a.reopen(a.undone()); err != nil {
		return err
	}
	for round := 0; ; round++ {
		tasks := a.undone()
		if len(tasks) == 0 {
			return nil
		}
		if round > a.Retries {
			return a.giveUp(tasks)
		}
		id, err := a.submit(ctx, job, tasks)
		if err != nil {
			return err
		}
		if round == 0 {
			fmt.Fprintf(a.Progress, "Submitted %s of %d as job %s.\n", shards(tasks), a.Tasks, id)
		} else {
			fmt.Fprintf(a.Progress, "Resubmitted %s as job %s (retry %d of %d).\n", shards(tasks), id, round, a.Retries)
		}
		if err := a.await(ctx, job); err != nil {
			return err
		}
	}
}

func (a Array) folder(task int) string { return filepath.Join(a.Dir, fmt.Sprint(task)) }

// reopen checks the folders that the tasks are about to change. They are then no
// longer done under any identity.
func (a Array) reopen(tasks []int) error {
	for _, task := range tasks {
		folder := a.folder(task)
		if _, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err := a.Check(task, folder); err != nil {
			return err
		}
		if err := os.Remove(filepath.Join(folder, doneFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

const (
	// The pause between looks at the queue grows by a quarter each time, so that a
	// short job is not kept waiting and a long one does not load the controller.
	firstPause   = 250 * time.Millisecond
	longestPause = 30 * time.Second
	// maxMisses failures of squeue in a row outlast the restart of a controller.
	maxMisses = 20
	// maxHeld looks in a row at nothing but held tasks outlast a hold that a site
	// puts on new jobs for a moment. They take from 8 seconds to 5 minutes.
	maxHeld = 10
)

// await returns when the job has left the queue, or with an error when all that is
// left of it would stay there until someone steps in.
func (a Array) await(ctx context.Context, job *job) error {
	shown, misses, held := "", 0, 0
	for pause := firstPause; ; pause = min(pause*5/4, longestPause) {
		if err := a.sleep(ctx, pause); err != nil {
			return err
		}
		states, err := job.states(ctx)
		if err != nil {
			misses++
			if misses == maxMisses {
				return fmt.Errorf("%w\nthe job %s is left in the queue; the same command waits for it again", err, job.name)
			}
			continue
		}
		misses = 0
		if len(states) == 0 {
			job.forget()
			return a.awaitFiles(ctx)
		}
		if slices.ContainsFunc(states, canEnd) {
			held = 0
		} else {
			held++
		}
		if held == maxHeld {
			return job.heldError(states)
		}
		if line := fmt.Sprintf("%d of %d shards done; %s.", a.Tasks-len(a.undone()), a.Tasks, tally(states)); line != shown {
			fmt.Fprintln(a.Progress, line)
			shown = line
		}
	}
}
