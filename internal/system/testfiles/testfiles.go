// Package testfiles finds, for tests, the repository, its inputs and reference
// values, and the optional folder beside it that holds public data sets.
package testfiles

import (
	"os"
	"path/filepath"
	"testing"
)

// start is the folder of the package under test, before any test leaves it.
var start, _ = os.Getwd()

// Root returns the top folder of the repository.
func Root() string {
	for dir := start; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		_, err := os.Stat(filepath.Join(dir, "go.mod"))
		if err == nil {
			return dir
		}
	}
	panic("testfiles: no go.mod above " + start)
}

// Path returns a path among the repository's own inputs and reference values.
func Path(elem ...string) string {
	return filepath.Join(Root(), "internal", "system", "testfiles", "testdata", filepath.Join(elem...))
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
	own := Path(elem...)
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
