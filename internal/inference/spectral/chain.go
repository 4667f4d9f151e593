package spectral

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// The lengths of the chain. With the effective draws that it aims at, a mean is off by 0.06 sd and an sd by 4%.
const (
	warmup, keptDraws, mostThinning = 100, 1500, 32
	effectiveDraws                  = 300
)

// sample returns draws about the last mode that was found, and the least effective number of them.
func (s *settings) sample(ctx context.Context, mode []float64, rng *rand.Rand) (draws []draw, effective float64) {
	c := &chain{settings: s, ridge: s.followRidge(ctx, mode), offset: make([]float64, len(mode)), rng: rng}
	if s.form.Noise >= 0 {
		c.noise = mode[s.form.Noise]
	}
	c.draw, c.rest = c.evaluate(c.noise, c.offset)
	for range warmup {
		c.step()
	}
	for thinning := 1; thinning <= mostThinning && effective < effectiveDraws && ctx.Err() == nil; thinning *= 2 {
		draws = draws[:0]
		for range keptDraws {
			for range thinning {
				c.step()
			}
			draws = append(draws, c.draw)
		}
		effective = keptDraws
		for k := range mode {
			effective = min(effective, chains.Diagnose(column(draws, func(d draw) float64 { return d.normals[k] }), 2).BulkESS)
		}
	}
	return draws, effective
}

func column(draws []draw, of func(draw) float64) []float64 {
	values := make([]float64, len(draws))
	for i, d := range draws {
		values[i] = of(d)
	}
	return values
}

// A crest is the mode of the other settings given the noise's, with their metric there.
type crest struct {
	noise  float64
	mode   []float64
	metric *dense.Factor
}

// followRidge returns crests in the order of their noise, or only the mode if that is known. Noise and
// short waves can stand in for each other, along a ridge that no one Gaussian follows.
func (s *settings) followRidge(ctx context.Context, mode []float64) (ridge []crest) {
	// The steps grow from one sd at the mode to a share of the prior's, until the posterior is negligible.
	const growth, longest, deepest, most = 1.2, 0.25, 12, 40
	k := s.form.Noise
	if k < 0 {
		return []crest{{mode: mode, metric: s.metric}}
	}
	variances, lowest := make([]float64, len(mode)), s.Energy(mode)
	s.metric.Invert()
	s.metric.InverseDiag(variances)
	s.held = k
	defer func() { s.held = -1 }()
	for _, side := range []float64{-1, 1} {
		point, step := slices.Clone(mode), math.Sqrt(variances[k])
		for count := range most {
			if count > 0 || side > 0 {
				point[k] += side * min(step, longest)
				step *= growth
			}
			s.metric = dense.NewFactor(len(mode))
			if isFinite, _ := s.findMode(ctx, point); !isFinite {
				break
			}
			ridge = append(ridge, crest{point[k], slices.Clone(point), s.metric})
			if s.Energy(point) > lowest+deepest {
				break
			}
		}
		if side < 0 {
			slices.Reverse(ridge)
		}
	}
	return ridge
}

// A chain moves along the ridge by slice sampling (Neal, 2003), and across it by elliptical slice
// sampling (Murray, Adams and MacKay, 2010).
type chain struct {
	*settings
	ridge []crest
	rng   *rand.Rand
	// offset is the distance from the ridge at noise, in units of its Gaussian.
	noise  float64
	offset []float64
	// rest is the energy of the draw beyond that of a standard normal offset.
	draw draw
	rest float64
}

func (c *chain) evaluate(noise float64, offset []float64) (d draw, rest float64) {
	// A chain sticks where the Gaussian's tails are lighter than the posterior's.
	const widening = 1.05
	next := min(sort.Search(len(c.ridge), func(i int) bool { return c.ridge[i].noise >= noise }), len(c.ridge)-1)
	above, below := c.ridge[next], c.ridge[max(next-1, 0)]
	share, point := 0.0, make([]float64, len(offset))
	if next > 0 {
		share = (above.noise - noise) / (above.noise - below.noise)
	}
	above.metric.Color(point, offset)
	for k := range point {
		point[k] = widening*point[k] + (1-share)*above.mode[k] + share*below.mode[k]
	}
	rest = above.metric.LogDet()/2 - dense.Dot(offset, offset)/2
	if k := c.form.Noise; k >= 0 {
		point[k] = noise
		rest += offset[k] * offset[k] / 2 // which has no effect, and stays standard normal
	}
	d = c.at(point)
	return d, rest + c.energyOf(d)
}

func (c *chain) step() {
	n := len(c.offset)
	other, offset, turn := dense.Normal(make([]float64, n), c.rng), make([]float64, n), 2*math.Pi*c.rng.Float64()
	c.slice(turn-2*math.Pi, turn, func(angle float64) (float64, []float64) {
		dense.Scale(offset, math.Cos(angle), c.offset)
		dense.Axpy(offset, math.Sin(angle), other)
		return c.noise, offset
	})
	if c.form.Noise >= 0 {
		c.slice(c.ridge[0].noise-c.noise, c.ridge[len(c.ridge)-1].noise-c.noise, func(way float64) (float64, []float64) { return c.noise + way, c.offset })
	}
}

// slice moves along a path that is at the present state for 0. It shrinks the interval toward that.
func (c *chain) slice(low, high float64, path func(float64) (noise float64, offset []float64)) {
	for ceiling := c.rest + c.rng.ExpFloat64(); high-low > 1e-12; {
		way := low + (high-low)*c.rng.Float64()
		noise, offset := path(way)
		if d, rest := c.evaluate(noise, offset); rest < ceiling {
			c.noise, c.offset, c.draw, c.rest = noise, offset, d, rest
			return
		}
		if way < 0 {
			low = way
		} else {
			high = way
		}
	}
}
