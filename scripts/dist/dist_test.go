package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// unpack returns the files of the named archive, in the order of their names.
func unpack(t *testing.T, name string, archive []byte) (members []member) {
	t.Helper()
	add := func(m member, content io.Reader) {
		if m.mode.IsDir() {
			return
		}
		var err error
		m.content, err = io.ReadAll(content)
		must(t, err)
		members = append(members, m)
	}
	if strings.HasSuffix(name, zipExtension) {
		files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
		must(t, err)
		for _, file := range files.File {
			content, err := file.Open()
			must(t, err)
			add(member{name: file.Name, mode: file.Mode()}, content)
		}
		return members
	}
	plain, err := gzip.NewReader(bytes.NewReader(archive))
	must(t, err)
	for files := tar.NewReader(plain); ; {
		header, err := files.Next()
		if err == io.EOF {
			return members
		}
		must(t, err)
		add(member{name: header.Name, mode: header.FileInfo().Mode()}, files)
	}
}

func TestArchivesUnpackIntoOneFolder(t *testing.T) {
	for _, c := range []struct {
		target                    target
		folder, extension, binary string
	}{
		{target{"darwin", "arm64"}, "iftcheck_v1.2_darwin_arm64", ".tar.gz", "iftcheck"},
		{target{"windows", "amd64"}, "iftcheck_v1.2_windows_amd64", ".zip", "iftcheck.exe"},
	} {
		name, archive, err := c.target.pack("v1.2", []member{{c.target.binaryName(), 0o755, []byte("code")}, {"LICENSE", 0o644, []byte("terms")}})
		must(t, err)
		if name != c.folder+c.extension {
			t.Errorf("the archive for %s is %s", c.target, name)
		}
		want := []member{{c.folder + "/LICENSE", 0o644, []byte("terms")}, {c.folder + "/" + c.binary, 0o755, []byte("code")}}
		if diff := cmp.Diff(want, unpack(t, name, archive), cmp.AllowUnexported(member{})); diff != "" {
			t.Errorf("%s (−want +got):\n%s", name, diff)
		}
	}
}

func TestChecksumsCoverTheArchivesAlone(t *testing.T) {
	// The digest of "abc" is the first example of FIPS 180.
	const digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
	dir := t.TempDir()
	for _, name := range []string{"a.tar.gz", "b.zip", "notes.txt", checksumFile} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte("abc"), 0o666))
	}
	must(t, writeChecksums(dir))
	got, err := os.ReadFile(filepath.Join(dir, checksumFile))
	must(t, err)
	if want := digest + "  a.tar.gz\n" + digest + "  b.zip\n"; string(got) != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestTargets(t *testing.T) {
	if all, err := chooseTargets(nil); err != nil || len(all) != 6 {
		t.Errorf("no names chose %v: %v", all, err)
	}
	two, err := chooseTargets([]string{"windows/arm64", "linux/amd64"})
	if err != nil || len(two) != 2 || two[0] != (target{"windows", "arm64"}) || two[1] != (target{"linux", "amd64"}) {
		t.Errorf("two names chose %v: %v", two, err)
	}
}

func TestBadRequestsWriteNothing(t *testing.T) {
	for _, c := range []struct{ version, target, cause string }{
		{"v1", "linux", "unknown target"},
		{"v1 beta", "linux/amd64", "the version"},
		{"v1", "linux/amd64", "top of the repository"},
	} {
		dir := filepath.Join(t.TempDir(), "dist")
		if err := release(dir, c.version, []string{c.target}); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("error %v, want one that says %q", err, c.cause)
		}
		if _, err := os.Stat(dir); err == nil {
			t.Errorf("%+v made the folder", c)
		}
	}
}
