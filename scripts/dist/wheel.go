package main

import (
	"archive/zip"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const (
	wheelExtension = ".whl"
	pythonFolder   = "python/src/iftcheck"
)

// platforms holds the wheel tags of each target. A static binary needs no C library, so
// one wheel serves glibc and musl. Go needs macOS 12.
var platforms = map[target][]string{
	{"linux", "amd64"}:   {"manylinux2014_x86_64", "manylinux_2_17_x86_64", "musllinux_1_1_x86_64"},
	{"linux", "arm64"}:   {"manylinux2014_aarch64", "manylinux_2_17_aarch64", "musllinux_1_1_aarch64"},
	{"darwin", "amd64"}:  {"macosx_12_0_x86_64"},
	{"darwin", "arm64"}:  {"macosx_12_0_arm64"},
	{"windows", "amd64"}: {"win_amd64"},
	{"windows", "arm64"}: {"win_arm64"},
}

const metadata = `Metadata-Version: 2.1
Name: iftcheck
Version: %s
Summary: Can I trust this estimator's error bars, and what does it cost?
License: MIT
Requires-Python: >=3.10
Requires-Dist: numpy>=1.23
`

// pythonSources returns the files of the package, and the licence beside them.
func pythonSources() (sources []member, err error) {
	modules, _ := filepath.Glob(filepath.Join(pythonFolder, "*.py")) // the pattern is valid
	for _, path := range append(modules, filepath.Join(pythonFolder, "py.typed"), "LICENSE") {
		content, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		sources = append(sources, member{"iftcheck/" + filepath.Base(path), 0o644, content})
	}
	return sources, nil
}

var (
	releaseNumber = regexp.MustCompile(`^v?(\d+(?:\.\d+)+)?(.*)$`)
	alphanumeric  = regexp.MustCompile(`[a-z0-9]+`)
)

// pythonVersion words a version as Python's packaging rules ask. What follows the
// number of a release becomes a local version: v1.2-3-gabc is 1.2+3.gabc.
func pythonVersion(version string) string {
	parts := releaseNumber.FindStringSubmatch(strings.ToLower(version))
	number, local := cmp.Or(parts[1], "0"), alphanumeric.FindAllString(parts[2], -1)
	if len(local) == 0 {
		return number
	}
	return number + "+" + strings.Join(local, ".")
}

// wheel returns the Python package for the target, with the binary inside it.
func (t target) wheel(version string, binary, licences member, sources []member) (name string, archive []byte, err error) {
	version = pythonVersion(version)
	info := "iftcheck-" + version + ".dist-info/"
	wheel := "Wheel-Version: 1.0\nGenerator: iftcheck\nRoot-Is-Purelib: false\n"
	for _, platform := range platforms[t] {
		wheel += "Tag: py3-none-" + platform + "\n"
	}
	binary.name = "iftcheck/bin/" + binary.name
	licences.name = "iftcheck/" + licences.name
	members := slices.Concat(sources, []member{
		binary,
		licences,
		{info + "METADATA", 0o644, fmt.Appendf(nil, metadata, version)},
		{info + "WHEEL", 0o644, []byte(wheel)},
		{info + "entry_points.txt", 0o644, []byte("[console_scripts]\niftcheck = iftcheck.__main__:main\n")},
	})
	var record []byte
	for _, m := range members {
		digest := sha256.Sum256(m.content)
		record = fmt.Appendf(record, "%s,sha256=%s,%d\n", m.name, base64.RawURLEncoding.EncodeToString(digest[:]), len(m.content))
	}
	record = fmt.Appendf(record, "%sRECORD,,\n", info)
	var out bytes.Buffer
	err = writeWheel(&out, append(members, member{info + "RECORD", 0o644, record}))
	return fmt.Sprintf("iftcheck-%s-py3-none-%s%s", version, strings.Join(platforms[t], "."), wheelExtension), out.Bytes(), err
}

// writeWheel keeps the order of the members, since the metadata belong at the end.
func writeWheel(w io.Writer, members []member) error {
	archive := zip.NewWriter(w)
	for _, m := range members {
		header := &zip.FileHeader{Name: m.name, Method: zip.Deflate, Modified: modified}
		header.SetMode(m.mode)
		file, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := file.Write(m.content); err != nil {
			return err
		}
	}
	return archive.Close()
}
