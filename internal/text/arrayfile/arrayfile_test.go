package arrayfile

import (
	"archive/zip"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

// unit returns a FITS header of KEY=value pairs, with its data.
func unit(cards, data string) string {
	var text string
	for card := range strings.FieldsSeq(cards) {
		key, value, _ := strings.Cut(card, "=")
		text += fmt.Sprintf("%-8s= %-70s", key, value+" / a comment")
	}
	text += "END"
	return text + strings.Repeat(" ", padded(len(text))-len(text)) + data + strings.Repeat("\x00", padded(len(data))-len(data))
}

func npy(descr, order, shape, data string) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", descr, order, shape)
	return npyMagic + "\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}

func npz(namesAndContents ...string) string {
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for k := 0; k < len(namesAndContents); k += 2 {
		w, _ := archive.Create(namesAndContents[k])
		fmt.Fprint(w, namesAndContents[k+1])
	}
	archive.Close()
	return out.String()
}

func gzipped(content string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	fmt.Fprint(w, content)
	w.Close()
	return out.String()
}

var (
	primary   = unit("SIMPLE=T BITPIX=8 NAXIS=0", "")
	bytes2    = unit("SIMPLE=T BITPIX=8 NAXIS=1 NAXIS1=2", "\x01\xff")
	two       = bytes2 + unit("XTENSION='IMAGE' BITPIX=8 NAXIS=1 NAXIS1=1 EXTNAME='ERR'", "\x07")
	vector    = npy("'|u1'", "False", "(2,)", "\x01\x02")
	fitsTable = primary + unit("XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=8 NAXIS2=2 TFIELDS=4 TFORM1='I' TTYPE1='d' TSCAL1=0.5 TNULL1=-1 "+
		"TFORM2='3A' TTYPE2='band' TFORM3='2B' TTYPE3='pair' TFORM4='L' TTYPE4='ok'", "\x00\x03g  \x01\x02T\xff\xffr\x00x\x01\x02F")
)

var files = []struct{ content, part, want string }{
	{bytes2, "", "{[2] [1 255]}"},
	{gzipped(bytes2), "", "it is compressed with gzip; unpack it"},
	{unit("SIMPLE=T BITPIX=16 NAXIS=4 NAXIS1=2 NAXIS2=1 NAXIS3=2 NAXIS4=1 BSCALE=5D-1 BZERO=10 BLANK=-1", "\x00\x01\xff\xff\xff\xfe\x01\x00"), "", "{[1 2 1 2] [10.5 NaN 9 138]}"},
	{unit("SIMPLE=T BITPIX=64 NAXIS=1 NAXIS1=1 BZERO=9223372036854775808", "\x80\x00\x00\x00\x00\x00\x00\x03"), "", "{[1] [3]}"},
	{unit("SIMPLE=T BITPIX=-32 NAXIS=2 NAXIS1=1 NAXIS2=1", "\x3f\xc0\x00\x00"), "", "{[1 1] [1.5]}"},
	{two, "", "{[2] [1 255]}"},
	{two, "[err]", "{[1] [7]}"},
	{two, "[1]", "{[1] [7]}"},
	{two, "[SCI]", `it holds image 0 and image 1 ("ERR"); choose one`},
	{two[:2*recordSize+100], "", "extension 1: it is cut short"},
	{bytes2[:recordSize+1], "", "it is cut short: its FITS header claims 2 bytes of data, and it holds 1"},
	{bytes2[:200], "", "it is cut short: a FITS header has no END"},
	{unit("SIMPLE=T BITPIX=64 NAXIS=2 NAXIS1=4611686018427387904 NAXIS2=4", "x"), "", "it is cut short"},
	{unit("SIMPLE=T BITPIX=8 NAXIS=1 NAXIS1=-1", ""), "", "its NAXIS1 must be a whole number"},
	{unit("SIMPLE=T BITPIX=12 NAXIS=0", ""), "", "its BITPIX must be"},
	{unit("SIMPLE=T BITPIX=8 NAXIS=1 NAXIS1=1 BSCALE='a'", "x"), "", "its BSCALE and BZERO must be numbers"},
	{primary, "", "it is a FITS file with no image"},
	{fitsTable, "", "table 1 is not one array"},
	{npy("'|u1'", "True", "(2, 1, 3)", "\x01\x04\x02\x05\x03\x06"), "", "{[2 1 3] [1 2 3 4 5 6]}"},
	{npy("'|u1'", "False", "()", "\x05"), "", "{[] [5]}"},
	{npz("a.npy", vector, "meta.npy", npy("'|O'", "False", "()", "")), "", "{[2] [1 2]}"},
	{npz("a.npy", vector, "b.npy", vector), "", `it holds array 1 ("a") and array 2 ("b")`},
	{npz("a.npy", vector, "b.npy", vector), "[b]", "{[2] [1 2]}"},
	{npz("a.npy", vector)[:60], "", "it is a zip or NPZ archive that is damaged"},
	{npz("xl/workbook.xml", ""), "", "it is a zip archive with no array"},
	{"\ufeff# a PSF\r\n1, 2\r\n3, 4e0\r\n", "", "{[2 2] [1 2 3 4]}"},
	{"0,5;1\n", "", "{[1 2] [0.5 1]}"},
	{" 1\n 2\n", "", "{[2 1] [1 2]}"},
	{"1 2\n3\n", "", "line 2: it has 1 numbers"},
	{"a,b\n", "", `line 1: "a" is not a number`},
}

func TestRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	for _, f := range files {
		if err := os.WriteFile(path, []byte(f.content), 0o666); err != nil {
			t.Fatal(err)
		}
		a, err := Read(path + f.part)
		got := fmt.Sprintf("{%v %v}", a.Shape, a.Values)
		if err != nil {
			got = strings.TrimPrefix(err.Error(), path+f.part+": ")
		}
		if !strings.HasPrefix(got, f.want) {
			t.Errorf("got %s, want %s", got, f.want)
		}
	}
}

var tables = map[string]string{
	fitsTable: `d[1.5 NaN] band["g" "r"] pair? ok[1 0] `,
	primary + unit("XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=5 NAXIS2=1 TFIELDS=3 TFORM1='2B' TTYPE1='x' TFORM2='B' TFORM3='2B' TTYPE3='d'", "\x01\x02\x09\x03\x04"): "x[1 2] d[3 4] ",
	npy("[('t', '<M8[h]'), ('', '|V1'), ('band', '<U2'), ('v', '|u1', (2,))]", "False", "(1,)", "\x24\x00\x00\x00\x00\x00\x00\x00_\xe9\x00\x00\x00\x00\x00\x00\x00ab"):  `t[1.5] band["é"] v? `,
}

func TestTables(t *testing.T) {
	for content, want := range tables {
		blocks, err := Parse(content)
		if err != nil {
			t.Fatal(err)
		}
		b := blocks[0]
		if b.Size() == 1 && b.Views != nil {
			b = b.Views[0]
		}
		columns, err := b.Columns()
		got := ""
		for _, c := range columns {
			switch {
			case c.Unread != "":
				got += c.Name + "? "
			case c.Text != nil:
				got += fmt.Sprintf("%s%q ", c.Name, c.Text)
			default:
				got += fmt.Sprintf("%s%v ", c.Name, c.Values)
			}
		}
		if got != want || err != nil {
			t.Errorf("got %s (%v), want %s", got, err, want)
		}
	}
}

func TestWrittenFITSReadsBack(t *testing.T) {
	var out strings.Builder
	header := Header{}.With("CRVAL1", 0.1).With("OBJECT", "Barnard's é/star").With("EXPTIME", 3)
	image := Image{Name: "MEAN", Shape: []int{2, 3}, At: func(i int) float64 { return float64(i) }, Header: header.Coordinates()}
	if err := WriteFITS(&out, image, image); err != nil {
		t.Fatal(err)
	}
	blocks, err := Parse(out.String())
	if err != nil || len(blocks) != 2 || out.Len() != 4*recordSize {
		t.Fatalf("%d bytes, %d blocks: %v", out.Len(), len(blocks), err)
	}
	columns, _ := blocks[1].Columns()
	h := blocks[1].Header
	if got := fmt.Sprint(blocks[1].Shape, columns[0].Values, h.Number("CRVAL1", 0), h.Number("EXPTIME", -1), h.Text("OBJECT")); got != "[2 3] [0 1 2 3 4 5] 0.1 -1Barnard's ?/star" {
		t.Errorf("got %s", got)
	}
}

func FuzzParse(f *testing.F) {
	for _, file := range files {
		f.Add(file.content)
	}
	for content := range tables {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if !IsBinary(content) {
			parseMatrix(content)
			return
		}
		blocks, err := Parse(content)
		if err != nil {
			return
		}
		for _, b := range slices.Concat(blocks, blocks[0].Views) {
			columns, err := b.Columns()
			for _, c := range columns {
				if n := len(c.Values) + len(c.Text); err == nil && !b.Table && n != product(b.Shape...) {
					t.Errorf("%d values for the shape %v", n, b.Shape)
				}
			}
		}
	})
}

func TestGzip(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f.fits.gz")
	for content, want := range map[string]string{
		gzipped(two):      "{[1] [7] ",
		gzipped(two)[:40]: "it is cut short",
		two:               "gzip: invalid header",
	} {
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(Read(path + "[ERR]")); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestCoordinatesSurviveWriting(t *testing.T) {
	for file, want := range map[string]string{
		"wcs-tab.fits":      "WCS-TAB 2",
		"wcs-log.fits":      "1 1",
		"wcs-beam.fits":     "0.003 1",
		"wcs-continue.fits": "The northern half of an invented field, seen on three nights and joined into one mosaic 1",
	} {
		a, err := Read(testfiles.Path("cases", "formats", file))
		if err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		err = WriteFITS(&out, Image{Shape: a.Shape, At: func(i int) float64 { return a.Values[i] }, Header: a.Header.Coordinates()})
		blocks, parseErr := Parse(out.String())
		if err := errors.Join(err, parseErr); err != nil {
			t.Fatal(err)
		}
		h := blocks[0].Header
		if got := fmt.Sprint(h.Text("PS1_0"), h.Text("DC-FLAG"), h.Text("BMAJ"), h.Text("OBJECT"), " ", len(blocks)); got != want {
			t.Errorf("%s: got %s", file, got)
		}
	}
}
