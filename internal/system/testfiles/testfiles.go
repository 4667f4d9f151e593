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
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	dir, _ := SharedDir()
	path := filepath.Join(dir, filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		t.Skipf("skipped: the outside file %s is absent", filepath.Join(elem...))
	}
	return path
}
