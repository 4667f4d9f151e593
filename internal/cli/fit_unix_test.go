//go:build unix

package cli

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"
)

// The fit waits for data that never come, as deaf to its context as a long factorisation.
func TestAWaitingFitShowsProgressHoldsItsFolderAndStopsOnASignal(t *testing.T) {
	t.Parallel()
	screen, terminal, err := pty.Open()
	if err != nil {
		t.Skip("there is no terminal:", err)
	}
	defer screen.Close()
	dir := filepath.Join(t.TempDir(), "out")
	fit := exec.CommandContext(t.Context(), "iftcheck", "fit", "-", "--out", dir)
	fit.Stdin, fit.Stderr = terminal, terminal
	if err := fit.Start(); err != nil {
		t.Fatal(err)
	}
	terminal.Close()
	if shown, err := bufio.NewReader(screen).ReadString('K'); !strings.HasPrefix(shown, "\rreading the data, ") {
		t.Fatalf("the terminal shows %q (%v)", shown, err)
	}
	go io.Copy(io.Discard, screen)
	var said strings.Builder
	if status := Run(t.Context(), []string{"fit", "-", "--out", dir}, strings.NewReader(""), &said, &said); status != 2 || !strings.Contains(said.String(), "in use") {
		t.Errorf("a second fit gave status %d: %s", status, &said)
	}
	fit.Process.Signal(syscall.SIGTERM)
	fit.Wait()
	if _, err := os.Stat(dir); fit.ProcessState.ExitCode() != int(exitInterrupted) || err == nil {
		t.Errorf("it ended with %v, and of its folder: %v", fit.ProcessState, err)
	}
}

func TestWhatCannotFitInTheAddressSpaceIsRefused(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells of its limits")
	}
	for command, want := range map[string]string{
		"iftcheck fit - --points x,y --bins 3000":         "9000000 pixels needs about 2.7 GB",
		"truncate -s 200MB big.csv; iftcheck fit big.csv": "reading big.csv needs about 1.4 GB",
	} {
		fit := exec.CommandContext(t.Context(), "sh", "-c", "ulimit -v 2000000; "+command)
		fit.Dir, fit.Stdin = t.TempDir(), strings.NewReader("x,y\n0,0\n1,1\n")
		if said, _ := fit.CombinedOutput(); !strings.Contains(string(said), want) {
			t.Errorf("%s said: %.300s", command, said)
		}
	}
}
