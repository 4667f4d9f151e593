package main

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

func TestLicencesAreThoseOfTheCompiledPackages(t *testing.T) {
	files := fstest.MapFS{}
	for _, name := range []string{"COPYING", "NOTICE.md", "license.go", "licenses/ftl.txt", "a/LICENSE-SIL", "a/b/b.go", "a/b/testdata/LICENSE", "unused/LICENSE"} {
		files[name] = &fstest.MapFile{Data: []byte("terms\n")}
	}
	got, err := gatherLicences(map[string]module{"m@v1": {files, []string{"a/b"}}})
	must(t, err)
	want := licencePreamble
	for _, name := range []string{"COPYING", "NOTICE.md", "a/LICENSE-SIL", "licenses/ftl.txt"} {
		want += "\n======== m@v1: " + name + "\n\nterms\n"
	}
	if diff := cmp.Diff(want, string(got)); diff != "" {
		t.Errorf("(−want +got):\n%s", diff)
	}
}

func TestAModuleWithoutALicenceStopsTheRelease(t *testing.T) {
	_, err := gatherLicences(map[string]module{"m@v1": {fstest.MapFS{"m.go": {}}, []string{"."}}})
	if err == nil || err.Error() != "m@v1 has no licence file" {
		t.Errorf("got the error %v", err)
	}
}

func TestLicencesOfTheCommand(t *testing.T) {
	t.Chdir(testfiles.Root())
	licences, err := host.licences()
	must(t, err)
	for phrase, wanted := range map[string]bool{
		"== Go: LICENSE": true, "The Gonum Authors": true, "SIL OPEN FONT LICENSE": true, "Bigelow & Holmes": true,
		"== github.com/iftcheck": false, "== github.com/chromedp": false, // the project itself, and what only tests import
	} {
		if strings.Contains(string(licences.content), phrase) != wanted {
			t.Errorf("whether the licences hold %q should be %t", phrase, wanted)
		}
	}
}
