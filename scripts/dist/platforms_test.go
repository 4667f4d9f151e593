//go:build platforms

package main

import (
	"os"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

// TestOtherPlatformsTypeCheck reads the sources and the tests as Windows and macOS see them.
// With Linux on amd64, these two meet every file. Compiling for them takes ten times as long.
func TestOtherPlatformsTypeCheck(t *testing.T) {
	for _, other := range []target{{"windows", "amd64"}, {"darwin", "arm64"}} {
		loaded, err := packages.Load(&packages.Config{
			Mode: packages.LoadAllSyntax, Tests: true, Dir: testfiles.Root(),
			Env: append(os.Environ(), "CGO_ENABLED=0", "GOOS="+other.os, "GOARCH="+other.arch),
		}, "./...")
		must(t, err)
		if faults := packages.PrintErrors(loaded); faults > 0 {
			t.Errorf("%s has %d faults", other, faults)
		}
	}
}
