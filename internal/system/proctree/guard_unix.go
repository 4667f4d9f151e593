//go:build unix

package proctree

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
)

// A process that is killed cannot clean up, so the program is the child of a
// guard: this same executable, under the name guardName. The guard kills the
// family when its lifeline, a pipe that only the caller holds open, closes.
const guardName = "iftcheck-guard"

// The guard's file descriptors beyond the standard three.
const (
	lifelineFD = 3 + iota
	reportFD
)

// Taking over before main makes a guard of any executable that links this
// package, be it a user's test binary.
func init() {
	if len(os.Args) > 1 && os.Args[0] == guardName {
		syscall.CloseOnExec(lifelineFD)
		syscall.CloseOnExec(reportFD)
		fmt.Fprint(os.NewFile(reportFD, "report"), guard(os.NewFile(lifelineFD, "lifeline"), os.Args[1], os.Args[2:]))
		syscall.Exit(0)
	}
}

func launch(p Program) (kill func(), wait func() string, err error) {
	self, err := ownExecutable()
	if err != nil {
		return nil, nil, err
	}
	guardsLifeline, lifeline, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	defer guardsLifeline.Close()
	report, guardsReport, err := os.Pipe()
	if err != nil {
		lifeline.Close()
		return nil, nil, err
	}
	defer guardsReport.Close()
	cmd := &exec.Cmd{
		Path: self, Args: append([]string{guardName, p.Path}, p.Args...), Dir: p.Dir,
		Stdin: p.Stdin, Stdout: p.Stdout, Stderr: p.Stderr,
		ExtraFiles:  []*os.File{guardsLifeline, guardsReport},
		SysProcAttr: &syscall.SysProcAttr{Setpgid: true},
	}
	if err := cmd.Start(); err != nil {
		lifeline.Close()
		report.Close()
		return nil, nil, err
	}
	wait = func() string {
		defer report.Close()
		exit, _ := io.ReadAll(report)
		err := cmd.Wait()
		if len(exit) == 0 {
			return fmt.Sprint(err) // the guard itself was killed
		}
		return string(exit)
	}
	return func() { lifeline.Close() }, wait, nil
}

// guard runs a program until it ends or is to end, and says how it ended.
func guard(lifeline *os.File, path string, args []string) string {
	stop := make(chan os.Signal, 1)
	signal.Notify(stop, syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP)
	cmd := exec.Command(path, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	adopt(cmd.SysProcAttr)
	if err := cmd.Start(); err != nil {
		return err.Error()
	}
	// Only then does the caller see it when the program closes a pipe.
	os.Stdin.Close()
	os.Stdout.Close()

	ended, cut := make(chan struct{}), make(chan struct{})
	go func() {
		cmd.Wait()
		close(ended)
	}()
	go func() {
		io.Copy(io.Discard, lifeline)
		close(cut)
	}()
	signalled := false
	select {
	case <-ended:
	case <-cut:
	case <-stop:
		signalled = true
	}
	syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
	cmd.Process.Kill() // it may have left its group
	<-ended
	killOrphans()
	if signalled {
		return "terminated by a signal"
	}
	return cmd.ProcessState.String()
}
