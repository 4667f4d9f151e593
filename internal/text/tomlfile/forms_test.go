package tomlfile

import (
	"path/filepath"
	"reflect"
	"testing"
)

func TestAKeyMayHaveSeveralForms(t *testing.T) {
	type forms struct {
		SD      float64              `toml:"sd"`
		SDFrom  string               `toml:"sd_from" names:"sd"`
		By      string               `toml:"by" list:", "`
		File    string               `toml:"file" file:"true"`
		Columns map[string][]float64 `toml:"columns"`
		Labels  map[string][]string  `toml:"labels" names:"columns"`
	}
	dir := t.TempDir()
	for text, want := range map[string]forms{
		`sd = 2`:                         {SD: 2},
		`sd = "tau"`:                     {SDFrom: "tau"},
		`by = "a"`:                       {By: "a"},
		`by = ["a", "b"]`:                {By: "a, b"},
		`file = "psf.csv"`:               {File: filepath.Join(dir, "psf.csv")},
		`columns = {t = [1], s = ["A"]}`: {Columns: map[string][]float64{"t": {1}}, Labels: map[string][]string{"s": {"A"}}},
	} {
		table, err := Parse(filepath.Join(dir, "study.toml"), []byte(text))
		var got forms
		if err == nil {
			err = table.Decode(&got)
		}
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v and %v, want %+v", text, got, err, want)
		}
	}
}
