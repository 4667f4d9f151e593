package spectral

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A level is all that the likelihood needs of the settings.
type level struct {
	// knots and bands hold ln P there.
	knots, bands []float64
	// noise is the scalar of the noise, and logNoise is ln of its variance but for a constant.
	noise, logNoise float64
}

// A tally holds the sums that a fit at one level gives.
type tally struct {
	at level
	// found holds Z for each band. What T expects of that comes from the field and from the noise.
	found, fromField, fromNoise []float64
	// chiSquared is that of the data at the mode, and expected its expectation.
	chiSquared, expected float64
}

func newTally(at level) *tally {
	n := len(at.bands)
	return &tally{at: at, found: make([]float64, n), fromField: make([]float64, n), fromNoise: make([]float64, n)}
}

// add adds a share of another tally.
func (t *tally) add(share float64, other *tally) {
	dense.Axpy(t.found, share, other.found)
	dense.Axpy(t.fromField, share, other.fromField)
	dense.Axpy(t.fromNoise, share, other.fromNoise)
	t.chiSquared += share * other.chiSquared
	t.expected += share * other.expected
}

// A whittle likelihood takes the data for independent Gaussian numbers, in groups of one variance.
type whittle struct {
	at     level
	groups []group
	// tilt is the slope of the energy by the noise's variance that the groups leave.
	tilt float64
}

// A group has so many numbers, whose squares add up to sum in units of their variance at the likelihood's own
// level. The shares of the field and of the noise in that variance add up to 1.
type group struct {
	band                     int
	count, sum, field, noise float64
}

// likelihood returns the one with the slopes and the information that the tally shows. It has a group for
// each band, and last one of pure noise.
func (t *tally) likelihood() *whittle {
	w, rest := &whittle{at: t.at}, group{count: t.expected, sum: t.chiSquared, noise: 1}
	for b, fromField := range t.fromField {
		g := group{band: b, noise: 1}
		if total := fromField + t.fromNoise[b]; fromField > 0 {
			g.field, g.noise = fromField/total, t.fromNoise[b]/total
			g.count, g.sum = total/g.field, t.found[b]/g.field
		}
		w.groups = append(w.groups, g)
		rest.count -= g.count * g.noise
		rest.sum -= g.sum * g.noise
	}
	// Where the field rules all data, chance may leave less than nothing. The slope is that of the difference.
	lack := max(0, -rest.count, -rest.sum)
	rest.count += lack
	rest.sum += lack
	w.groups = append(w.groups, rest)
	return w
}

// A class is a share of the data that have about one weight.
type class struct{ share, weight float64 }

// unblurred returns the likelihood of data that each see their own pixel, with weights in these classes.
//
// Noise then differs from short waves only by the shape of their spectrum, which the tally's own shares would
// overstate, as edges mix the bands. These shares follow from the power and the weights. The tilt is what
// unequal weights tell of the noise. It counts as far as that information exceeds the square of its error.
func (t *tally) unblurred(classes []class, tiltError float64) *whittle {
	w, information := &whittle{at: t.at, tilt: (t.expected - t.chiSquared) / 2}, 0.0
	for b, fromField := range t.fromField {
		total := fromField + t.fromNoise[b]
		if !(total > 0) {
			continue
		}
		groups := make([]group, len(classes))
		var seen, squared, mixed float64
		for k, c := range classes {
			signal := c.weight * math.Exp(t.at.bands[b])
			g := group{band: b, count: c.share, field: signal / (1 + signal), noise: 1 / (1 + signal)}
			groups[k] = g
			seen += g.count * g.field
			squared += g.count * g.field * g.field
			mixed += g.count * g.field * g.noise
		}
		for _, g := range groups {
			g.count, g.sum = g.count*total/seen, g.count*t.found[b]/seen
			w.groups = append(w.groups, g)
			w.tilt -= (g.count - g.sum) * g.noise / 2
			apart := g.noise - g.field*mixed/squared
			information += g.count * apart * apart / 2
		}
	}
	w.tilt *= information / (information + tiltError*tiltError)
	return w
}

// each visits the groups with the factors by which the variances of the field and of the noise have grown at a level.
func (w *whittle) each(at level, visit func(k int, g group, field, noise float64)) {
	noise := math.Exp(at.logNoise - w.at.logNoise)
	band, field := -1, 0.0
	for k, g := range w.groups {
		if g.band != band {
			band, field = g.band, math.Exp(at.bands[g.band]-w.at.bands[g.band])
		}
		visit(k, g, field, noise)
	}
}

// energy returns −ln of the likelihood, which is 0 at its own level.
func (w *whittle) energy(at level) (sum float64) {
	w.each(at, func(_ int, g group, field, noise float64) {
		variance := g.field*field + g.noise*noise
		sum += g.count*math.Log(variance) + g.sum*(1/variance-1)
	})
	// The tilt is a local correction, and must not outgrow the rest.
	return sum/2 + w.tilt*math.Expm1(min(at.logNoise-w.at.logNoise, 1))
}

// logVariances returns ln of the variance of each group.
func (w *whittle) logVariances(at level) []float64 {
	logs := make([]float64, len(w.groups))
	w.each(at, func(k int, g group, field, noise float64) { logs[k] = math.Log(g.field*field + g.noise*noise) })
	return logs
}

// distance returns how far another level lies from its own, in standard deviations of the likelihood.
func (w *whittle) distance(at level) float64 {
	square := 0.0
	for k, change := range w.logVariances(at) {
		square += w.groups[k].count * change * change / 2
	}
	return math.Sqrt(square)
}

// predict returns the tally that a fit at another level would give.
func (w *whittle) predict(at level) *tally {
	t := newTally(at)
	t.chiSquared = -2 * w.tilt * math.Exp(at.logNoise-w.at.logNoise)
	w.each(at, func(_ int, g group, field, noise float64) {
		variance := g.field*field + g.noise*noise
		field, noise = g.field*field/variance, g.noise*noise/variance
		t.expected += g.count * noise
		t.chiSquared += g.sum / variance * noise
		t.found[g.band] += g.sum / variance * field
		t.fromField[g.band] += g.count * field * field
		t.fromNoise[g.band] += g.count * field * noise
	})
	return t
}

// correct takes out the bias that the sum of some tallies of simulated data shows, from a band on.
func (t *tally) correct(simulated *tally, first int) {
	// A band with fewer numbers has more noise than bias, and takes in its neighbours.
	const enough = 20
	groups := simulated.likelihood().groups[:len(t.found)]
	for b := first; b < len(groups); b++ {
		count, sum := groups[b].count, groups[b].sum
		for reach := 1; count < enough && reach < len(groups); reach++ {
			for _, other := range []int{b - reach, b + reach} {
				if first <= other && other < len(groups) {
					count, sum = count+groups[other].count, sum+groups[other].sum
				}
			}
		}
		t.found[b] *= (count + 1) / (sum + 1)
	}
	if simulated.chiSquared > 0 {
		t.chiSquared *= simulated.expected / simulated.chiSquared
	}
}
