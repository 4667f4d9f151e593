//go:build slurm

package slurm_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/iftcheck/iftcheck/internal/cli"
)

// These tests need a Slurm of their own, whose jobs they kill:
//
//	scripts/slurm-local go test -tags slurm ./internal/app/slurm

// TestMain lets the test binary stand in for iftcheck, on the nodes too.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && (os.Args[1] == "validate" || os.Args[1] == "slurm") {
		os.Exit(cli.Main())
	}
	os.Exit(m.Run())
}

// Each shard takes some tenths of a second, which is time enough to catch it running.
const study = `
model.field.pixels = 16
study = { noise = [0.3, 3], scenarios = 60, estimators = ["gibbs", "mcmc"] }
estimator.mcmc.draws = 1500
`

func TestAStudySurvivesAKilledTaskAndItsCaller(t *testing.T) {
	enter(t, `it's "50%j" $HOME`)
	const out = "run %a"
	args := []string{"slurm", "study.toml", "--shards", "3", "--out", out, "--seed", "7", "--sbatch-arg", "--time=10"}

	run := start(t, args...)
	until(t, "a record of shard 2", func() bool { return len(read(out+"/shards/2/records.jsonl")) > 0 })
	job, _, _ := strings.Cut(slurm(t, "squeue", "--noheader", "--format=%F"), "\n")
	slurm(t, "scancel", "--signal=KILL", "--full", job+"_2")
	run.finish(t, 0, "Resubmitted shard 2 as job")
	if log := read(out + "/shards/2.log"); !strings.Contains(log, "Reusing") {
		t.Errorf("the second attempt did not go on from the first:\n%s", log)
	}
	sameAsWhole(t, out, "--seed", "7")

	args = append(args, "--scenarios", "90")
	run = start(t, args...)
	until(t, "a job", func() bool { return slurm(t, "squeue", "--noheader") != "" })
	run.Process.Kill()
	run.Wait()
	start(t, args...).finish(t, 0, "still in the queue")
	sameAsWhole(t, out, "--seed", "7", "--scenarios", "90")

	start(t, append(args, "--pixels", "8")...).finish(t, 2, "the number of pixels is 16, not 8")
}

func TestAnInterruptEmptiesTheQueue(t *testing.T) {
	enter(t, `back\slash`)
	args := []string{"slurm", "study.toml", "--shards", "2", "--out", "run", "--workers", "2", "--estimators", "gibbs"}
	run := start(t, append(args, "--sbatch-arg=--hold")...)
	until(t, "a job", func() bool { return slurm(t, "squeue", "--noheader") != "" })
	run.Process.Signal(os.Interrupt)
	run.finish(t, 130, "cancelled")
	if queue := slurm(t, "squeue", "--noheader"); queue != "" {
		t.Fatalf("the queue holds\n%s", queue)
	}
	start(t, args...).finish(t, 0, "Submitted shards 1-2")
	sameAsWhole(t, "run", "--estimators", "gibbs")
}

func TestAHeldJobIsNotAwaitedAndGoesOnOnceReleased(t *testing.T) {
	enter(t, "held")
	args := []string{"slurm", "study.toml", "--shards", "2", "--out", "run", "--estimators", "gibbs"}
	run := start(t, append(args, "--sbatch-arg=--hold")...)
	run.finish(t, 2, "2 pending (JobHeldUser)")
	advice := strings.Fields(regexp.MustCompile(`scontrol release .*`).FindString(run.output.String()))
	if len(advice) == 0 {
		t.Fatalf("no advice in\n%s", &run.output)
	}
	slurm(t, advice[0], advice[1:]...)
	run = start(t, args...)
	run.finish(t, 0, "gates passed")
	if strings.Contains(run.output.String(), "Submitted") {
		t.Errorf("the released job was not enough:\n%s", &run.output)
	}
}

func TestAnArrayPastMaxArraySizeGetsAHint(t *testing.T) {
	enter(t, "large")
	start(t, "slurm", "study.toml", "--shards", "1001", "--scenarios", "1001", "--out", "run").finish(t, 2, "below MaxArraySize")
}

// enter moves to a new folder with the study in it.
func enter(t *testing.T, name string) {
	if !strings.Contains(read(os.Getenv("SLURM_CONF")), "ClusterName=local\n") {
		t.Fatal("run this under scripts/slurm-local")
	}
	dir := filepath.Join(t.TempDir(), name)
	if err := os.Mkdir(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	if err := os.WriteFile("study.toml", []byte(study), 0o666); err != nil {
		t.Fatal(err)
	}
}

type running struct {
	*exec.Cmd
	output bytes.Buffer
}

func start(t *testing.T, args ...string) *running {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	r := &running{Cmd: exec.CommandContext(t.Context(), self, args...)}
	r.Stdout, r.Stderr = &r.output, &r.output
	if err := r.Start(); err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *running) finish(t *testing.T, status int, saying string) {
	t.Helper()
	r.Wait()
	if got := r.ProcessState.ExitCode(); got != status || !strings.Contains(r.output.String(), saying) {
		t.Fatalf("got status %d, want %d and %q, after\n%s", got, status, saying, &r.output)
	}
}

func slurm(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, out)
	}
	return string(out)
}

func until(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func read(path string) string {
	text, _ := os.ReadFile(path)
	return string(text)
}

// sameAsWhole compares a merged run with one made in a single piece.
func sameAsWhole(t *testing.T, merged string, flags ...string) {
	t.Helper()
	start(t, append([]string{"validate", "study.toml", "--out", "whole"}, flags...)...).finish(t, 0, "gates passed")
	want := numbers(t, "whole")
	if diff := cmp.Diff(want, numbers(t, merged)); diff != "" || len(want) < 120 {
		t.Errorf("of %d records and rows (-whole +merged):\n%s", len(want), diff)
	}
}

// numbers returns the records and summary rows of a run, without their timings.
func numbers(t *testing.T, dir string) (lines []string) {
	var summary struct{ Rows []json.RawMessage }
	if err := json.Unmarshal([]byte(read(dir+"/summary.json")), &summary); err != nil {
		t.Fatal(err)
	}
	objects := summary.Rows
	for line := range strings.Lines(read(dir + "/records.jsonl")) {
		objects = append(objects, json.RawMessage(line))
	}
	for _, object := range objects {
		var keys map[string]json.RawMessage
		if err := json.Unmarshal(object, &keys); err != nil {
			t.Fatal(err)
		}
		delete(keys, "seconds")
		lines = append(lines, fmt.Sprintf("%s", keys))
	}
	slices.Sort(lines)
	return lines
}
