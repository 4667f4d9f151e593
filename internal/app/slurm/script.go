package slurm

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

const scriptFile = "job.sh"

// submit queues the tasks and returns the number of their job, with its cluster if
// that is not the local one.
func (a Array) submit(ctx context.Context, job *job, tasks []int) (id string, err error) {
	workDir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	script := filepath.Join(a.Dir, scriptFile)
	if err := os.WriteFile(script, []byte(a.script(workDir)), 0o666); err != nil {
		return "", err
	}
	var args []string
	if a.Workers > 0 {
		args = append(args, fmt.Sprintf("--cpus-per-task=%d", a.Workers))
	}
	// The last of an option counts, so the user's come before those that must hold.
	args = append(append(args, a.SbatchArgs...),
		"--parsable", "--job-name="+job.name, "--array="+ranges(tasks),
		"--output="+a.logPattern(), "--open-mode=append", script)
	if err := job.moveTo(askedClusters(a.SbatchArgs)); err != nil {
		return "", err
	}
	out, err := call(ctx, "sbatch", args...)
	if err != nil {
		job.forget() // the cluster's name may be what was refused
		return "", a.explain(err)
	}
	answers := parsable.FindAllStringSubmatch(out, -1)
	if answers == nil { // as with --quiet
		return job.name, nil
	}
	id, cluster := answers[len(answers)-1][1], answers[len(answers)-1][2]
	if cluster == "" {
		return id, nil
	}
	return id + " on " + cluster, job.moveTo(cluster)
}

// parsable matches the answer of sbatch --parsable, "ID" or "ID;CLUSTER", among
// whatever a site's wrapper prints.
var parsable = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?\s*$`)

// logPattern returns where Slurm adds its own remarks, such as that the time is
// up, to a task's log. Its patterns cannot spell a backslash, so in such a folder
// the log has only what the script sends there.
func (a Array) logPattern() string {
	if strings.Contains(a.Dir, `\`) {
		return os.DevNull
	}
	return filepath.Join(strings.ReplaceAll(a.Dir, "%", "%%"), "%a.log")
}

// script returns the batch script. Its first line of code ends the part in which
// sbatch looks for options, and comes before any text of the user's.
func (a Array) script(workDir string) string {
	workers := `"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"`
	if a.Workers > 0 {
		workers = fmt.Sprint(a.Workers)
	}
	return fmt.Sprintf(`#!/bin/sh
task=$SLURM_ARRAY_TASK_ID
folder=%s/$task
exec >>"$folder.log" 2>&1
cd %s || exit 2
%s --workers=%s --shard="$task/%d" --out="$folder"
status=$?
# Status 1 is a failed gate, which the merged run reports.
[ "$status" -le 1 ] || { echo "shard $task ended with status $status" >&2; exit "$status"; }
echo %s >"$folder/%s"
`, quote(a.Dir), quote(workDir), quote(a.Command...), workers, a.Tasks, quote(a.Identity), doneFile)
}

// quote returns the words as a POSIX shell reads them back.
func quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return strings.Join(quoted, " ")
}

// ranges writes rising numbers as in "1-3,7".
func ranges(tasks []int) string {
	var parts []string
	for len(tasks) > 0 {
		run := 1
		for run < len(tasks) && tasks[run] == tasks[0]+run {
			run++
		}
		part := fmt.Sprint(tasks[0])
		if run > 1 {
			part += fmt.Sprintf("-%d", tasks[run-1])
		}
		parts, tasks = append(parts, part), tasks[run:]
	}
	return strings.Join(parts, ",")
}

// reserved holds the options of sbatch that would put the job out of sight, with
// the way out.
var reserved = map[string]string{
	"--array": "use --shards", "-a": "use --shards",
	"--job-name": "the job is found by its name", "-J": "the job is found by its name",
	"--output": "each shard has a log in the run's folder", "-o": "each shard has a log in the run's folder",
	"--chdir": "the tasks run in the current folder", "-D": "the tasks run in the current folder",
	"--wrap": "the batch script is written for you",
}

// CheckOptions refuses what cannot be among an [Array]'s SbatchArgs.
func CheckOptions(options []string) error {
	for _, option := range options {
		if len(option) < 2 || option[0] != '-' {
			return fmt.Errorf("%q is no option of sbatch; write each as one word, as in --sbatch-arg=--time=30", option)
		}
		name, value := splitOption(option)
		if namesClusters(name) && value == "" {
			return fmt.Errorf("sbatch's %s needs its value in the same word, as in --sbatch-arg=--clusters=north", name)
		}
		if wayOut, ok := reserved[name]; ok {
			return fmt.Errorf("sbatch's %s cannot be given: %s", name, wayOut)
		}
	}
	return nil
}
