package tomlfile

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

type Embedded struct {
	Depth uint8 `toml:"depth"`
}

type document struct {
	Embedded
	Level  *float64            `toml:"level,omitempty"`
	Names  []string            `toml:"names"`
	Matrix [][]float64         `toml:"matrix"`
	Items  []document          `toml:"item"`
	Parts  map[string]Embedded `toml:"part"`
	Hidden int                 `toml:"-"`
}

const sample = `level = 0
matrix = [
  [1, 2],
]
[[item]]
names = "a"
[[item]]
part = { x = { depth = 3 } }
[[item.item]]

depth = 4
`

func TestLocate(t *testing.T) {
	top, err := Parse("f", []byte(sample))
	if err != nil {
		t.Fatal(err)
	}
	for key, want := range map[string]string{
		"level": "f:1", "matrix.1.2": "f:2", "matrix[0]": "f:2", "item.1.names": "f:6", "item.2.absent": "f:7",
		"item.2.part.x.depth": "f:8", "item.2.item.1.depth": "f:11", "absent": "f",
	} {
		if got := top.File.Locate(key, errors.New("x")).Error(); got != want+": x" {
			t.Errorf("%s: got %q, want the place %s", key, got, want)
		}
	}
}

func TestDecodeAndFlatten(t *testing.T) {
	top, err := Parse("f", []byte(sample))
	if err != nil {
		t.Fatal(err)
	}
	d := document{Names: []string{"kept"}, Hidden: 1}
	if err := top.Decode(&d); err != nil {
		t.Fatal(err)
	}
	want := map[string]string{
		"level": "0", "names": `["kept"]`, "matrix": "[[1 2]]",
		"item.1.names": `["a"]`, "item.2.part.x.depth": "3", "item.2.item.1.depth": "4",
	}
	if diff := cmp.Diff(want, Flatten("", d)); diff != "" {
		t.Error(diff)
	}
}

func TestFlattenTellsLongListsApart(t *testing.T) {
	a := make([]float64, 1000)
	b := slices.Clone(a)
	b[999] = 1e-300
	if x, y := Flatten("k", a)["k"], Flatten("k", b)["k"]; x == y || len(x) > longestValue {
		t.Errorf("got %q and %q", x, y)
	}
}

func TestPastedCharactersAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"a = 1\nb =\u00a01": "f:2:4: not valid TOML: this is a no-break space",
		"b\u00a0= 1":        "a no-break space",
		`a = ["é", “map”]`:  "a curly quote",
		"a = −1":            "a typographic minus",
	} {
		if _, err := Parse("f", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: the error is %v, and should contain %q", text, err, want)
		}
	}
}

// FuzzDecode demands an error that names the file, never a panic.
func FuzzDecode(f *testing.F) {
	for _, seed := range []string{sample, "depth = 256", "depth = -1", "level = 1979-05-27", "[[part]]", "\xff\xfe=", "names = [[1]]", `"" = {"" = 1}`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		top, err := Parse("f", text)
		if err == nil {
			err = top.Decode(&document{})
		}
		if err != nil && err.Error()[:2] != "f:" {
			t.Errorf("the error %q does not name the file", err)
		}
	})
}
