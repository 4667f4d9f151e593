package instrument

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// inPixel returns the light of a Moffat profile in the pixel that lies at u, v from its centre.
func inPixel(core, u, v float64) (sum float64) {
	const samples = 9
	for i := range samples * samples {
		x, y := u+float64(i%samples-samples/2)/samples, v+float64(i/samples-samples/2)/samples
		sum += math.Pow(1+(x*x+1.2*y*y)/(core*core), -2.5)
	}
	return sum
}

func moffat(core, offset float64) kernel {
	const reach = 12
	return kernel{reach: [3]int{0, reach, reach}, each: func(visit func([3]int, float64)) {
		for v := -reach; v <= reach; v++ {
			for u := -reach; u <= reach; u++ {
				visit([3]int{0, v, u}, inPixel(core, float64(u), float64(v))+offset)
			}
		}
	}}
}

func TestSplineProfileMovesAPointBetweenPixels(t *testing.T) {
	for _, c := range []struct{ core, offset, x, y, tolerance float64 }{
		{3, 0, 7, -2, 1e-6}, {3, 0, 7.5, -2.3, 5e-3}, {1.6, 0, 7.5, -2.5, 0.06}, {3, -0.01, 0.4, 0.5, 1e-2},
	} {
		var s Stamp
		splineProfile(moffat(c.core, c.offset)).Stamp(&s, c.x, c.y)
		for i, got := range s.Light {
			want := inPixel(c.core, float64(s.Left+i%s.Columns)-c.x, float64(s.Top+i/s.Columns)-c.y) + c.offset
			if want > 0.3 && math.Abs(got-want) > c.tolerance*inPixel(c.core, 0, 0) {
				t.Fatalf("%+v: entry %d is %g, want %g", c, i, got, want)
			}
		}
		if c.offset == 0 && floats.Min(s.Light) < 0 {
			t.Errorf("%+v: negative light", c)
		}
	}
}

func TestStampHasTheSlopesOfItsLight(t *testing.T) {
	const x, y, step = 3.3, 4.8, 1e-6
	for name, p := range map[string]*Profile{"rooted": splineProfile(moffat(1.6, 0)), "signed": splineProfile(moffat(2, -0.01)), "bilinear": Bilinear()} {
		var here, moved Stamp
		p.Stamp(&here, x, y)
		p.Stamp(&moved, x+step, y-2*step)
		dense.Axpy(moved.Light, -step, here.ByX)
		dense.Axpy(moved.Light, 2*step, here.ByY)
		if off := floats.Distance(moved.Light, here.Light, 2); off > 1e-4*step*dense.Norm(here.ByX) {
			t.Errorf("%s: the slopes miss by %g", name, off)
		}
	}
}
