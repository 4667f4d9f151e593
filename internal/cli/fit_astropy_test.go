//go:build astropy

package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestAgainstAstropy fits files that astropy and NumPy write, and has astropy and
// fitsverify read the results. It needs python and fitsverify on PATH.
func TestAgainstAstropy(t *testing.T) {
	script, err := filepath.Abs(filepath.Join("testdata", "fit_astropy.py"))
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	run := func(program string, args ...string) string {
		out, err := exec.Command(program, args...).CombinedOutput()
		if err != nil {
			t.Fatalf("%s %q: %v\n%s", program, args, err, out)
		}
		return string(out)
	}
	for line := range strings.Lines(run("python", script, "write")) {
		args := append([]string{"fit", "--estimator", "gibbs", "--length", "3", "--nu", "1.5"}, strings.Fields(line)...)
		var stderr strings.Builder
		if status := Run(t.Context(), args, nil, new(strings.Builder), &stderr); status != 0 {
			t.Errorf("%q: exit status %d: %s", args, status, &stderr)
		}
	}
	t.Log(run("python", script, "check"))
	saved, _ := filepath.Glob(filepath.Join("*", "*.fits"))
	if len(saved) == 0 {
		t.Fatal("no FITS file was saved")
	}
	for _, path := range saved {
		if out := run("fitsverify", path); !strings.Contains(out, "0 warning(s) and 0 error(s)") {
			t.Errorf("%s", out)
		}
	}
	whole, err := os.ReadFile("float32.fits")
	if err != nil {
		t.Fatal(err)
	}
	var stderr strings.Builder
	if status := Run(t.Context(), []string{"fit", "-"}, strings.NewReader(string(whole[:3000])), &stderr, &stderr); status != 2 || !strings.Contains(stderr.String(), "cut short") {
		t.Errorf("a truncated file: exit status %d: %s", status, &stderr)
	}
}
