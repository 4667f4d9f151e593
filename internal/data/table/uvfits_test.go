package table_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

// uvfits returns a file at 2 GHz whose groups hold u, v, a baseline, seconds, and RR, LL and RL.
func uvfits(groups [][]float64) string {
	cards := strings.Fields(`SIMPLE=T BITPIX=-64 NAXIS=4 NAXIS1=0 NAXIS2=3 NAXIS3=3 NAXIS4=1 GROUPS=T PCOUNT=4
		CTYPE2='COMPLEX' CTYPE3='STOKES' CRVAL3=-1 CDELT3=-1 CTYPE4='FREQ' CRVAL4=2E9
		PTYPE1='UU---SIN' PSCAL1=1E-9 PTYPE2='VV' PSCAL2=1E-9 PTYPE3='BASELINE' PTYPE4='DATE' PZERO4=2457848.5`)
	var header strings.Builder
	for _, card := range append(cards, fmt.Sprint("GCOUNT=", len(groups)), fmt.Sprint("PSCAL4=", 1.0/86400)) {
		key, value, _ := strings.Cut(card, "=")
		fmt.Fprintf(&header, "%-8s= %-70s", key, value)
	}
	data, _ := binary.Append(nil, binary.BigEndian, slices.Concat(groups...))
	return fmt.Sprintf("%-2880s%s", header.String()+"END", data)
}

var someGroups = [][]float64{
	{1, 2, 256 + 2, 3600, 1, 0, 1, 3, 4, 1, 9, 9, 9},
	{1, 2, 256 + 1, 3600, 7, 0, 1, 7, 0, 1, 9, 9, 9},  // an autocorrelation
	{5, 6, 256 + 3, 3600, 7, 0, 0, 7, 0, -1, 9, 9, 9}, // flagged
	{3, 4, 512 + 3, 7200, 1, 1, 4, 7, 7, 0, 9, 9, 9},
	{3, 2, 256 + 2, 3636, 4, 0, 2, math.NaN(), 0, 1, 9, 9, 9},
}

func cellsOf(t *testing.T, file *table.Table, name string) []float64 {
	t.Helper()
	column, err := file.Find(name)
	if err != nil {
		t.Fatal(err)
	}
	return column.Cells
}

func TestUVFITSIsAveragedByScan(t *testing.T) {
	file, err := table.Read("a.uvfits", strings.NewReader(uvfits(someGroups)), table.Format{})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string][]float64{
		"time": {1.005, 2}, "ant1": {1, 2}, "ant2": {2, 3}, "u": {4, 6}, "v": {4, 8}, "re": {3, 1}, "im": {1, 1}, "sigma": {0.5, 0.5}, "scan": {1, 2},
	} {
		if diff := cmp.Diff(want, cellsOf(t, file, name), cmpopts.EquateApprox(0, 1e-6)); diff != "" {
			t.Errorf("%s (−want +got):\n%s", name, diff)
		}
	}
}

func TestUVFITSWarnsOfWanderingPhases(t *testing.T) {
	for second, want := range map[float64]int{50: 0, -50: 1} {
		content := uvfits([][]float64{{1, 2, 258, 0, 50, 0, 1, 0, 0, 0, 0, 0, 0}, {1, 2, 258, 10, second, 0, 1, 0, 0, 0, 0, 0, 0}})
		file, err := table.Read("a.uvfits", strings.NewReader(content), table.Format{})
		if err != nil || len(file.Warnings) != want {
			t.Errorf("50 and %g give the error %v and the table %+v", second, err, file)
		}
	}
}

func TestBadUVFITSIsRefused(t *testing.T) {
	good := uvfits(someGroups)
	for want, content := range map[string]string{
		"cut short":             good[:len(good)-8],
		"lack the parameter":    strings.Replace(good, "'DATE'", "'TIME'", 1),
		"not those of UVFITS":   strings.Replace(good, "'STOKES'", "'COLOUR'", 1),
		"no total intensity":    strings.Replace(good, "CRVAL3  = -1", "CRVAL3  = -9", 1),
		"has a positive weight": uvfits(someGroups[1:3]),
	} {
		if _, err := table.Read("a.uvfits", strings.NewReader(content), table.Format{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func FuzzUVFITS(f *testing.F) {
	f.Add(uvfits(someGroups))
	f.Fuzz(func(t *testing.T, content string) {
		file, err := table.Read("a.uvfits", strings.NewReader(content), table.Format{})
		if err == nil && file.Rows() == 0 {
			t.Error("no rows and no error")
		}
	})
}

func TestPublishedUVFITSAgreesWithItsMeans(t *testing.T) {
	open := func(name string) *table.Table {
		file, err := table.Open(testfiles.Shared(t, "data/m87/"+name), os.Stdin, table.Format{})
		if err != nil {
			t.Fatal(err)
		}
		return file
	}
	got, want := open("april-05.uvfits"), open("april-05.csv")
	if got.Warnings != nil {
		t.Errorf("warnings: %v", got.Warnings)
	}
	// The rows of a scan may stand in any order.
	sorted := func(file *table.Table, name string) []float64 {
		return slices.Sorted(slices.Values(cellsOf(t, file, name)))
	}
	for name, margin := range map[string]float64{"time": 1e-4, "u": 1e3, "v": 1e3, "re": 1e-6, "im": 1e-6, "sigma": 1e-6, "scan": 0} {
		if !cmp.Equal(sorted(want, name), sorted(got, name), cmpopts.EquateApprox(0, margin)) {
			t.Errorf("%s starts %v, want %v", name, sorted(got, name)[:3], sorted(want, name)[:3])
		}
	}
}
