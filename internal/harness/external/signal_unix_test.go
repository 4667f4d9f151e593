//go:build unix

package external_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// children returns the processes in a folder that have been sent a request.
func children(dir string) (pids []int) {
	for name, lines := range logs(dir) {
		if len(lines) > 0 {
			pid, _ := strconv.Atoi(strings.TrimSuffix(name, ".requests"))
			pids = append(pids, pid)
		}
	}
	return pids
}

func alive(pid int) bool { return syscall.Kill(pid, 0) == nil }

func until(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func TestAStoppedStudyLeavesNoProcessAndBlamesNoFit(t *testing.T) {
	t.Parallel()
	for name, stop := range map[string]func(study, child int){
		"Ctrl-C":  func(study, _ int) { syscall.Kill(-study, syscall.SIGINT) },
		"kill -9": func(study, _ int) { syscall.Kill(study, syscall.SIGKILL) },
		"a scheduler": func(study, child int) {
			syscall.Kill(child, syscall.SIGTERM)
			until(t, "the child's end", func() bool { return !alive(child) })
			syscall.Kill(study, syscall.SIGTERM)
		},
	} {
		path := writeStudy(t, "hang", "options.on = 1")
		dir := filepath.Dir(path)
		self, _ := os.Executable()
		study := exec.CommandContext(t.Context(), self, "iftcheck", "validate", path, "--workers=2", "--out", dir)
		study.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		if err := study.Start(); err != nil {
			t.Fatal(err)
		}
		until(t, "two children", func() bool { return len(children(dir)) == 2 })
		pids := children(dir)
		stop(study.Process.Pid, pids[0])
		study.Wait()
		until(t, "the children's end after "+name, func() bool { return !alive(pids[0]) && !alive(pids[1]) })
		if records, err := os.ReadFile(filepath.Join(dir, "records.jsonl")); err != nil || len(records) > 0 {
			t.Errorf("after %s the records are %q (%v)", name, records, err)
		}
	}
}

func TestAProgramThatIgnoresTheEndIsKilled(t *testing.T) {
	t.Parallel()
	study := load(t, writeStudy(t, "stubborn", ""))
	if summary, pids := run(t, study, 1), children(study.Dir); !summary.Passed() || len(pids) != 1 || alive(pids[0]) {
		t.Errorf("passed %v, with the processes %v", summary.Passed(), pids)
	}
}

func TestARelativeProgramIsFoundBesideTheStudy(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "my studies")
	self, _ := os.Executable()
	os.Mkdir(dir, 0o777)
	os.Symlink(self, filepath.Join(dir, "my program"))
	os.WriteFile(filepath.Join(dir, "study.toml"), []byte("estimator.mine.command = ['./my program', 'serve', '$(plain) >x']"), 0o666)
	t.Chdir(filepath.Dir(dir))
	status, output := iftcheck(t, "validate", "my studies/study.toml", "--estimators=mine", "--pixels=2", "--scenarios=1", "--noise=1")
	if status != 0 || len(children(dir)) != 1 {
		t.Errorf("status %d after\n%s", status, output)
	}
}
