//go:build install

package main

import (
	"bytes"
	"debug/buildinfo"
	"errors"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

// TestGoInstall installs the last commit, and removes its sources before using it.
func TestGoInstall(t *testing.T) {
	clone, bin := filepath.Join(t.TempDir(), "clone"), t.TempDir()
	output(t, exec.Command("git", "clone", "--quiet", testfiles.Root(), clone))
	install := exec.Command("go", "install", "./cmd/iftcheck")
	install.Dir, install.Env = clone, append(os.Environ(), "GOBIN="+bin)
	output(t, install)
	must(t, os.RemoveAll(clone))
	useAsNewcomer(t, filepath.Join(bin, host.binaryName()), `\S+`)
}

func TestArchive(t *testing.T) {
	const version = "v0.0.0-test"
	dist, unpacked := t.TempDir(), t.TempDir()
	build := exec.Command("go", "run", "./scripts/dist", "-out", dist, "-version", version, "host")
	build.Dir = testfiles.Root()
	printed, _ := output(t, build)
	file, _, _ := strings.Cut(printed, "\n") // the wheel follows
	archive, err := os.ReadFile(file)
	must(t, err)
	sums, err := os.ReadFile(filepath.Join(dist, checksumFile))
	must(t, err)
	expect(t, checksumFile, string(sums), regexp.QuoteMeta(filepath.Base(file)))

	var names []string
	for _, m := range unpack(t, file, archive) {
		name := path.Base(m.name)
		names = append(names, name)
		must(t, os.WriteFile(filepath.Join(unpacked, name), m.content, m.mode))
		if source := filepath.Join(testfiles.Root(), "cmd"); bytes.Contains(m.content, []byte(source)) {
			t.Errorf("%s holds the builder's path %s", name, source)
		}
	}
	if want := []string{"LICENSE", "README.md", licenceFile, host.binaryName()}; !slices.Equal(names, want) {
		t.Fatalf("the archive holds %v, want %v", names, want)
	}
	built, err := buildinfo.ReadFile(filepath.Join(unpacked, host.binaryName()))
	must(t, err)
	licences, err := os.ReadFile(filepath.Join(unpacked, licenceFile))
	must(t, err)
	for _, linked := range built.Deps {
		if !bytes.Contains(licences, []byte("== "+linked.Path+"@"+linked.Version+": ")) {
			t.Errorf("the archive has no licence of %s", linked.Path)
		}
	}
	useAsNewcomer(t, filepath.Join(unpacked, host.binaryName()), regexp.QuoteMeta(version))
}

// useAsNewcomer runs the main job in an empty folder, with an empty environment.
func useAsNewcomer(t *testing.T, binary, version string) {
	dir := t.TempDir()
	command := func(args string, env ...string) *exec.Cmd {
		cmd := exec.Command(binary, strings.Fields(args)...)
		cmd.Dir, cmd.Env = dir, append(env, "TERM=xterm")
		return cmd
	}
	const small = "validate default.toml --scenarios 5 --noise 1 --pixels 16"
	for _, step := range []struct{ args, stdout, stderr string }{
		{"--version", `^iftcheck ` + version + `\n$`, `^$`},
		{"--help", `Examples:\s+iftcheck validate`, `^$`},
		{"init", `(?m)^ default +\S`, `^$`},
		{"init default", `^$`, `^Wrote default.toml.\n$`},
		{small, `(?s)gibbs.*map.*mcmc`, `^$`},
		{small + " --out run", `(?s)gibbs.*map.*mcmc`, `^The records and reports are in run.\n$`},
		{"example --pixels 16", `true gain`, `^Wrote .* to figures.\n$`},
	} {
		stdout, stderr := output(t, command(step.args))
		expect(t, "stdout of "+step.args, stdout, step.stdout)
		expect(t, "stderr of "+step.args, stderr, step.stderr)
		if colour.MatchString(stdout) {
			t.Errorf("%s wrote colour to a pipe", step.args)
		}
	}
	for _, file := range []string{"run/summary.json", "run/report.html", "figures/field.png"} {
		_, err := os.Stat(filepath.Join(dir, file))
		must(t, err)
	}

	t.Run("terminal", func(t *testing.T) {
		if !colour.MatchString(onTerminal(t, command(small))) {
			t.Error("a terminal gets no colour")
		}
		if colour.MatchString(onTerminal(t, command(small, "NO_COLOR=1"))) {
			t.Error("a terminal gets colour in spite of NO_COLOR")
		}
		var results strings.Builder
		piped := command(small)
		piped.Stdout = &results
		progress := onTerminal(t, piped)
		expect(t, "stderr on a terminal", progress, `fits +\d+%`)
		if strings.Contains(progress, "gibbs") || strings.Contains(results.String(), "\r") {
			t.Errorf("results and progress are mixed:\n%q\n%q", results.String(), progress)
		}
	})
}

var colour = regexp.MustCompile(`\x1b\[[\d;]*m`)

// output runs a command that must succeed.
func output(t *testing.T, cmd *exec.Cmd) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, &out, &errs)
	}
	return out.String(), errs.String()
}

// onTerminal returns what a command writes to the streams that it has left unset.
func onTerminal(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 50, Cols: 160})
	if errors.Is(err, pty.ErrUnsupported) {
		t.Skip("skipped: this system has no pseudo-terminals")
	}
	must(t, err)
	defer terminal.Close()
	// Linux ends the output of a terminal with an error, not with EOF.
	shown, _ := io.ReadAll(terminal)
	must(t, cmd.Wait())
	return string(shown)
}

func expect(t *testing.T, what, text, pattern string) {
	t.Helper()
	if !regexp.MustCompile(pattern).MatchString(text) {
		t.Errorf("%s does not match %s:\n%s", what, pattern, text)
	}
}
