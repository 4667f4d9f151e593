// Dist builds the release archives, the Python wheels and their checksums. Run it from
// the top of the repository:
//
//	go run ./scripts/dist [-out DIR] [-version V] [OS/ARCH | host]...
//
// Without targets it builds for Linux, macOS and Windows on amd64 and arm64.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

const (
	command       = "./cmd/iftcheck"
	stampVariable = "github.com/iftcheck/iftcheck/internal/system/version.stamp"
	checksumFile  = "SHA256SUMS"
)

// documents travel beside the binary.
var documents = []string{"LICENSE", "README.md"}

// plainVersion admits what is safe in a file name and in the linker's flags.
var plainVersion = regexp.MustCompile(`^[\w.+-]+$`)

func main() {
	log.SetFlags(0)
	log.SetPrefix("dist: ")
	out := flag.String("out", "dist", "write the archives to this `folder`")
	version := flag.String("version", "", "the `version` to stamp (default: that of git describe)")
	flag.Parse()
	if *version == "" {
		*version = describe()
	}
	if err := release(*out, *version, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

// describe names the commit, or says "devel" outside a checkout.
func describe() string {
	text, err := exec.Command("git", "describe", "--tags", "--always", "--dirty").Output()
	if err != nil {
		return "devel"
	}
	return strings.TrimSpace(string(text))
}

// release writes an archive and a wheel for each named target, and prints their paths.
func release(dir, version string, names []string) error {
	if !plainVersion.MatchString(version) {
		return fmt.Errorf("the version %q may hold only letters, digits and . _ + -", version)
	}
	targets, err := chooseTargets(names)
	if err != nil {
		return err
	}
	var shipped []member
	for _, name := range documents {
		text, err := os.ReadFile(name)
		if err != nil {
			return fmt.Errorf("%w (run this from the top of the repository)", err)
		}
		shipped = append(shipped, member{name, 0o644, text})
	}
	sources, err := pythonSources()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, t := range targets {
		binary, err := t.build(version)
		if err != nil {
			return fmt.Errorf("building for %s: %w", t, err)
		}
		licences, err := t.licences()
		if err != nil {
			return fmt.Errorf("gathering the licences for %s: %w", t, err)
		}
		name, archive, err := t.pack(version, append([]member{binary, licences}, shipped...))
		if err != nil {
			return err
		}
		wheelName, wheel, err := t.wheel(version, binary, licences, sources)
		if err != nil {
			return err
		}
		if err := errors.Join(publish(dir, name, archive), publish(dir, wheelName, wheel)); err != nil {
			return err
		}
	}
	return writeChecksums(dir)
}

func publish(dir, name string, content []byte) error {
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, content, 0o666); err != nil {
		return err
	}
	fmt.Println(path)
	return nil
}

// writeChecksums lists every archive in dir, those of earlier runs too, as
// sha256sum -c reads them.
func writeChecksums(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	var sums []byte
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasSuffix(name, tarExtension) && !strings.HasSuffix(name, zipExtension) && !strings.HasSuffix(name, wheelExtension) {
			continue
		}
		archive, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
	}
	return os.WriteFile(filepath.Join(dir, checksumFile), sums, 0o666)
}
