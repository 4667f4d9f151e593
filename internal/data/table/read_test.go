package table_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/data/choose"
	. "github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

func TestPublishedFiles(t *testing.T) {
	for file, want := range map[string]string{
		"sunspots.csv":     `309 column 1 ("YEAR") column 2 ("SUNACTIVITY") <nil>`,
		"discoveries.csv":  `100 column 2 ("time") column 3 ("value") <nil>`,
		"ngc5548-5100.txt": `1548 column 1 column 2 column 3`,
	} {
		table, err := Open(testfiles.Shared(t, "data", file), nil, Format{})
		if err != nil {
			t.Fatal(err)
		}
		p, err := choose.Columns(table, choose.Choice{})
		if got := fmt.Sprintln(table.Rows(), p.X, p.Data, p.Sigma); err != nil || got != want+"\n" {
			t.Errorf("%s: got %s, %v", file, got, err)
		}
	}
	table, err := Open(testfiles.Shared(t, "data", "finpines.txt"), nil, Format{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := table.Points([]string{"x", "y"}); err != nil || table.Rows() != 126 || len(table.Columns) != 4 {
		t.Errorf("finpines.txt: %d rows, %d columns, %v", table.Rows(), len(table.Columns), err)
	}
}

func TestLimits(t *testing.T) {
	path := filepath.Join(t.TempDir(), "huge.csv")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Truncate(path, MaxBytes+1)); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(path, nil, Format{}); err == nil || !strings.Contains(err.Error(), "limit of 500 MB") {
		t.Errorf("a huge file: %v", err)
	}
	if got := read("d\n"+strings.Repeat("1\n", 400)+strings.Repeat("\n", MaxRows)+"1\n", Format{}, choose.Choice{}); !strings.Contains(got, "limit of 10000000 rows") {
		t.Errorf("too many rows: %.80s", got)
	}
}

// FuzzRead demands an *Error or a sound table, whatever the bytes.
func FuzzRead(f *testing.F) {
	for _, text := range spellings {
		f.Add(text, uint8(0))
	}
	for k, c := range cases {
		f.Add(c.text[:min(len(c.text), 200)], uint8(k))
	}
	f.Add("n,1990,1991,1992,1993,1994,1995,1996,1997\nA,1,,3,4,5,6,7,8\n", uint8(0))
	f.Add("Year Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec\n1970 1 2 3 4 5 6 7 8 9 10 11 12\n", uint8(0))
	for _, content := range samples(f) {
		f.Add(content, uint8(1))
	}
	for _, a := range arrays {
		f.Add(a.content, uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, flags uint8) {
		format := Format{
			Separator: []Separator{0, 0, 0, Tab, Semicolon, Comma, Bar, Blanks}[flags&7],
			Decimal:   []Mark{0, 0, DecimalPoint, DecimalComma}[flags>>3&3],
			Skip:      int(flags >> 7),
		}
		table, err := Read("f", strings.NewReader(text), format)
		var p choose.Parts
		if err == nil {
			if flags == 255 {
				table.AsImage()
			}
			if flags%2 == 0 {
				table.Stack()
			}
			table.Where([]string{"$1 > 1", "$2 != NA", `block == "a"`}[flags%3])
			p, err = choose.Columns(table, choose.Choice{Complex: flags&96 == 96})
		}
		if err != nil {
			if _, ok := errors.AsType[*Error](err); !ok {
				t.Fatalf("an error without a place: %v", err)
			}
			return
		}
		for _, c := range table.Columns {
			if len(c.Cells) != table.Rows() {
				t.Fatalf("%s has %d of %d rows", c, len(c.Cells), table.Rows())
			}
		}
		for i, d := range p.Data.Cells {
			if math.IsInf(d, 0) || p.Sigma != nil && !math.IsNaN(d) && !(p.Sigma.Cells[i] > 0) || p.X != nil && math.IsNaN(p.X.Cells[i]) {
				t.Fatalf("row %d passed the checks", i)
			}
		}
	})
}

func BenchmarkMillionRows(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	text.WriteString("x,d,sigma\n")
	for i := range 1_000_000 {
		fmt.Fprintf(&text, "%d,%.6f,%.4f\n", i, rng.NormFloat64(), 0.1+rng.Float64())
	}
	b.SetBytes(int64(text.Len()))
	b.ReportAllocs()
	path := filepath.Join(b.TempDir(), "rows.csv")
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		if _, err := Open(path, nil, Format{}); err != nil {
			b.Fatal(err)
		}
	}
}
