package store

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type line struct {
	Key
	Value int `json:"value"`
}

func begin(t *testing.T, dir string) *Folder {
	t.Helper()
	folder, err := Lock(dir)
	if err == nil {
		err = folder.Begin(struct{ Format int }{Format})
	}
	if err != nil {
		t.Fatal(err)
	}
	return folder
}

func values(t *testing.T, log *Log, cell Cell) (all []int) {
	t.Helper()
	for _, entry := range log.Entries(cell) {
		var l line
		if err := log.Read(entry, &l); err != nil {
			t.Fatal(err)
		}
		all = append(all, l.Value)
	}
	return all
}

func TestALogSurvivesACrashAtAnyByte(t *testing.T) {
	dir, cell := t.TempDir(), Cell{Setting{Noise: 0.1}, "e"}
	swept := Cell{Setting{0.1, "design.pixels=8"}, "e"}
	folder := begin(t, dir)
	for k, key := range []Key{{cell, 2}, {swept, 1}, {cell, 1}, {cell, 2}} {
		if err := folder.Records.Append(key, line{key, k}); err != nil {
			t.Fatal(err)
		}
	}
	folder.Close()
	path := filepath.Join(dir, recordsFile)
	whole, _ := os.ReadFile(path)
	for size := 0; size <= len(whole); size += 7 {
		os.WriteFile(path, whole[:size], 0o666)
		folder := begin(t, dir)
		last := Key{cell, 3}
		folder.Records.Append(last, line{last, 9})
		folder.Close()
		folder, _ = Open(dir)
		// By rising scenario, the first of each, and the other setting apart.
		want := [][]int{{9}, {0, 9}, {0, 9}, {2, 0, 9}, {2, 0, 9}}[bytes.Count(whole[:size], []byte("\n"))]
		if got := values(t, folder.Records, cell); !slices.Equal(got, want) || len(folder.Records.Damaged()) > 0 {
			t.Errorf("cut at byte %d: got %v, want %v", size, got, want)
		}
		folder.Close()
	}
}

func TestFoldersThatAreRefused(t *testing.T) {
	held := t.TempDir()
	defer begin(t, held).Close()
	with := func(name, text string) string {
		dir := t.TempDir()
		os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666)
		return dir
	}
	for want, dir := range map[string]string{
		"in use by another run": held,
		"use a newer one":       with(manifestFile, `{"format": 99}`),
		"is damaged":            with(manifestFile, `{`),
		"but no run.json":       with(HTMLFile, "mine"),
	} {
		if _, err := Lock(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestIdentityIgnoresOnlyWhatIsImplied(t *testing.T) {
	base := Identity{KindKey: "formula", "model.response": "a"}
	for change, same := range map[[2]string]bool{
		{"model.likelihood", "gaussian"}:        true,
		{"model.log_variance", "2*log(sigma)"}:  true,
		{"model.fields.a.sd", "1"}:              true,
		{"model.fields.a.spectrum.knee", "4"}:   true,
		{"model.fields.a.boundary", "periodic"}: true,
		{"design.pixels", "8"}:                  true,
		{"model.likelihood", "poisson"}:         false,
		{"model.fields.a.sd", "2"}:              false,
		{"model.fields.a.boundary", "open"}:     false,
		{"model.noise.sd", "[1]"}:               false,
		{SeedKey, "2"}:                          false,
	} {
		other := maps.Clone(base)
		other[change[0]] = change[1]
		if found := base.Canonical(8).Differences(other.Canonical(8)); (len(found) == 0) != same {
			t.Errorf("%v: the differences are %v", change, found)
		}
	}
	if found := base.Canonical(8).Differences(base.Canonical(9)); len(found) != 1 {
		t.Errorf("another number of pixels gives the differences %v", found)
	}
}
