package fft

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

func noise(n int) []float64 { return dense.Normal(make([]float64, n), rand.New(rand.NewPCG(1, 2))) }

// bySums is the transform as it is defined.
func bySums(shape Shape, x []float64) []float64 {
	stride := shape.Size()
	for _, n := range shape {
		stride /= n
		y := make([]float64, len(x))
		for i := range y {
			k := i / stride % n
			for j := range n {
				w := turn(j*k, n)
				y[i] += x[i+(j-k)*stride] * (real(w) - imag(w)) / math.Sqrt(float64(n))
			}
		}
		x = y
	}
	return x
}

func TestHartleyMatchesItsDefinition(t *testing.T) {
	shapes := []Shape{{1, 1, 1}, {1, 37, 1}, {1, 1, 1009}, {1, 64, 48}, {1, 50, 101}, {3, 5, 17}, {16, 9, 32}, {7, 1, 20}, {1, 125, 24}}
	for n := 2; n <= 36; n++ {
		shapes = append(shapes, Shape{1, n, 38 - n})
	}
	best := level
	defer func() { level = best }()
	for _, shape := range shapes {
		x := noise(shape.Size())
		want := bySums(shape, x)
		for level = 0; level <= best; level++ {
			p, got := New(shape), make([]float64, len(x))
			p.Hartley(got, x)
			if off := floats.Distance(got, want, math.Inf(1)); !(off < 2e-14) {
				t.Errorf("%v at level %d is off by %g", shape, level, off)
			}
			p.Hartley(got, got)
			if off := floats.Distance(got, x, math.Inf(1)); !(off < 2e-14) {
				t.Errorf("%v at level %d, twice and in place, is off by %g", shape, level, off)
			}
		}
	}
}

func TestCoresDoNotChangeTheNumbers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	p := New(Shape{1, 500, 600})
	x := noise(p.Size())
	one := slices.Clone(x)
	p.Hartley(one, one)
	runtime.GOMAXPROCS(3)
	p.Hartley(x, x)
	if !slices.Equal(x, one) {
		t.Error("three cores give other numbers than one")
	}
}

func BenchmarkHartley(b *testing.B) {
	for _, n := range []int{32, 128, 256, 1000, 1021, 1024} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			p := New(Shape{1, n, n})
			x, y := noise(n*n), make([]float64, n*n)
			for b.Loop() {
				p.Hartley(y, x)
			}
		})
	}
}
