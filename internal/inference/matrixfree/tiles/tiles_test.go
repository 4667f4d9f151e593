package tiles

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
)

// A filter is a convolution on the first corner of a torus, followed by a move of so many columns.
type filter struct {
	shape    fft.Shape
	torus    *fft.Plan
	transfer []float64
	move     int
}

func (f filter) Dims() (data, pixels int) { return f.shape.Size(), f.shape.Size() }

func (f filter) Apply(dst, x []float64) {
	work, moved, width := make([]float64, f.torus.Size()), make([]float64, f.torus.Size()), f.torus.Shape[2]
	f.torus.Embed(work, x, f.shape)
	f.torus.Hartley(work, work)
	dense.Mul(work, work, f.transfer)
	f.torus.Hartley(work, work)
	for i, v := range work {
		moved[i-i%width+(i%width+f.move)%width] = v
	}
	f.torus.Crop(dst, moved, f.shape)
}

func (f filter) Adjoint(_, _ []float64) { panic("tiles need no adjoint") }

// A sky is a log-normal field of sd 1 with a Matérn spectrum, of which some pixels are seen with Poisson weights.
type sky struct {
	shape            fft.Shape
	pad, move        int
	nu, length, blur float64
	// Wings is the share of the light in a blur four times as wide.
	wings float64
	// Stars makes one pixel in 400 so many times brighter.
	rate, stars float64
	seen        func(x, y float64, rng *rand.Rand) bool
}

func holes(x, y float64, _ *rand.Rand) bool {
	return math.Hypot(x-0.35, y-0.4) > 0.25 && (x < 0.75 || x > 0.82)
}

func (s sky) build() (f Field, slope, weight []float64) {
	torus, axes := s.shape, 0.0
	for axis, n := range torus {
		if n > 1 {
			torus[axis], axes = n+s.pad, axes+1
		}
	}
	spectrum := func(of func(k2 float64) float64) []float64 {
		return torus.Even(func(z, y, x int) float64 {
			k2 := 0.0
			for axis, k := range []int{z, y, x} {
				k2 += math.Pow(2*math.Pi*float64(k)/float64(torus[axis]), 2)
			}
			return of(k2)
		})
	}
	f = Field{Shape: s.shape, Periodic: s.pad == 0, Torus: fft.New(torus)}
	f.Power = spectrum(func(k2 float64) float64 { return math.Pow(2*s.nu/(s.length*s.length)+k2, -s.nu-axes/2) })
	dense.Scale(f.Power, float64(len(f.Power))/dense.Sum(f.Power), f.Power)

	rng, n := rand.New(rand.NewPCG(1, 2)), s.shape.Size()
	modes := spectrum(func(k2 float64) float64 { return math.Exp(-k2) }) // as smooth as a fitted mean
	for k, power := range f.Power {
		modes[k] *= math.Sqrt(power) * rng.NormFloat64()
	}
	f.Torus.Hartley(modes, modes)
	slope, weight = make([]float64, n), make([]float64, n)
	f.Torus.Crop(slope, modes, s.shape)
	dense.Exp(slope, slope)
	dense.Scale(slope, s.rate, slope)
	for i := 123; i < n && s.stars > 0; i += 400 {
		slope[i] *= s.stars
	}
	copy(weight, slope)
	if s.blur > 0 {
		transfer := spectrum(func(k2 float64) float64 {
			x := k2 * s.blur * s.blur / 2
			return (1-s.wings)*math.Exp(-x) + s.wings*math.Exp(-16*x)
		})
		f.Blur, f.Gain = filter{s.shape, f.Torus, transfer, s.move}, make([]float64, len(transfer))
		dense.Mul(f.Gain, transfer, transfer)
		f.Blur.Apply(weight, slope)
	}
	for i, rate := range weight {
		weight[i] = 0
		if s.seen(float64(i%s.shape[2])/float64(s.shape[2]), float64(i/s.shape[2]%s.shape[1])/float64(s.shape[1]), rng) {
			weight[i] = 1 / rate
		}
	}
	return f, slope, weight
}

// exact inverts the covariance of all data.
func exact(f Field, slope, weight []float64) Variances {
	n := len(slope)
	each := func(m dense.Matrix) dense.Matrix { // (M E Rᵀ)ᵀ
		out, row := dense.NewMatrix(n, n), make([]float64, n)
		for i := range n {
			dense.Mul(row, m.Row(i), slope)
			if f.Blur != nil {
				f.Blur.Apply(row, row)
			}
			for j, v := range row {
				out.Row(j)[i] = v
			}
		}
		return out
	}
	places := box{high: f.Shape}.places()
	withField := each(newCovariance(f.Torus, f.Power).matrix(places, places))
	ofData, total := each(withField), append([]float64(nil), slope...)
	if f.Blur != nil {
		f.Blur.Apply(total, slope)
	}
	v, transposed, noise := Variances{Field: make([]float64, n), Blurred: make([]float64, n)}, dense.NewMatrix(n, n), make([]float64, n)
	for i := range n {
		noise[i] = 1 / max(weight[i], 1e-30)
		v.Field[i], v.Blurred[i], v.LogDet = 1, ofData.Row(i)[i], v.LogDet-math.Log(noise[i])
		for j, c := range withField.Row(i) {
			transposed.Row(j)[i] = c
		}
	}
	factor := dense.NewFactor(n)
	factor.Factorize(ofData.Data, noise)
	v.LogDet += factor.LogDet()
	condition(v.Field, factor, transposed)
	condition(v.Blurred, factor, ofData)
	for i, sum := range total {
		v.Blurred[i] /= sum * sum
	}
	return v
}

func sdErrors(got, want []float64) (rms, worst float64) {
	for i, v := range got {
		off := math.Sqrt(v/want[i]) - 1
		rms, worst = rms+off*off, max(worst, math.Abs(off))
	}
	return math.Sqrt(rms / float64(len(got))), worst
}

func checkSkies(t *testing.T, skies map[string]sky) {
	for name, s := range skies {
		t.Run(name, func(t *testing.T) {
			f, slope, weight := s.build()
			got, err := f.Solve(t.Context(), slope, weight)
			if err != nil {
				t.Fatal(err)
			}
			want := exact(f, slope, weight)
			field, worst := sdErrors(got.Field, want.Field)
			blurred, _ := sdErrors(got.Blurred, want.Blurred)
			t.Logf("the sds are off by %.3f rms and %.3f at worst, and the blurred by %.3f; ln det is %.1f for %.1f", field, worst, blurred, got.LogDet, want.LogDet)
			slack := 1.0
			if s.wings > 0 { // which a window cuts off
				slack = 2
			}
			if !(field < 0.015*slack && worst < 0.12*slack && blurred < 0.025*slack && math.Abs(got.LogDet/want.LogDet-1) < 0.02) {
				t.Fail()
			}
		})
	}
}

func sparse(_, _ float64, rng *rand.Rand) bool { return rng.Float64() < 0.08 }

func TestAgainstTheMatrix(t *testing.T) {
	square := fft.Shape{1, 27, 31}
	checkSkies(t, map[string]sky{
		"open":            {shape: square, pad: 33, nu: 1.5, length: 8, blur: 1.5, rate: 5, seen: holes},
		"off-centre blur": {shape: square, move: 1, nu: 1.5, length: 4, blur: 1.4, rate: 2, seen: holes},
		"stars":           {shape: square, pad: 33, nu: 0.5, length: 4, blur: 1.5, rate: 2, stars: 300, seen: holes},
		"isolated pixels": {shape: square, pad: 33, nu: 0.5, length: 10, rate: 100, seen: sparse},
		"weak data":       {shape: square, pad: 33, nu: 1.5, length: 15, rate: 0.1, seen: holes},
		"line":            {shape: fft.Shape{1, 1, 500}, nu: 1.5, length: 20, blur: 3, rate: 5, seen: holes},
	})
}

func TestWhatNoWindowGetsRightIsRefused(t *testing.T) {
	f, slope, weight := sky{shape: fft.Shape{1, 30, 30}, nu: 1.5, length: 8, blur: 3, rate: 1e9, seen: holes}.build()
	if _, err := f.Solve(t.Context(), slope, weight); !errors.Is(err, ErrUnsuited) {
		t.Errorf("the error is %v", err)
	}
}

func BenchmarkSolve(b *testing.B) {
	for name, blur := range map[string]float64{"blurred": 1.5, "direct": 0} {
		f, slope, weight := sky{shape: fft.Shape{1, 144, 144}, pad: 72, nu: 1.5, length: 8, blur: blur, rate: 5, seen: holes}.build()
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f.Solve(b.Context(), slope, weight)
			}
		})
	}
}
