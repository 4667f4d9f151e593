package instrument

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/models"
)

func lattice(t testing.TB, shape []int, spacing ...float64) grid.Lattice {
	d := models.Design{Shape: shape, Spacing: spacing}
	if len(shape) == 1 {
		d.Pixels, d.Shape = shape[0], nil
	}
	l, err := grid.Place(d)
	if err != nil {
		t.Fatal(err)
	}
	return l.(grid.Lattice)
}

func file(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "array")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// matches holds an operator and its adjoint to the entries of a matrix.
func matches(t *testing.T, s Spec, at Setting, tolerance float64, entry func(i, j int) float64) {
	t.Helper()
	r, err := s.Build(at)
	if err != nil {
		t.Fatal(err)
	}
	data, pixels := r.Dims()
	rng := rand.New(rand.NewPCG(1, 2))
	x, y := dense.Normal(make([]float64, pixels), rng), dense.Normal(make([]float64, data), rng)
	got, want := dense.Normal(make([]float64, data), rng), make([]float64, data)
	for i := range data {
		for j := range pixels {
			want[i] += entry(i, j) * x[j]
		}
	}
	r.Apply(got, x)
	if off := floats.Distance(got, want, 2) / dense.Norm(want); !(off <= tolerance) {
		t.Errorf("%s on %v is off by %g", s.Kind, at.Domain, off)
	}
	back := dense.Normal(make([]float64, pixels), rng)
	r.Adjoint(back, y)
	if a, b := dense.Dot(got, y), dense.Dot(back, x); !(math.Abs(a-b) < 1e-12*dense.Norm(got)*dense.Norm(y)) {
		t.Errorf("%s on %v: y·Rx = %g, but x·Rᵀy = %g", s.Kind, at.Domain, a, b)
	}
}

func TestConvolutionWithAFile(t *testing.T) {
	for _, c := range []struct{ grid, kernel []int }{
		{[]int{9}, []int{4}}, {[]int{7, 10}, []int{3, 4}}, {[]int{4, 5}, []int{11, 12}}, {[]int{3, 4, 5}, []int{2, 3, 4}}, {[]int{3, 4, 5}, []int{3, 3}},
	} {
		l, k := lattice(t, c.grid), lattice(t, c.kernel).Shape()
		values, text := dense.Normal(make([]float64, k.Size()), rand.New(rand.NewPCG(3, 4))), new(strings.Builder)
		if err := arrayfile.WriteNPY(text, values, c.kernel...); err != nil {
			t.Fatal(err)
		}
		for _, periodic := range []bool{false, true} {
			matches(t, Spec{Kind: ConvolutionKind, File: file(t, text.String())}, Setting{Domain: l, Periodic: periodic}, 1e-13, func(r, j int) (sum float64) {
				for i, value := range values {
					hit := true
					for axis, r, j, i := 2, r, j, i; axis >= 0; axis-- {
						n := l.Shape()[axis]
						gap := r%n - i%k[axis] + k[axis]/2 - j%n
						hit = hit && (gap == 0 || periodic && gap%n == 0)
						r, j, i = r/n, j/n, i/k[axis]
					}
					if hit {
						sum += value
					}
				}
				return sum
			})
		}
	}
}

func TestGaussianIsInUnitsOfPosition(t *testing.T) {
	l := lattice(t, []int{6, 21}, 0.5, 0.25)
	g := l.Grid()
	for _, turns := range []float64{0, 5} {
		matches(t, Spec{Kind: ConvolutionKind, Gaussian: new(1.0)}, Setting{Domain: l, Periodic: turns > 0}, 1e-13, func(i, j int) (sum float64) {
			for p := -turns; p <= turns; p++ {
				for q := -turns; q <= turns; q++ {
					d := math.Hypot(g.X[i]-g.X[j]+p*5.25, g.Y[i]-g.Y[j]+q*3)
					sum += math.Exp(-d*d/2) / (2 * math.Pi) * 0.5 * 0.25
				}
			}
			return sum
		})
	}
}

func TestGainOfAShiftIsOne(t *testing.T) {
	r, _ := Spec{Kind: ConvolutionKind, File: file(t, "1 0 0\n0 0 0\n0 0 0\n")}.Build(Setting{Domain: lattice(t, []int{5, 6})})
	for _, gain := range r.(*Convolution).Gain(fft.New(fft.Shape{1, 9, 10})) {
		if math.Abs(gain-1) > 1e-13 {
			t.Fatalf("a gain is %g", gain)
		}
	}
}

func TestFourierSamples(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	u, v := dense.Normal(make([]float64, 60), rng), dense.Normal(make([]float64, 60), rng)
	u[0], v[0], u[1], v[1], u[2], v[3] = 0, 0, 2, -1, -1e-20, 1234.5
	scattered, _ := grid.Place(models.Design{Places: [][]float64{{0, 1}, {2.5, -3}}})
	for _, l := range []grid.Domain{lattice(t, []int{8, 10}, 0.5, 0.25), lattice(t, []int{33, 7}), lattice(t, []int{1, 1}), lattice(t, []int{40}), scattered} {
		g := l.Grid()
		y := append(g.Y, make([]float64, g.Pixels)...)
		matches(t, Spec{Kind: FourierKind}, Setting{Domain: l, Columns: map[string][]float64{"u": u, "v": v}}, 5e-7, func(i, j int) float64 {
			return math.Cos(2*math.Pi*(u[i%60]*g.X[j]+v[i%60]*y[j]) + float64(i/60)*math.Pi/2)
		})
	}
}

func TestLines(t *testing.T) {
	c := map[string][]float64{
		"x0": {-5, 2, 0, 7.7, 3, 40, 6}, "y0": {0.1, -9, 0, 1.9, 1, 1, 0.2},
		"x1": {50, 2, 8, -3.1, 3, 50, 0.4}, "y1": {0.1, 9, 2, 0.3, 1, 2, -2},
	}
	matches(t, Spec{Kind: LinesKind}, Setting{Domain: lattice(t, []int{4, 5}, 0.5, 2), Columns: c}, 1e-3, func(i, j int) (length float64) {
		const steps = 50_000
		dx, dy := c["x1"][i]-c["x0"][i], c["y1"][i]-c["y0"][i]
		for k := 0.5; k < steps; k++ {
			if math.Abs(c["x0"][i]+dx*k/steps-float64(j%5)*2) < 1 && math.Abs(c["y0"][i]+dy*k/steps-float64(j/5)*0.5) < 0.25 {
				length += math.Hypot(dx, dy) / steps
			}
		}
		return length
	})
}

const banner = "%%MatrixMarket matrix "

func TestMatrices(t *testing.T) {
	for text, want := range map[string][]float64{
		"1,2\n0,4\n5,6\n": {1, 2, 0, 4, 5, 6},
		banner + "coordinate real general\r\n% note\r\n\r\n3 2 3\r\n3 1 2\r\n1 2 -1e1\r\n3 1 .5": {0, -10, 0, 0, 2.5, 0},
		banner + "coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n":                               {0, 1, 1, 1},
		banner + "array integer general\n3 2\n1\n2\n3\n4\n5\n6\n":                                {1, 4, 2, 5, 3, 6},
		banner + "array real symmetric\n2 2\n1\n2\n3\n":                                          {1, 2, 2, 3},
		banner + "array real skew-symmetric\n2 2\n7\n":                                           {0, -7, 7, 0},
	} {
		matches(t, Spec{Kind: MatrixKind, File: file(t, text)}, Setting{Domain: grid.Line(2)}, 1e-15, func(i, j int) float64 { return want[2*i+j] })
	}
}

func TestRefusals(t *testing.T) {
	matrix := func(text string) Spec { return Spec{Kind: MatrixKind, File: file(t, text)} }
	listed := func(text string) Spec { return matrix(banner + "coordinate real general\n" + text) }
	kernel := func(text string) Spec { return Spec{Kind: ConvolutionKind, File: file(t, text)} }
	for cause, s := range map[string]Spec{
		`"convolution"`:               {Kind: "convolve"},
		"either gaussian":             {Kind: ConvolutionKind},
		"must be a positive":          {Kind: ConvolutionKind, Gaussian: new(0.0)},
		"pixels wide":                 {Kind: ConvolutionKind, Gaussian: new(1e9)},
		"convolution only":            {Kind: LinesKind, Gaussian: new(1.0)},
		"there is no x0":              {Kind: LinesKind},
		"v must be a number":          {Kind: FourierKind},
		"takes 3 pixels":              {Linear: full{dense.NewMatrix(1, 3)}},
		"does not fit a line":         kernel("1 2\n3 4\n"),
		"column 2 is NaN":             kernel("1 nan 3\n"),
		"can make a rate negative":    kernel("1 -0.1 3\n"),
		"every entry is zero":         kernel("0 0\n"),
		"the matrix is 1 × 3":         matrix("1 2 3\n"),
		":1: the first line":          matrix(banner + "coordinate complex general\n"),
		":2: the number of rows":      listed("99999999999 2 1\n"),
		":3: the file ends after 1":   listed("2 2 9\n1 1 1\n"),
		":3: the column must be":      listed("2 2 1\n1 3 1\n"),
		":3: the entry is NaN":        listed("2 2 1\n1 1 nan\n"),
		":3: this line has too many":  listed("2 2 1\n1 1\n"),
		":4: there are more than the": listed("2 2 1\n1 1 1\n2 2 1\n"),
	} {
		_, err := s.Build(Setting{Domain: grid.Line(2), Rate: true, Columns: map[string][]float64{"u": {1}, "v": {math.NaN()}}})
		if err == nil || !strings.Contains(err.Error(), strings.Trim(cause, `"`)) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

func FuzzMarket(f *testing.F) {
	f.Add(banner + "coordinate real symmetric\n2 2 1\n2 1 3\n")
	f.Add(banner + "array real skew-symmetric\n2 2\n7\n")
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := readMarket(text, Setting{Domain: grid.Line(2)}); err == nil {
			data, _ := m.Dims()
			y := make([]float64, data)
			m.Apply(y, []float64{1, 1})
			if !float.Finite(dense.Sum(y)) {
				t.Error("the product is not finite")
			}
		}
	})
}
