// Package testfiles finds, for tests, the repository and the optional folder
// beside it that holds independent reference values and public data sets.
package testfiles

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns the top folder of the repository.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// SharedDir returns the optional folder and whether it is there.
func SharedDir() (dir string, present bool) {
	dir = filepath.Join(Root(), "..", "shared")
	_, err := os.Stat(dir)
	return dir, err == nil
}

// Shared returns a path in the optional folder, or skips the test if it is absent.
// The reference values that may be copied are always at hand, in testdata.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	own := filepath.Join(Root(), "internal", "system", "testfiles", "testdata", filepath.Join(elem...))
	if _, err := os.Stat(own); err == nil && len(elem) > 1 {
		return own
	}
	dir, _ := SharedDir()
	path := filepath.Join(dir, filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		t.Skipf("skipped: the outside file %s is absent", filepath.Join(elem...))
	}
	return path
}
