//go:build unix

package slurm

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestOnlyWhatFailedIsSubmittedAgain(t *testing.T) {
	c, a := newCluster(t)
	c.write("status.1", "1\n") // a failed gate is a finished shard
	c.write("status.2", "137 2\n")
	c.write("status.4", "130\n")
	c.write("hiccup", "")
	c.run(a, "1-4", "2,4", "2")
	c.run(a, "1-4", "2,4", "2")
}

func TestRetriesAreBoundedAndTheSameCallGoesOn(t *testing.T) {
	c, a := newCluster(t)
	c.write("status.3", "2 2 7\n")
	_, err := a.Run(t.Context())
	wantError(t, err, "shard 3 of 4 did not finish in 3 attempt", "3.log ends", "trouble 7", "ended with status 7")
	c.run(a, "1-4", "3", "3", "3")
}

func TestOtherWorkIsCheckedAndRunAgain(t *testing.T) {
	c, a := newCluster(t)
	c.run(a, "1-4")
	other := a
	other.Identity = "two"
	other.Check = func(int, string) error { return errors.New("another seed") }
	_, err := other.Run(t.Context())
	wantError(t, err, "another seed")
	c.run(a, "1-4")

	// Once other work has touched a folder, the first is no longer done there.
	other.Check, other.Retries = a.Check, 0
	c.write("status.2", "137\n")
	_, err = other.Run(t.Context())
	wantError(t, err, "shard 2 of 4")
	c.run(a, "1-4", "1-4", "1-4")
}

func TestTextStaysText(t *testing.T) {
	const text = "a b'c\"$(touch x)`touch x`%j*\n#SBATCH --hold;"
	c, a := newCluster(t)
	work, err := filepath.EvalSymlinks(t.TempDir())
	work = filepath.Join(work, text)
	if err != nil || os.Mkdir(work, 0o777) != nil {
		t.Fatal("no folder to work in")
	}
	t.Chdir(work)
	a.Dir, a.Command, a.SbatchArgs = text, []string{"task", text, ""}, []string{"--comment=a b"}
	folders := c.run(a, "1-4")
	got, _ := os.ReadFile(filepath.Join(folders[1], "ran"))
	if want := work + "\n<" + text + "><><--workers=3><--shard=2/4><--out=" + filepath.Join(work, text, "2") + ">"; string(got) != want {
		t.Errorf("the task got\n%s\nwant\n%s", got, want)
	}
	if args := c.read("args"); !strings.HasPrefix(args, "--comment=a b\n") || !strings.Contains(args, "%%j*\n#SBATCH --hold;/%a.log") {
		t.Errorf("sbatch got\n%s", args)
	}
}

func TestWorkersAreAskedFor(t *testing.T) {
	c, a := newCluster(t)
	a.Workers = 8
	got, _ := os.ReadFile(filepath.Join(c.run(a, "1-4")[0], "ran"))
	if !strings.Contains(string(got), "<--workers=8>") || !strings.Contains(c.read("args"), "--cpus-per-task=8\n") {
		t.Errorf("the task got %s, and sbatch\n%s", got, c.read("args"))
	}
}

// A watcher calls itself with each line of progress.
type watcher func(line string)

func (w watcher) Write(p []byte) (int, error) {
	w(string(p))
	return len(p), nil
}

func TestAnInterruptCancelsTheJob(t *testing.T) {
	c, a := newCluster(t)
	c.write("hold", "task|PENDING|Priority\n")
	t.Setenv("SQUEUE_STATES", "running")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	a.Progress = watcher(func(line string) {
		if line == "0 of 4 shards done; 1 pending (Priority).\n" {
			_, err := a.Run(t.Context())
			wantError(t, err, "in use by another run")
			interrupt()
		}
	})
	if _, err := a.Run(ctx); !errors.Is(err, context.Canceled) || c.read("queue") != "" {
		t.Errorf("got the error %v, and the queue holds %q", err, c.read("queue"))
	}
}

func TestAJobLeftInTheQueueIsAwaited(t *testing.T) {
	c, a := newCluster(t)
	c.write("queue", "task|RUNNING|None\n")
	a.Progress = watcher(func(line string) {
		if strings.HasSuffix(line, "1 running.\n") {
			c.write("drain", "")
		}
		if strings.HasPrefix(line, "Submitted") && (c.read("queue") != "" || !strings.Contains(line, "as job 42.")) {
			t.Errorf("%q while the queue holds %q", line, c.read("queue"))
		}
	})
	c.run(a, "1-4")
}

func TestARefusalIsPassedOn(t *testing.T) {
	c, a := newCluster(t)
	c.write("refuse", "sbatch: error: invalid partition")
	_, err := a.Run(t.Context())
	wantError(t, err, "sbatch failed", "invalid partition")

	c.write("refuse", "sbatch: error: Batch job submission failed: Invalid job array specification")
	_, err = a.Run(t.Context())
	wantError(t, err, "4 shards may be more", "MaxArraySize")
}

func TestOptionsThatWouldHideTheJobAreRefused(t *testing.T) {
	for _, option := range []string{"--array=1-9", "-Jmine", "--output", "-M", "--cluster", "short", "-", ""} {
		if CheckOptions([]string{option}) == nil {
			t.Errorf("%q was accepted", option)
		}
	}
	if err := CheckOptions([]string{"--time=5", "-pshort", "--account=a", "--exclusive", "-Mnorth", "--cluster=north"}); err != nil {
		t.Error(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}
