package cli

import (
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"iftcheck": func() { os.Exit(Main()) }})
}

// TestScripts runs the transcripts in testdata/script. In them $ROOT is the
// repository, $CASES and $REFERENCE its invented inputs and reference values, and
// $SHARED the folder of public data where [shared] holds. "status N ARGS" runs
// iftcheck and demands exit status N.
func TestScripts(t *testing.T) {
	shared, present := testfiles.SharedDir()
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", testfiles.Root())
			env.Setenv("CASES", testfiles.Path("cases"))
			env.Setenv("REFERENCE", testfiles.Path("reference"))
			env.Setenv("SHARED", shared)
			return nil
		},
		Condition: func(name string) (bool, error) { return name == "shared" && present, nil },
		Cmds:      map[string]func(*testscript.TestScript, bool, []string){"status": status},
	})
}

func status(ts *testscript.TestScript, _ bool, args []string) {
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	got := 0
	if err := ts.Exec("iftcheck", args[1:]...); err != nil {
		exit, ok := err.(interface{ ExitCode() int })
		if !ok {
			ts.Fatalf("%v", err)
		}
		got = exit.ExitCode()
	}
	if got != want {
		ts.Fatalf("exit status %d, want %d", got, want)
	}
}
