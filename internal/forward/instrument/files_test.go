package instrument

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

func TestAPSFIsBroughtToThePixels(t *testing.T) {
	h := arrayfile.Header{}.With("SIMPLE", true)
	for _, c := range []struct {
		values []float64
		header arrayfile.Header
		want   string
	}{
		{[]float64{1, 4, 2, 1}, h, "[1 4 2 1]"},
		{[]float64{1, 4, 2, 1}, h.With("CRPIX1", 2), "[0 1 4 2 1]"},
		{[]float64{1, 2, 4, 1}, h.With("CRPIX1", 512), "[1 2 4 1]"},
		{[]float64{1, 4, 4, 1}, h.With("CRPIX1", 2.5), "CRPIX1 puts the centre between"},
		{[]float64{1, 2, 4, 2, 1}, h.With("CRPIX1", 1), "but it peaks at 3"},
		{[]float64{0, 1, 2, 3, 9, 3, 2, 1, 1}, h.With("OVERSAMP", 3), "[3 15 4]"},
		{[]float64{1, 4, 4, 2}, h.With("OVERSAMP", 2), "[1 8 2]"},
		{[]float64{2, 8, 4}, h.With("OVERSAMP", 2), "[1 11 2]"},
		{[]float64{1, 4, 1}, h.With("OVERSAMP", 4).With("DET_SAMP", 1), "[1 4 1]"},
	} {
		a, err := onPixels(arrayfile.Array{Shape: []int{len(c.values)}, Values: c.values, Header: c.header})
		if got := fmt.Sprint(a.Values, err); !strings.Contains(got, c.want) || err != nil && c.want[0] == '[' {
			t.Errorf("%v %q: got %s", c.values, c.header[1:], got)
		}
	}
}

func TestFilesGiveTheOperatorsOfTheirTwins(t *testing.T) {
	for _, c := range []struct {
		kind, file, twin string
		shape            []int
	}{
		{ConvolutionKind, "formats/kernel-axis.fits", "kernel-axis-twin.npy", []int{5, 4, 6}},
		{ConvolutionKind, "formats/psf-crpix.fits", "psf-crpix-twin.fits", []int{6, 8}},
		{ConvolutionKind, "formats/psf-oversamp.fits", "psf-oversamp-twin.fits", []int{6, 8}},
		{MatrixKind, "formats/hermitian.mtx", "matrix-twin.npy", []int{8}},
		{MatrixKind, "formats/sparse.npz", "matrix-twin.npy", []int{8}},
		{MatrixKind, "writers/sparse-csc.npz", "matrix-twin.npy", []int{8}},
		{MatrixKind, "writers/sparse-coo.npz", "matrix-twin.npy", []int{8}},
	} {
		at := Setting{Domain: lattice(t, c.shape)}
		var images [2][]float64
		for k, path := range []string{testfiles.Path("cases", c.file), testfiles.Path("cases", "formats", c.twin)} {
			r, err := Spec{Kind: c.kind, File: path}.Build(at)
			if err != nil {
				t.Fatal(err)
			}
			data, pixels := r.Dims()
			images[k] = make([]float64, data)
			r.Apply(images[k], dense.Normal(make([]float64, pixels), rand.New(rand.NewPCG(1, 2))))
		}
		if !floats.EqualApprox(images[0], images[1], 1e-12) {
			t.Errorf("%s differs from %s", c.file, c.twin)
		}
	}
}

func TestRowsAndColumnsOfASparseMatrix(t *testing.T) {
	type column = arrayfile.Column
	values := func(v ...float64) column { return column{Values: v} }
	// Each is [[0 2 3] [4 0 0]].
	for format, arrays := range map[string]map[string]column{
		"csr": {"data": values(2, 3, 4), "indices": values(1, 2, 0), "indptr": values(0, 2, 3)},
		"csc": {"data": values(4, 2, 3), "indices": values(1, 0, 0), "indptr": values(0, 1, 2, 3)},
		"coo": {"data": values(4, 2, 3), "row": values(1, 0, 0), "col": values(0, 1, 2)},
	} {
		arrays["format"], arrays["shape"] = column{Text: []string{format}}, values(2, 3)
		m, err := readSciPy(arrays, Setting{Domain: lattice(t, []int{3})})
		if err != nil {
			t.Fatal(err)
		}
		got := make([]float64, 2)
		m.Apply(got, []float64{1, 10, 100})
		if got[0] != 320 || got[1] != 4 {
			t.Errorf("%s: got %v", format, got)
		}
	}
}
