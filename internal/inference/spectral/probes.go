package spectral

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
)

// A prober draws white noise. On a grid, that has the same power in every mode of the frame, which takes
// most of the chance out of the sums over a band.
type prober struct {
	rng *rand.Rand
	// torus and frame are nil unless the field lies on a grid. The frame begins at corner of the torus.
	torus, frame *fft.Plan
	corner       [3]int
	// isOnFrame says that the data are the frame's pixels.
	isOnFrame bool
}

func newProber(model compiled.Held, rng *rand.Rand) *prober {
	p := &prober{rng: rng}
	if p.torus, _ = model.Root.Power(); p.torus == nil {
		return p
	}
	whole := model.Root.Lattice().Shape()
	frame := whole
	if whole.Size() != model.Sizes[compiled.Pixels] {
		frame, p.corner = model.Margin.Frame.Shape(), model.Margin.Width
	}
	p.frame, p.isOnFrame = fft.New(frame), model.Data == compiled.Pixels
	return p
}

func (p *prober) signs(n int) []float64 {
	x := make([]float64, n)
	var bits uint64
	for i := range x {
		if i%64 == 0 {
			bits = p.rng.Uint64()
		}
		x[i], bits = float64(bits&1)*2-1, bits>>1
	}
	return x
}

// unknowns returns a probe of z.
func (p *prober) unknowns(model compiled.Held) []float64 {
	z := p.signs(model.Dim())
	if p.torus == nil {
		return z
	}
	pixels, inside := z[model.First:][:p.torus.Size()], p.signs(p.frame.Size())
	p.frame.Hartley(inside, inside)
	frame, torus := p.frame.Shape, p.torus.Shape
	for row := range frame[0] * frame[1] {
		first := ((row/frame[1]+p.corner[0])*torus[1]+row%frame[1]+p.corner[1])*torus[2] + p.corner[2]
		copy(pixels[first:], inside[row*frame[2]:][:frame[2]])
	}
	p.torus.Hartley(pixels, pixels)
	return z
}

// noise returns a probe of the rows of the metric, which is 0 where a datum is missing.
func (p *prober) noise(rows int, data []float64) []float64 {
	x := p.signs(rows)
	if p.isOnFrame && rows == p.frame.Size() {
		p.frame.Hartley(x, x)
	}
	for i := range x {
		if math.IsNaN(data[i%len(data)]) {
			x[i] = 0
		}
	}
	return x
}
