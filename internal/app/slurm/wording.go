package slurm

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
)

func shards(tasks []int) string {
	if len(tasks) == 1 {
		return "shard " + ranges(tasks)
	}
	return "shards " + ranges(tasks)
}

// tally counts equal states, as in "3 pending (Resources), 2 running".
func tally(states []string) string {
	counts := map[string]int{}
	for _, state := range states {
		counts[state]++
	}
	var parts []string
	for _, state := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%d %s", counts[state], state))
	}
	return strings.Join(parts, ", ")
}

// explain adds the way out to a refusal of sbatch's that does not give it.
func (a Array) explain(refusal error) error {
	if !strings.Contains(refusal.Error(), "Invalid job array specification") {
		return refusal
	}
	return fmt.Errorf("%w\n%d shards may be more than this cluster allows: --shards must be below MaxArraySize, "+
		"and at most max_array_tasks if that is set; scontrol show config has both", refusal, a.Tasks)
}

// heldError says how to go on with a job whose tasks are all held.
func (j *job) heldError(states []string) error {
	command := func(name string, args ...string) string {
		return strings.Join(slices.Concat([]string{name}, on(j.clusters), args), " ")
	}
	return fmt.Errorf("the job %s is held, and would wait for ever: %s\n"+
		"It stays in the queue. Release it or cancel it, and the same command goes on from there:\n  %s\n  %s",
		j.name, tally(states), command("scontrol", "release", "jobname="+j.name), command("scancel", "--name="+j.name))
}

// giveUp names the tasks that are not done, and shows why the first is not.
func (a Array) giveUp(tasks []int) error {
	const shownLines = 10
	log := a.folder(tasks[0]) + ".log"
	text, _ := os.ReadFile(log)
	why := fmt.Sprintf("nothing was written to %s; can the nodes reach that folder?", log)
	if lines := slices.Collect(strings.Lines(strings.TrimSpace(string(text)))); len(lines) > 0 {
		why = fmt.Sprintf("%s ends:\n  %s", log, strings.Join(lines[max(len(lines)-shownLines, 0):], "  "))
	}
	return fmt.Errorf("%s of %d did not finish in %d attempt(s); the same command goes on from there\n%s", shards(tasks), a.Tasks, a.Retries+1, why)
}
