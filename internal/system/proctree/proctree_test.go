package proctree

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"time"
)

// The test binary plays every part. All hold the same pipe as their stdout, so it
// ends when the last of them is dead.
func TestMain(m *testing.M) {
	self, _ := os.Executable()
	switch os.Args[len(os.Args)-1] {
	case "caller":
		Start(Program{Path: self, Args: []string{"parent"}, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr})
	case "parent":
		spawn(self, "child", false)
	case "quitter":
		spawn(self, "child", false)
		bufio.NewReader(os.Stdin).ReadByte()
		os.Exit(3)
	case "child":
		spawn(self, "daemon", runtime.GOOS == "linux")
	case "daemon":
		fmt.Println("ready")
	default:
		os.Exit(m.Run())
	}
	time.Sleep(2 * patience)
}

const patience = 20 * time.Second

func spawn(self, part string, detached bool) {
	cmd := exec.Command(self, part)
	cmd.Stdout = os.Stdout
	if detached {
		detach(cmd)
	}
	cmd.Start()
}

// watch starts a family on the given files, waits until it is whole, calls the
// function that start returned, and demands that all its processes end.
func watch(t *testing.T, start func(self string, stdin, stdout *os.File) (end func(stdin io.Closer))) {
	self, _ := os.Executable()
	theirIn, stdin, _ := os.Pipe()
	stdout, theirOut, _ := os.Pipe()
	defer stdin.Close()
	defer stdout.Close()
	end := start(self, theirIn, theirOut)
	theirIn.Close()
	theirOut.Close()
	if line, err := bufio.NewReader(stdout).ReadString('\n'); line != "ready\n" {
		t.Fatalf("got %q and %v", line, err)
	}
	gone := make(chan struct{})
	go func() {
		io.Copy(io.Discard, stdout)
		close(gone)
	}()
	late := time.After(patience)
	go end(stdin)
	select {
	case <-gone:
	case <-late:
		t.Fatal("a process is still alive")
	}
}

func mustStart(t *testing.T, self, part string, stdin, stdout *os.File) *Family {
	f, err := Start(Program{Path: self, Args: []string{part}, Stdin: stdin, Stdout: stdout, Stderr: os.Stderr})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestKillEndsAllDescendants(t *testing.T) {
	watch(t, func(self string, stdin, stdout *os.File) func(io.Closer) {
		f := mustStart(t, self, "parent", stdin, stdout)
		return func(io.Closer) { f.Kill() }
	})
}

func TestDescendantsEndWithTheProgram(t *testing.T) {
	var f *Family
	watch(t, func(self string, stdin, stdout *os.File) func(io.Closer) {
		f = mustStart(t, self, "quitter", stdin, stdout)
		return func(stdin io.Closer) { stdin.Close() }
	})
	<-f.Ended()
	if exit := f.Kill(); exit != "exit status 3" {
		t.Errorf("it ended with %q", exit)
	}
}

func TestNothingOutlivesAKilledCaller(t *testing.T) {
	watch(t, func(self string, stdin, stdout *os.File) func(io.Closer) {
		caller := exec.Command(self, "caller")
		caller.Stdin, caller.Stdout = stdin, stdout
		if err := caller.Start(); err != nil {
			t.Fatal(err)
		}
		return func(io.Closer) {
			caller.Process.Kill()
			caller.Wait()
		}
	})
}
