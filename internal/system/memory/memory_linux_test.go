// The race detector maps more than TestUlimit allows.
//go:build !race

package memory

import (
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
)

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
