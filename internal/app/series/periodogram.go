package series

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
)

// A sampling says which frequencies the positions can show.
type sampling struct {
	// step is the median distance between neighbours.
	step, span float64
	// The periodogram moves each position to a grid of this cell, and ends at the highest frequency.
	cell, highest float64
}

const (
	mostCells = 1 << 18
	// oversampling is the number of frequencies within the width of a peak.
	oversampling = 4
)

// samplingOf takes rising positions. If those lie near a grid, higher frequencies than
// Nyquist's are aliases of lower ones. If not, the search goes twice as high.
func samplingOf(x []float64) sampling {
	// A calendar month is up to a tenth shorter than the median one. A cell of an eighth of the
	// shortest period costs a peak 5% of its power.
	const slack, offGrid, cellsPerPeriod = 0.12, 0.1, 8
	var steps []float64
	for i := 1; i < len(x); i++ {
		if x[i] > x[i-1] {
			steps = append(steps, x[i]-x[i-1])
		}
	}
	slices.Sort(steps)
	s := sampling{step: steps[len(steps)/2], span: x[len(x)-1] - x[0]}
	var strays, single, singles float64
	for _, step := range steps {
		if whole := max(1, math.Round(step/s.step)); math.Abs(step/s.step-whole) > slack {
			strays++
		} else if whole == 1 {
			single, singles = single+step, singles+1
		}
	}
	s.highest = 1 / s.step
	if strays < offGrid*float64(len(steps)) {
		s.highest = singles / single / 2
	}
	s.highest = min(s.highest, mostCells/cellsPerPeriod/s.span)
	s.cell = 1 / (cellsPerPeriod * s.highest)
	return s
}

// A periodogram holds powers at even frequencies from 0. White noise gives each an
// exponential distribution of mean 1.
type periodogram struct {
	x, values []float64
	sampling
	power []float64
	// spacing is that of the frequencies.
	spacing float64
}

func (s *search) periodogram(values []float64) *periodogram {
	// Values are clipped at so many times their root mean square, or one outlier could drown a cycle.
	const clip = 4
	n, limit := fft.GoodLength(oversampling*(int(s.span/s.cell)+2)), clip*dense.Norm(values)/math.Sqrt(float64(len(values)))
	p := &periodogram{x: s.X, sampling: s.sampling, spacing: 1 / (float64(n) * s.cell)}
	grid := make([]float64, n)
	for i, x := range s.X {
		p.values = append(p.values, min(max(values[i]/limit, -1), 1))
		grid[int((x-s.X[0])/s.cell+0.5)] += p.values[i]
	}
	fft.New(fft.Shape{1, 1, n}).Hartley(grid, grid)
	p.power = make([]float64, int(s.highest/p.spacing)+2)
	for k := range p.power {
		p.power[k] = grid[k]*grid[k] + grid[(n-k)%n]*grid[(n-k)%n]
	}
	// The median is the noise's, however strong the peaks.
	dense.Scale(p.power, math.Ln2/slices.Sorted(slices.Values(p.power))[len(p.power)/2], p.power)
	return p
}

// A comb is a period with the summed power of its first harmonics.
type comb struct {
	period, power float64
	// surprise is −ln of the chance that noise has such a comb at any period.
	surprise float64
}

// best returns the strongest comb of so many harmonics, away from the periods to avoid.
func (p *periodogram) best(harmonics int, avoid ...float64) comb {
	h, best := float64(harmonics), comb{surprise: math.Inf(-1)}
	for top := int(h*fewestTurns/p.span/p.spacing) + 1; top < len(p.power); top++ {
		sum := 0.0
		for k := 1; k <= harmonics; k++ {
			sum += p.power[(k*top+harmonics/2)/harmonics]
		}
		if period := h / (float64(top) * p.spacing); sum > best.power && isNew(avoid, period, p.span) {
			best.period, best.power = period, sum
		}
	}
	if best.power > h {
		// The leading term of the tail of the gamma distribution.
		logGamma, _ := math.Lgamma(h)
		best.surprise = best.power - (h-1)*math.Log(best.power) + logGamma - math.Log(float64(len(p.power)))
	}
	return best
}

// isNew reports a period that data of that span can tell from all the others.
func isNew(others []float64, period, span float64) bool {
	return !slices.ContainsFunc(others, func(other float64) bool { return math.Abs(1/other-1/period) < 1/span })
}

func appendNew(periods []float64, period, span float64) []float64 {
	if period == 0 || !isNew(periods, period, span) {
		return periods
	}
	return append(periods, period)
}

// notable is the surprise from which a period is worth a fit.
const notable = 1

// strongest returns the period of the highest peak, if that is notable, or 0.
func (p *periodogram) strongest() float64 {
	if c := p.best(1); c.surprise > notable {
		return c.period
	}
	return 0
}

// periods returns those that are worth a fit: of the two highest peaks, which uneven positions
// can make aliases of each other, and of the best comb. If hopeful, the highest peak always is.
func (p *periodogram) periods(hopeful bool) (periods []float64) {
	first := p.best(1)
	if first.surprise > notable || hopeful {
		periods = appendNew(periods, first.period, p.span)
	}
	if second := p.best(1, first.period); second.surprise > max(notable, first.surprise/2) {
		periods = appendNew(periods, second.period, p.span)
	}
	if c := p.bestOf(2, 3, 4, 6, mostHarmonics); c.surprise > max(notable, first.surprise) {
		periods = appendNew(periods, c.period, p.span)
	}
	return periods
}

// bestOf returns the most surprising comb with any of these numbers of harmonics.
func (p *periodogram) bestOf(harmonics ...int) comb {
	best := comb{surprise: math.Inf(-1)}
	for _, h := range harmonics {
		if c := p.best(h); c.surprise > best.surprise {
			best = c
		}
	}
	return best
}

// hasLine reports more power at a harmonic of a period than noise has, as a rule.
func (p *periodogram) hasLine(period float64, harmonic int) bool {
	const least = 5
	// An error in the period grows with the harmonic.
	at, reach := int(float64(harmonic)/period/p.spacing+0.5), (harmonic+1)/2
	for k := max(at-reach, 0); k <= at+reach && k < len(p.power); k++ {
		if p.power[k] > least {
			return true
		}
	}
	return false
}

// lastHarmonic returns the highest, up to most, that has a line, or else 1.
func (p *periodogram) lastHarmonic(period float64, most int) int {
	for most > 1 && !p.hasLine(period, most) {
		most--
	}
	return most
}
