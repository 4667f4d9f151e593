package additive

import (
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/vecchia"
)

const (
	// manyData at scattered places leave the settings one mode. The search for it begins on firstData of them.
	manyData, firstData = 6000, 3000
	// nodesAtPlaces is the number of draws of the settings at which a field at many places is smoothed.
	nodesAtPlaces = 8
	// bytesPerPlace is about what such a fit holds.
	bytesPerPlace = 2400
)

// dataShape conditions a datum on some 45 others. Noise keeps close places apart, so blocks can be large.
var dataShape = vecchia.Shape{Neighbours: 12, Columns: 64, Growth: 2}

// neighbours holds a pattern of the data's places, and the rates of the kernel for which it was made.
type neighbours struct {
	pattern *vecchia.Pattern
	rates   vecchia.Point
}

// hasOneMode reports a posterior of the settings that can be described from its peak.
func (p *Problem) hasOneMode() bool {
	return p.ManyPlaces && (len(p.pixels) > manyData || len(p.Settings) == 0)
}

// rounded returns the ratios of rates as powers of two. Models whose lengths differ little then share
// their neighbours, and so the error of their evidence.
func rounded(rates vecchia.Point) (ratios vecchia.Point) {
	for axis, rate := range rates {
		ratios[axis] = math.Exp2(math.Round(math.Log2(rate / rates[len(rates)-1])))
	}
	return ratios
}

// arrange finds the neighbours of the data for these settings. It reports false if the old ones serve.
func (p *Problem) arrange(z []float64) bool {
	field, err := p.Sparse(p.Scalars(z))
	if err != nil || p.neighbours != nil && p.neighbours.rates == rounded(field.Rates) {
		return false
	}
	slices.Sort(p.pixels)
	c := field.Covariance
	c.Points, c.Rates = make([]vecchia.Point, len(p.pixels)), rounded(c.Rates)
	for k, i := range p.pixels {
		c.Points[k] = field.Points[i]
	}
	pattern := vecchia.NewPattern(c, dataShape)
	for r, k := range pattern.Order {
		pattern.Order[r] = int32(p.pixels[k])
	}
	p.neighbours, p.pixels = &neighbours{pattern: pattern, rates: c.Rates}, pattern.Members()
	return true
}

// thinned returns the problem of predicting only about so many of the data, each from its usual neighbours.
func (p *Problem) thinned(data int) *Problem {
	thin := *p
	thin.neighbours = &neighbours{pattern: p.neighbours.pattern.Thinned(data)}
	thin.pixels = thin.neighbours.pattern.Members()
	return &thin
}

// FindModeAtPlaces is [Problem.FindMode] for a field at many places. It also settles which data are
// neighbours, since that depends on the lengths. It is not safe for concurrent use.
func (p *Problem) FindModeAtPlaces(ctx context.Context, start []float64) Mode {
	const mostArrangements, growth = 3, 5
	mode := Mode{Z: start, LogEvidence: math.Inf(-1)}
	for k := 0; k < mostArrangements && p.arrange(mode.Z); k++ {
		if len(p.pixels) > manyData {
			mode = p.thinned(firstData).FindMode(ctx, mode.Z)
		} else {
			mode = p.FindMode(ctx, mode.Z)
		}
	}
	if len(p.pixels) <= manyData || p.neighbours == nil {
		return mode
	}
	for data := growth * firstData; 2*data < len(p.pixels); data *= growth {
		mode = p.thinned(data).FindMode(ctx, mode.Z)
	}
	return p.FindMode(ctx, mode.Z)
}

// decorrelate takes from each datum and each regressor what the neighbours predict of it.
func (f *filter) decorrelate(scalars []float64) bool {
	field, err := f.Sparse(scalars)
	if err != nil {
		return false
	}
	if f.regressors == nil {
		f.unexplained, f.residuals = make([]float64, len(f.X)), pixelwise.Planes(1+len(f.Regressors), len(f.X))
		f.regressors = f.residuals[1:]
	}
	field.Noise = f.noise
	ok := f.neighbours.pattern.Decorrelate(f.residuals, f.unexplained, append([][]float64{f.data}, f.Regressors...), field.Covariance)
	f.data, f.residuals[0] = f.residuals[0], f.data
	return ok
}
