package main

import (
	"strings"
	"testing"
)

func TestPythonVersions(t *testing.T) {
	for version, want := range map[string]string{
		"v1.2.3": "1.2.3", "v1.2-3-gABC-dirty": "1.2+3.gabc.dirty", "14ffe74": "0+14ffe74", "1234567": "0+1234567", "devel": "0+devel",
	} {
		if got := pythonVersion(version); got != want {
			t.Errorf("%s became %s, want %s", version, got, want)
		}
	}
}

func TestEveryTargetHasAWheelWithItsBinary(t *testing.T) {
	// The digest of "abc" is the first example of FIPS 180.
	const entry = ",sha256=ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0,3\n"
	names := map[string]bool{}
	for _, target := range supported {
		name, wheel, err := target.wheel("v1.2", member{target.binaryName(), 0o755, []byte("abc")}, member{licenceFile, 0o644, []byte("abc")}, nil)
		must(t, err)
		members := unpack(t, zipExtension, wheel)
		binary, record := members[0], members[len(members)-1]
		if binary.mode != 0o755 || record.name != "iftcheck-1.2.dist-info/RECORD" || !strings.HasPrefix(string(record.content), "iftcheck/bin/"+target.binaryName()+entry) {
			t.Errorf("%s has %s with the mode %v, and %s:\n%s", name, binary.name, binary.mode, record.name, record.content)
		}
		if !strings.Contains(string(record.content), "\niftcheck/"+licenceFile+entry) {
			t.Errorf("%s lacks the licences:\n%s", name, record.content)
		}
		if names[name] || len(platforms[target]) == 0 {
			t.Errorf("%s has no wheel of its own: %s", target, name)
		}
		names[name] = true
	}
}
