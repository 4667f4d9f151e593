package table_test

import (
	"archive/zip"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	. "github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

func TestSpellingsOfALabelAreOne(t *testing.T) {
	for name, want := range map[string]string{"site": "[Ré Ré Ré Ré A A]", "filter": "[Ré ré Ré Ré A A]"} {
		table, err := Read("f", strings.NewReader("d,"+name+"\n1,Ré\n2,ré\n3,Re\u0301\n4,Ré\n5,A\n6,Ａ\n"), Format{})
		if err != nil {
			t.Fatal(err)
		}
		if labels, err := table.Labels(table.Columns[1]); err != nil || fmt.Sprint(labels) != want {
			t.Errorf("%s: got %v, %v", name, labels, err)
		}
	}
}

// samples returns small files in each binary format, and in those of text that declare their layout.
func samples(t testing.TB) (contents []string) {
	for _, name := range []string{"writers/curve.nc", "writers/map.nc", "writers/curve.parquet", "writers/curve.xlsx", "writers/curve-jd.ecsv",
		"formats/vectors.fits", "formats/tdim.fits", "formats/cds-null.mrt", "published/esri-grid.asc", "published/gslib.dat"} {
		content, err := os.ReadFile(testfiles.Path("cases", name))
		if err != nil {
			t.Fatal(err)
		}
		contents = append(contents, string(content))
	}
	return contents
}

func TestFilesThatAreCutShortAreRefused(t *testing.T) {
	for _, content := range samples(t)[:4] {
		for _, length := range []int{8, 50, len(content) / 2, len(content) - 5} {
			if _, err := Read("f", strings.NewReader(content[:length]), Format{}); err == nil || !strings.Contains(err.Error(), "cut short") {
				t.Errorf("%.4q, cut to %d bytes: %v", content, length, err)
			}
		}
	}
}

func TestAWorkbookIsRefusedByItsUnpackedSize(t *testing.T) {
	var packed strings.Builder
	archive := zip.NewWriter(&packed)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: MaxBytes})
	if err := errors.Join(err, archive.Close()); err != nil {
		t.Fatal(err)
	}
	if _, err := Read("f", strings.NewReader(packed.String()), Format{}); err == nil || !strings.Contains(err.Error(), "size exceeds") {
		t.Errorf("got %v", err)
	}
}
