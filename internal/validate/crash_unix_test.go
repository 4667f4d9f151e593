//go:build unix

package validate_test

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/iftcheck/iftcheck/internal/cli"
)

// asCommand makes the test binary act as iftcheck, with the planted estimators.
const asCommand = "IFTCHECK_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		os.Exit(cli.Main())
	}
	os.Exit(m.Run())
}

func TestTheSameCommandGoesOnAfterACrash(t *testing.T) {
	t.Parallel()
	// The weights make the run long enough to be stopped on its way.
	args := []string{"validate", writeStudy(t, strings.Replace(gateStudy, "#fast", "weights = true", 1)), "--scenarios=300", "--out"}
	unbroken := t.TempDir()
	if status, output := command(t, append(args, unbroken)...); status != 0 {
		t.Fatal(output)
	}
	for _, test := range []struct {
		name, setup string
		signal      os.Signal
		status      int
		message     string
	}{
		{"Ctrl-C", ":", os.Interrupt, 130, "the same command goes on"},
		{"kill -9", ":", syscall.SIGKILL, -1, ""},
		// A limit on the size of files fails a write half way, as a full disk does.
		{"full disk", "ulimit -f 200", nil, 2, "the finished records are safe"},
	} {
		t.Run(test.name, func(t *testing.T) {
			dir := t.TempDir()
			var stderr strings.Builder
			run := exec.CommandContext(t.Context(), "sh", append([]string{"-c", test.setup + `; exec "$0" "$@"`, os.Args[0]}, append(args, dir)...)...)
			run.Env, run.Stderr = append(os.Environ(), asCommand+"=1"), &stderr
			if err := run.Start(); err != nil {
				t.Fatal(err)
			}
			if test.signal != nil {
				waitForRecords(t, dir)
				run.Process.Signal(test.signal)
			}
			run.Wait()
			if status := run.ProcessState.ExitCode(); status != test.status || !strings.Contains(stderr.String(), test.message) {
				t.Fatalf("exit status %d, want %d and %q in:\n%s", status, test.status, test.message, &stderr)
			}
			if status, output := command(t, append(args, dir)...); status != 0 || !strings.Contains(output, "Reusing") {
				t.Fatalf("exit status %d:\n%s", status, output)
			}
			if diff := cmp.Diff(records(t, unbroken), records(t, dir)); diff != "" {
				t.Errorf("the records differ:\n%s", diff)
			}
		})
	}
}

func waitForRecords(t *testing.T, dir string) {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if text, _ := os.ReadFile(recordsFile(dir)); strings.Contains(string(text), "\n") {
			return
		}
	}
	t.Fatal("the run wrote no record")
}
