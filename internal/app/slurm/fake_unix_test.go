//go:build unix

package slurm

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// The fakes keep their state in $FAKE. sbatch runs the tasks before it returns,
// unless the file "hold" exists; then they stay in the queue until scancel. It
// sends the job to the cluster in the file "cluster", and only there is it seen.
var fakes = map[string]string{
	"sbatch": `
printf '%s\n' "$@" >"$FAKE/args"
[ -e "$FAKE/refuse" ] && { cat "$FAKE/refuse" >&2; exit 1; }
for arg; do case $arg in --array=*) array=${arg#*=} ;; esac; done
echo "$array" >>"$FAKE/arrays"
cluster=$(cat "$FAKE/cluster" 2>/dev/null)
echo 'Welcome to the cluster'; [ -e "$FAKE/quiet" ] || echo "42${cluster:+;$cluster}"; echo 'Goodbye'
[ -e "$FAKE/hold" ] && { cp "$FAKE/hold" "$FAKE/queue"; exit; }
IFS=,
for range in $array; do
	task=${range%-*}
	while [ "$task" -le "${range#*-}" ]; do
		(cd / && SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_ON_NODE=3 sh "$arg")
		task=$((task + 1))
	done
done`,
	"squeue": reachesCluster + `
[ -z "$SQUEUE_STATES" ] || exit 0
echo 'Welcome to the cluster'
[ -e "$FAKE/arrays" ] && rm "$FAKE/hiccup" 2>/dev/null && exit 1
cat "$FAKE/queue" 2>/dev/null
[ ! -e "$FAKE/drain" ] || rm -f "$FAKE/queue"`,
	"scancel": reachesCluster + `
case $asked in *,*) exit 1 ;; esac
rm "$FAKE/queue"`,
	// The task records its arguments, and takes its status from the first line of $FAKE/status.I.
	"task": `
for arg; do :; done
mkdir -p "${arg#*=}"
{ pwd -P; printf '<%s>' "$@"; } >"${arg#*=}/ran"
plan=$FAKE/status.$SLURM_ARRAY_TASK_ID
[ -s "$plan" ] || exit 0
read -r status rest <"$plan"
echo "$rest" >"$plan"
echo "trouble $status" >&2
exit "${status:-0}"`,
}

const reachesCluster = `
asked=$SLURM_CLUSTERS
for arg; do case $arg in --clusters=*) asked=${arg#*=} ;; esac; done
case ,$asked, in *,"$(cat "$FAKE/cluster" 2>/dev/null)",*) ;; *) exit 0 ;; esac`

// A cluster is the folder of the fakes.
type cluster struct {
	*testing.T
	dir string
}

func newCluster(t *testing.T) (cluster, Array) {
	c := cluster{t, t.TempDir()}
	for name, script := range fakes {
		c.write(name, "#!/bin/sh"+"\n"+script+"\n")
	}
	t.Setenv("FAKE", c.dir)
	t.Setenv("SLURM_CLUSTERS", "")
	t.Setenv("SBATCH_CLUSTERS", "")
	t.Setenv("PATH", c.dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	return c, Array{
		Dir: filepath.Join(t.TempDir(), "shards"), Tasks: 4, Command: []string{"task"}, Identity: "one", Retries: 2,
		Check: func(int, string) error { return nil }, Progress: t.Output(), pause: time.Millisecond,
	}
}

func (c cluster) write(name, text string) {
	if err := os.WriteFile(filepath.Join(c.dir, name), []byte(text), 0o777); err != nil {
		c.Fatal(err)
	}
}

func (c cluster) read(name string) string {
	text, _ := os.ReadFile(filepath.Join(c.dir, name))
	return string(text)
}

// run demands that the array completes, and that all submissions so far were of the given tasks.
func (c cluster) run(a Array, arrays ...string) []string {
	c.Helper()
	folders, err := a.Run(c.Context())
	if err != nil || len(folders) != a.Tasks {
		c.Fatalf("got %d folders and the error %v", len(folders), err)
	}
	if got, want := strings.Fields(c.read("arrays")), arrays; strings.Join(got, " ") != strings.Join(want, " ") {
		c.Errorf("submitted %v, want %v", got, want)
	}
	return folders
}
