// The race detector maps more than TestUlimit allows.
//go:build !race

package memory

import (
	"math"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"
)

func TestCgroupLimit(t *testing.T) {
	const (
		v2        = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
		v1        = "37 36 0:33 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n40 36 0:36 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
		unlimited = "9223372036854771712"
	)
	for name, c := range map[string]struct {
		groups, mounts string
		files          map[string]string // below /sys/fs/cgroup
		want           int64
	}{
		"Slurm, version 2": {"0::/slurm/job_7/step_batch/task_0\n", v2, map[string]string{
			"slurm/memory.max": "900", "slurm/job_7/memory.max": "500", "slurm/job_8/memory.max": "1",
			"slurm/job_7/step_batch/task_0/memory.max": "max"}, 500},
		"its own group": {"0::/a/b:c\n", v2, map[string]string{"a/memory.max": "900", "a/b:c/memory.max": "300"}, 300},
		"Slurm, version 1": {"5:cpu:/other\n4:memory:/slurm/job_7/step_0\n0::/\n", v1, map[string]string{
			"memory/memory.limit_in_bytes": unlimited, "memory/slurm/job_7/memory.limit_in_bytes": "500",
			"memory/slurm/job_7/step_0/memory.limit_in_bytes": unlimited, "memory/other/memory.limit_in_bytes": "1"}, 500},
		"a container with a namespace": {"0::/\n", v2, map[string]string{"memory.max": "700"}, 700},
		"a container without one": {"4:cpu,memory:/docker/abc/in\n", `1 0 0:1 /docker/abc /sys/fs/cgroup/my\040mount ro - cgroup cgroup rw,cpu,memory`,
			map[string]string{"my mount/memory.limit_in_bytes": "700", "my mount/in/memory.limit_in_bytes": "600"}, 600},
		"another group's mount": {"0::/docker/abcd\n", "1 0 0:1 /docker/abc /sys/fs/cgroup ro - cgroup2 none rw", map[string]string{"memory.max": "1"}, math.MaxInt64},
		"outside the namespace": {"0::/../b\n", v2, map[string]string{"memory.max": "1"}, math.MaxInt64},
		"no limit":              {"0::/a\n", v2, map[string]string{"a/memory.max": "max"}, math.MaxInt64},
		"no groups":             {"", "", nil, math.MaxInt64},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}, "proc/self/mountinfo": {Data: []byte(c.mounts)}}
		for file, text := range c.files {
			root["sys/fs/cgroup/"+file] = &fstest.MapFile{Data: []byte(text + "\n")}
		}
		if got := cgroupLimit(root); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

// TestUlimit runs itself under each limit, and there takes most of what it is promised.
func TestUlimit(t *testing.T) {
	const ulimit = 3_000_000 * 1024
	if os.Getenv("UNDER_ULIMIT") != "" {
		if err := Require(ulimit, "the work", "do less"); err == nil || !strings.Contains(err.Error(), "the work needs about 3.07 GB") {
			t.Fatalf("got the error %v", err)
		}
		if Limit() < ulimit/8 {
			t.Fatalf("only %d bytes are left", Limit())
		}
		runtime.KeepAlive(make([]byte, Limit()/10*8)) // mapped, but never touched
		return
	}
	if Limit() < ulimit {
		t.Skip("skipped: this machine has less memory than the limit to be tried")
	}
	for _, flag := range []string{"-v", "-d"} {
		child := exec.Command("sh", "-c", `ulimit "$1" 3000000 && exec "$0" -test.run='^TestUlimit$'`, os.Args[0], flag)
		child.Env = append(os.Environ(), "UNDER_ULIMIT=1")
		if out, err := child.CombinedOutput(); err != nil {
			t.Errorf("ulimit %s: %v\n%s", flag, err, out)
		}
	}
}
