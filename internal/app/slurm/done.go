package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// doneFile, in a task's folder, holds the identity under which it was done.
const doneFile = ".done"

// An NFS client remembers that a name was missing until it renews the attributes
// of the folder: when the folder is opened, or else after acdirmax, by default 60 s.
// See "Directory entry caching" in nfs(5).
const (
	nfsLag = 65 * time.Second
	// otherLag allows for the shorter caches of other shared file systems.
	otherLag = 5 * time.Second
)

// undone returns the tasks that are not done, as far as this machine can see.
func (a Array) undone() (tasks []int) {
	revalidate(a.Dir)
	for task := 1; task <= a.Tasks; task++ {
		if a.isDone(task) {
			continue
		}
		revalidate(a.folder(task))
		if !a.isDone(task) {
			tasks = append(tasks, task)
		}
	}
	return tasks
}

func (a Array) isDone(task int) bool {
	identity, _ := os.ReadFile(filepath.Join(a.folder(task), doneFile))
	return string(identity) == a.Identity+"\n"
}

// revalidate makes an NFS client ask its server whether the folder has changed.
func revalidate(folder string) {
	if dir, err := os.Open(folder); err == nil {
		dir.Close()
	}
}

// awaitFiles waits, after a job has left the queue, until every task is seen to be done
// or no cache can be hiding that any longer.
func (a Array) awaitFiles(ctx context.Context) error {
	const step = 250 * time.Millisecond
	lag := otherLag
	if isNFS(a.Dir) {
		lag = nfsLag
	}
	for waited := time.Duration(0); waited < lag; waited += step {
		tasks := a.undone()
		if len(tasks) == 0 {
			break
		}
		if waited == 0 {
			fmt.Fprintf(a.Progress, "The job has ended without %s; allowing the file system %.0f s to catch up.\n", shards(tasks), lag.Seconds())
		}
		if err := a.sleep(ctx, step); err != nil {
			return err
		}
	}
	return nil
}

func (a Array) sleep(ctx context.Context, pause time.Duration) error {
	select {
	case <-time.After(cmp.Or(a.pause, pause)):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
