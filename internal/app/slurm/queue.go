package slurm

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A job stands for whatever the user has queued for one folder. It is known by a
// name made from that folder, so a caller that dies even in the middle of sbatch
// loses no job.
type job struct {
	name string
	// clusters lists those that may hold it, as for --clusters, or is empty for the
	// local one. note is the path of its clusterFile.
	clusters, note string
}

// jobFor returns the job of a folder: on the clusters given, unless an earlier
// caller left it elsewhere.
func jobFor(dir, clusters string) (*job, error) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return nil, err
	}
	note := filepath.Join(dir, clusterFile)
	if text, _ := os.ReadFile(note); len(text) > 0 {
		clusters = strings.TrimSpace(string(text))
	}
	digest := sha256.Sum256([]byte(dir))
	return &job{fmt.Sprintf("iftcheck-%x", digest[:5]), clusters, note}, nil
}

func (j *job) selection(clusters string) []string {
	return append(on(clusters), "--name="+j.name, fmt.Sprintf("--user=%d", os.Getuid()))
}

// states returns the state of each task in the queue, as in "pending (Resources)".
func (j *job) states(ctx context.Context) (states []string, err error) {
	const mark = "task|" // tells the rows from a site's banner
	out, err := call(ctx, "squeue", append(j.selection(j.clusters), "--all", "--array", "--noheader", "--format="+mark+"%T|%r")...)
	for line := range strings.Lines(out) {
		row, ok := strings.CutPrefix(strings.TrimSpace(line), mark)
		if !ok {
			continue
		}
		state, reason, _ := strings.Cut(row, "|")
		state = strings.ToLower(state)
		if state == "pending" && reason != "None" {
			state += " (" + reason + ")"
		}
		states = append(states, state)
	}
	return states, err
}

// heldState matches the states and reasons, as squeue(1) lists them, that only a
// person can end. Slurm itself holds a task whose launch failed.
var heldState = regexp.MustCompile(`JobHeld|JobHold|[ _]held|_hold|special_exit|DependencyNeverSatisfied`)

// canEnd reports whether a task in this state may leave the queue unaided.
func canEnd(state string) bool { return !heldState.MatchString(state) }

func (j *job) cancel(ctx context.Context) error {
	const patience = time.Minute
	ctx, stop := context.WithTimeout(ctx, patience)
	defer stop()
	if j.clusters == "all" {
		return errors.New("sbatch has not said which cluster it chose")
	}
	var errs []error
	for cluster := range strings.SplitSeq(j.clusters, ",") { // scancel takes one at a time
		_, err := call(ctx, "scancel", j.selection(cluster)...)
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// Available returns an error if one of Slurm's commands is missing.
func Available() error {
	for _, name := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("there is no %s in PATH; run this on a machine that can submit Slurm jobs", name)
		}
	}
	return nil
}

// call runs one of Slurm's commands and returns its output.
func call(ctx context.Context, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	// A user's default filters, such as SQUEUE_STATES, would hide tasks, and
	// SLURM_CLUSTERS may name another cluster than the job is on.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "SQUEUE_") || strings.HasPrefix(setting, "SCANCEL_") ||
			name != "sbatch" && strings.HasPrefix(setting, "SLURM_CLUSTERS=")
	})
	cmd.WaitDelay = time.Second
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed (%v): %s", name, err, bytes.TrimSpace(stderr.Bytes()))
	}
	return string(bytes.TrimSpace(out)), nil
}
