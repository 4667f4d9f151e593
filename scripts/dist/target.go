package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
)

// A target is a system to build for, in the words of GOOS and GOARCH.
type target struct{ os, arch string }

var (
	host      = target{runtime.GOOS, runtime.GOARCH}
	supported = []target{
		{"linux", "amd64"}, {"linux", "arm64"},
		{"darwin", "amd64"}, {"darwin", "arm64"},
		{"windows", "amd64"}, {"windows", "arm64"},
	}
)

func (t target) String() string { return t.os + "/" + t.arch }

// chooseTargets returns the named targets, or all if there are no names.
func chooseTargets(names []string) (chosen []target, err error) {
	if len(names) == 0 {
		return supported, nil
	}
	for _, name := range names {
		if name == "host" {
			name = host.String()
		}
		k := slices.IndexFunc(supported, func(t target) bool { return t.String() == name })
		if k < 0 {
			return nil, fmt.Errorf("unknown target %q; choose host, or from %v", name, supported)
		}
		chosen = append(chosen, supported[k])
	}
	return chosen, nil
}

func (t target) binaryName() string {
	if t.os == "windows" {
		return "iftcheck.exe"
	}
	return "iftcheck"
}

// goCommand prepares a call of go for the target.
func (t target) goCommand(args ...string) *exec.Cmd {
	cmd := exec.Command("go", args...)
	// The baseline instruction sets, whatever the builder prefers: the dense
	// kernels look for newer ones at run time.
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+t.os, "GOARCH="+t.arch, "GOAMD64=v1", "GOARM64=v8.0")
	cmd.Stderr = os.Stderr
	return cmd
}

// build compiles a static binary that holds no path of this machine.
func (t target) build(version string) (member, error) {
	dir, err := os.MkdirTemp("", "iftcheck-dist")
	if err != nil {
		return member{}, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, t.binaryName())
	linkerFlags := fmt.Sprintf("-s -w -X %s=%s", stampVariable, version)
	compile := t.goCommand("build", "-trimpath", "-ldflags", linkerFlags, "-o", path, command)
	if err := compile.Run(); err != nil {
		return member{}, err
	}
	binary, err := os.ReadFile(path)
	return member{t.binaryName(), 0o755, binary}, err
}
