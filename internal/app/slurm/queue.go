package slurm

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A job stands for whatever the user has queued for one folder. It is known by a
// name made from that folder, so a caller that dies even in the middle of sbatch
// loses no job.
type job struct{ name string }

func jobFor(dir string) (job, error) {
	dir, err := filepath.EvalSymlinks(dir)
	digest := sha256.Sum256([]byte(dir))
	return job{fmt.Sprintf("iftcheck-%x", digest[:5])}, err
}

func (j job) selection() []string {
	return []string{"--name=" + j.name, fmt.Sprintf("--user=%d", os.Getuid())}
}

// states returns the state of each task in the queue, as in "pending (Resources)".
func (j job) states(ctx context.Context) (states []string, err error) {
	const mark = "task|" // tells the rows from a site's banner
	out, err := call(ctx, "squeue", append(j.selection(), "--all", "--array", "--noheader", "--format="+mark+"%T|%r")...)
	for line := range strings.Lines(out) {
		row, ok := strings.CutPrefix(strings.TrimSpace(line), mark)
		if !ok {
			continue
		}
		state, reason, _ := strings.Cut(row, "|")
		if state = strings.ToLower(state); state == "pending" && reason != "None" {
			state += " (" + reason + ")"
		}
		states = append(states, state)
	}
	return states, err
}

func (j job) cancel(ctx context.Context) error {
	const patience = time.Minute
	ctx, stop := context.WithTimeout(ctx, patience)
	defer stop()
	_, err := call(ctx, "scancel", j.selection()...)
	return err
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
	// A user's default filters, such as SQUEUE_STATES, would hide tasks.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "SQUEUE_") || strings.HasPrefix(setting, "SCANCEL_")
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
