package proctree

import (
	"bytes"
	"os"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// ownExecutable stays valid when the file is replaced during a long study.
func ownExecutable() (string, error) {
	const self = "/proc/self/exe"
	if _, err := os.Stat(self); err != nil {
		return os.Executable()
	}
	return self, nil
}

// adopt makes the guard the parent of every descendant that loses its own, and
// has the program die with a guard that is killed. That signal follows the
// starting thread, which in an init function is the main one.
func adopt(program *syscall.SysProcAttr) {
	unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
	program.Pdeathsig = syscall.SIGKILL
}

// killOrphans kills the descendants that left the program's process group. Each
// death hands the guard the next generation.
func killOrphans() {
	// The guard may lack the right to kill a child, or the child be stuck on a dead disk.
	const patience = 5 * time.Second
	for start := time.Now(); time.Since(start) < patience; {
		switch reaped, err := syscall.Wait4(-1, nil, syscall.WNOHANG, nil); {
		case err == syscall.ECHILD:
			return
		case reaped == 0:
			for _, pid := range children() {
				syscall.Kill(pid, syscall.SIGKILL)
			}
			time.Sleep(time.Millisecond)
		}
	}
}

func children() (pids []int) {
	entries, _ := os.ReadDir("/proc")
	self := strconv.Itoa(os.Getpid())
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		// The line is "pid (any name) state parent …".
		stat, _ := os.ReadFile("/proc/" + entry.Name() + "/stat")
		if fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:]); len(fields) > 1 && string(fields[1]) == self {
			pids = append(pids, pid)
		}
	}
	return pids
}
