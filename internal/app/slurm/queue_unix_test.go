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

func TestAJobOnAnotherClusterIsSeenAndCancelled(t *testing.T) {
	for name, way := range map[string]struct {
		option, variable string
		quiet            bool // sbatch does not name the cluster
	}{
		"--cluster":       {option: "--cluster=north", quiet: true},
		"--clusters":      {option: "--clusters=south,north"},
		"a list, quietly": {option: "--clusters=south,north", quiet: true},
		"-M":              {option: "-Mnorth", quiet: true},
		"all":             {option: "-Mall"},
		"SBATCH_CLUSTERS": {variable: "SBATCH_CLUSTERS", quiet: true},
		"SLURM_CLUSTERS":  {variable: "SLURM_CLUSTERS", quiet: true},
		"a site's choice": {},
	} {
		t.Run(name, func(t *testing.T) {
			c, a := newCluster(t)
			c.write("cluster", "north")
			c.write("hold", "task|RUNNING|None\n")
			a.SbatchArgs = strings.Fields(way.option)
			if way.variable != "" {
				t.Setenv(way.variable, "north")
			}
			if way.quiet {
				c.write("quiet", "")
			}
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			a.Progress = watcher(func(line string) {
				if strings.HasSuffix(line, "1 running.\n") {
					interrupt()
				}
			})
			if _, err := a.Run(ctx); !errors.Is(err, context.Canceled) || c.read("queue") != "" || c.read("arrays") != "1-4\n" {
				t.Errorf("got the error %v after submitting %q, and the queue holds %q", err, c.read("arrays"), c.read("queue"))
			}
		})
	}
}

func TestALaterCallerFindsTheJobWhereItWasLeft(t *testing.T) {
	for _, left := range []string{"", "north"} {
		c, a := newCluster(t)
		c.write("cluster", left)
		c.write("hold", "task|PENDING|JobHeldUser\n")
		_, err := a.Run(t.Context())
		wantError(t, err, "is held")

		t.Setenv("SLURM_CLUSTERS", "south")
		_, err = a.Run(t.Context())
		wantError(t, err, "is held", strings.Join(append(on(left), "release jobname=iftcheck-"), " "))
		if got := c.read("arrays"); got != "1-4\n" {
			t.Errorf("with a job left on %q, submitted %q", left, got)
		}
	}
}

func TestHeldTasksAreNotAwaited(t *testing.T) {
	for _, row := range []string{
		"PENDING|JobHeldUser", "PENDING|JobHeldAdmin", "PENDING|JobHoldMaxRequeue", "PENDING|launch failed requeued held",
		"PENDING|job requeued in held state", "PENDING|DependencyNeverSatisfied",
		"REQUEUE_HOLD|None", "RESV_DEL_HOLD|None", "SPECIAL_EXIT|None",
	} {
		c, a := newCluster(t)
		c.write("hold", "task|"+row+"\n")
		_, err := a.Run(t.Context())
		wantError(t, err, "is held", "scontrol release", "scancel --name=iftcheck-")
		if c.read("queue") == "" {
			t.Errorf("%s: the job was cancelled", row)
		}
	}
}

func TestTasksThatCanEndAreAwaitedBesideHeldOnes(t *testing.T) {
	c, a := newCluster(t)
	// The other task stays for twice as many looks as a held one is given.
	c.write("squeue", `#!/bin/sh
echo >>"$FAKE/looks"
echo 'task|PENDING|JobHeldUser'
[ "$(wc -l <"$FAKE/looks")" -gt 20 ] || echo 'task|PENDING|QOSUsageThreshold'`)
	_, err := a.Run(t.Context())
	wantError(t, err, "for ever: 1 pending (JobHeldUser)\n")
}

func TestAMarkThatShowsLateIsNoFailure(t *testing.T) {
	c, a := newCluster(t)
	a.Retries = 0
	mark, cached := filepath.Join(a.folder(3), doneFile), filepath.Join(c.dir, "cached")
	a.Progress = watcher(func(line string) {
		var err error
		if strings.HasPrefix(line, "Submitted") {
			err = os.Rename(mark, cached)
		} else if strings.Contains(line, "without shard 3") {
			err = os.Rename(cached, mark)
		}
		if err != nil {
			t.Error(err)
		}
	})
	c.run(a, "1-4")
}
