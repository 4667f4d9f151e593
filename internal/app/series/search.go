package series

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/forward/kernel"
)

// The logarithms of the prior odds of components against one Matérn field, and of each cycle.
const (
	componentOdds = -1
	cycleOdds     = -2
	// plainWaveOdds are those of a cycle without harmonics. Only one structure is fitted, and to
	// leave out harmonics that are there makes error bars too narrow, while spare ones cost little.
	plainWaveOdds = -2
)

const (
	// A first cycle has up to mostHarmonics, and a second up to half as many.
	mostHarmonics = 8
	// fewestTurns of a cycle must lie within the data.
	fewestTurns = 2.5
	// widestPeriod is the greatest sd of the logarithm of a period's prior.
	widestPeriod = 0.2
	// leastNoise, in sds of the data, keeps rounding in the filter from swamping the evidence's slope.
	leastNoise = 1e-4
	// Up to shortSeries data, a fit is cheap enough to try on a mere hint.
	shortSeries = 1000
)

// A search holds the data that are present, by rising position.
type search struct {
	Data
	sampling
	mean, sd, logMean, logSD float64
	// linear rules out the logarithmic scale.
	linear bool

	tried  []*Structure
	spikes *Spikes
}

func newSearch(data Data) *search {
	var order []int
	for i, value := range data.Values {
		if !math.IsNaN(value) {
			order = append(order, i)
		}
	}
	if len(order) > MostData {
		return nil
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(data.X[i], data.X[j]) })
	s := &search{Data: Data{Understated: data.Understated}}
	var logs []float64
	for _, i := range order {
		s.X, s.Values, logs = append(s.X, data.X[i]), append(s.Values, data.Values[i]), append(logs, math.Log(data.Values[i]))
		if data.Sigma != nil {
			s.Sigma = append(s.Sigma, data.Sigma[i])
		}
	}
	if len(slices.Compact(slices.Clone(s.X))) < FewestData || slices.Min(s.Values) == slices.Max(s.Values) {
		return nil
	}
	s.sampling = samplingOf(s.X)
	s.mean, s.sd = stat.MeanStdDev(s.Values, nil)
	s.logMean, s.logSD = stat.MeanStdDev(logs, nil)
	if s.Sigma != nil && slices.Min(s.Sigma) < leastNoise/100*s.sd {
		return nil
	}
	// Stated noise levels add to the signal. And over a narrow range the logarithm is a straight line.
	const narrowest = 0.02
	s.linear = data.Sigma != nil || !(s.logSD > narrowest)
	return s
}

func byOdds(a, b *Structure) int { return cmp.Compare(a.LogOdds, b.LogOdds) }

func better(structures ...*Structure) *Structure { return slices.MaxFunc(structures, byOdds) }

// run adds a cycle, and then another, if they raise the odds.
func (s *search) run(ctx context.Context) {
	for _, nu := range []float64{0.5, 1.5, 2.5} {
		s.onBothScales(ctx, Structure{Nu: nu})
	}
	none := s.onBothScales(ctx, Structure{Slope: true})
	best, highestPeak := none, len(s.tried)
	one := s.addCycle(ctx, none)
	if one != nil && !s.linear {
		// The scale that suits the data may show only once the cycle is explained.
		one = better(one, s.weigh(ctx, Structure{Log: !one.Log, Slope: true, Cycles: one.Cycles}))
	}
	if one != nil && one.LogOdds > none.LogOdds {
		best = better(one, cmp.Or(s.addCycle(ctx, one), one))
		// Two unrelated cycles can pass for harmonics of a long one.
		if plain := s.tried[highestPeak]; plain.LogOdds > none.LogOdds && isNew([]float64{one.Cycles[0].Period}, plain.Cycles[0].Period, s.span) {
			best = better(best, cmp.Or(s.addCycle(ctx, plain), best))
		}
	}
	if len(best.Cycles) > 0 {
		best = s.addOutliers(ctx, best)
	}
	if len(best.Outliers) > 0 {
		s.weigh(ctx, Structure{Log: best.Log, Slope: true, Outliers: best.Outliers})
	}
	s.weigh(ctx, Structure{Log: best.Log, Cycles: best.Cycles, Outliers: best.Outliers})
}

// addOutliers gives the worst predicted datum more noise, for as long as that raises the odds. A
// series without a cycle is left to Student-t noise.
func (s *search) addOutliers(ctx context.Context, best *Structure) *Structure {
	const most, far, medianOfNormal = 10, 4.5, 0.6745
	for len(best.Outliers) < most {
		sizes := make([]float64, len(s.X))
		for i, e := range best.innovations {
			if !slices.Contains(best.Outliers, s.X[i]) {
				sizes[i] = math.Abs(e)
			}
		}
		worst := floats.MaxIdx(sizes)
		if sizes[worst] <= far*slices.Sorted(slices.Values(sizes))[len(sizes)/2]/medianOfNormal {
			break
		}
		more := s.weigh(ctx, Structure{Log: best.Log, Slope: best.Slope, Cycles: best.Cycles, Outliers: append(slices.Clone(best.Outliers), s.X[worst])})
		if more.LogOdds <= best.LogOdds {
			break
		}
		best = more
	}
	return best
}

func (s *search) onBothScales(ctx context.Context, t Structure) *Structure {
	linear := s.weigh(ctx, t)
	if s.linear {
		return linear
	}
	t.Log = true
	return better(linear, s.weigh(ctx, t))
}

// addCycle returns the best structure with one cycle more, or nil if nothing hints at one.
func (s *search) addCycle(ctx context.Context, to *Structure) (best *Structure) {
	if to.innovations == nil {
		return nil
	}
	first := len(to.Cycles) == 0
	try := func(c Cycle) {
		if c.Period < 0.99/s.highest || c.Period > s.span/fewestTurns {
			return
		}
		t := s.weigh(ctx, Structure{Log: to.Log, Slope: to.Slope, Cycles: append(slices.Clone(to.Cycles), c)})
		best = better(cmp.Or(best, t), t)
	}
	p := s.periodogram(to.innovations)
	withHarmonics := func(period float64, most int) Cycle {
		// A harmonic a little above the highest frequency is one at it, of a period that is a little off.
		harmonics := min(max(int(period*s.highest+0.1), 1), most)
		if len(s.X) > shortSeries {
			// The cost grows as their square, and so many data show which are there.
			harmonics = min(harmonics, p.lastHarmonic(period, harmonics)+1)
		}
		return Cycle{Period: period, Width: min(period/s.span, widestPeriod), Harmonics: harmonics}
	}
	most := mostHarmonics / (1 + len(to.Cycles))
	if spikes := p.spikes(); first && spikes != nil {
		needed := min(int(spikes.Period/spikes.Duration), int(spikes.Period*s.highest))
		if len(s.X) > shortSeries || needed > kernel.MostHarmonics {
			s.spikes = spikes
			return nil
		}
		c := withHarmonics(spikes.Period, kernel.MostHarmonics)
		c.Sharp = true
		try(c)
	}
	periods := p.periods(first && len(s.X) <= shortSeries)
	if first {
		// A slow, strong cycle passes for a trend, which then predicts it too well to leave a peak.
		periods = appendNew(periods, s.periodogram(s.offLine()).strongest(), s.span)
	}
	for _, period := range periods {
		try(withHarmonics(period, most))
	}
	const hopeless = 6 // what another form of the same cycle seldom makes up
	if best == nil || best.LogOdds < to.LogOdds-hopeless {
		return best
	}
	// The strongest line may be a harmonic.
	found := best.Cycles[len(to.Cycles)].Period
	for _, multiple := range []float64{2, 3} {
		if first && best.LogOdds > to.LogOdds && (len(s.X) <= shortSeries || p.hasLine(multiple*found, 1)) {
			try(withHarmonics(multiple*found, most))
		}
	}
	c := best.Cycles[len(to.Cycles)]
	if len(s.X) > shortSeries && p.lastHarmonic(c.Period, c.Harmonics) > 1 {
		return best
	}
	if c.Harmonics > 1 {
		try(withHarmonics(c.Period, 1))
	}
	try(Cycle{Period: c.Period, Width: widestPeriod})
	return best
}

// offLine returns the data less the straight line that fits them best.
func (s *search) offLine() []float64 {
	intercept, slope := stat.LinearRegression(s.X, s.Values, nil, false)
	off := make([]float64, len(s.X))
	for i, x := range s.X {
		off[i] = s.Values[i] - intercept - slope*x
	}
	return off
}
