package scoring

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/models"
)

// Under an exact posterior the truth's PIT value is independent of the data, and so
// of the estimate too. These name the functions of them that it is set beside.
const (
	// byDatum is the datum at a component's own pixel, or else the mean of all.
	byDatum = "the data"
	// byContrast is that datum less the mean of its neighbours.
	byContrast = "the contrast of neighbouring data"
	// byResidual is a datum less the estimate of its expected value.
	byResidual = "the residuals"
	// bySlope is the derivative of the log-likelihood at the estimate.
	bySlope = "the slope of the likelihood"
	byMean  = "the estimate itself"
	// byGap stands in for the slope where there is no likelihood.
	byGap = "the gap between the data's average and the estimate"
	// widthByDatum sets the size of the error, not its sign, beside the datum.
	widthByDatum = calibration.InSize + byDatum
)

// addDependence notes how each quantity's errors go with the data. The estimate
// counts as a function of the data only if it has next to no Monte Carlo error,
// which is in the truth's rank too.
func (s *Scorer) addDependence(scores []Score, data []float64, pick float64) {
	standard, overall := make([]float64, len(data)), s.prior.Average.standard(0, average(data))
	for i, d := range data {
		standard[i] = s.prior.Data.standard(i, d)
	}
	exactMeans := 0
	for _, q := range s.layout {
		if q.Unreported {
			exactMeans += q.Size
		}
	}
	for _, score := range scores {
		if q, _, _ := s.layout.Find(score.Quantity); !q.Derived && score.precise() {
			exactMeans += q.Size
		}
	}
	for k := range scores {
		score := &scores[k]
		q, offset, _ := s.layout.Find(score.Quantity)
		pit, mean, sd := s.pit[offset:][:q.Size], s.Mean[offset:], s.SD[offset:]
		datum := func(int) float64 { return overall }
		if first, aligned := s.firstDatum(q, len(data)); aligned {
			own := standard[first:][:q.Size]
			datum = func(i int) float64 { return own[i] }
			if q.Size > 1 {
				score.relate(byContrast, pit, centre, func(i int) float64 { return 2*own[i] - own[max(i-1, 0)] - own[min(i+1, q.Size-1)] })
			}
			if q.Derived && score.precise() {
				score.relate(byResidual, pit, centre, func(i int) float64 { return (data[first+i] - mean[i]) / sd[i] })
				score.relateLargest("residual", pit, func(i int) float64 { return data[first+i] - mean[i] })
			}
		}
		score.relate(byDatum, pit, centre, datum)
		score.relate(widthByDatum, pit, func(u float64) float64 { return centre(math.Abs(2*u - 1)) }, datum)
		if score.precise() {
			score.relate(byMean, pit, centre, func(i int) float64 { return s.prior.Values.standard(offset+i, mean[i]) })
			if q.Size == 1 {
				score.relate(byGap, pit, centre, func(int) float64 { return overall - s.prior.Values.standard(offset, mean[0]) })
			}
		}
		if !q.Derived && exactMeans == s.unknowns() {
			// Each slope costs two likelihoods, so a field gives only every so many.
			stride := (q.Size + probes - 1) / probes
			var pits, slopes []float64
			for i := int(pick*float64(q.Size)) % stride; i < q.Size; i += stride {
				pits, slopes = append(pits, pit[i]), append(slopes, s.slope(offset+i, data))
			}
			slope := func(i int) float64 { return slopes[i] }
			score.relate(bySlope, pits, centre, slope)
			score.relateLargest("slope of the likelihood", pits, slope)
		}
	}
}

// firstDatum returns where the data begin that go with a quantity's components,
// if there is one for each. Complex data have a block for each response.
func (s *Scorer) firstDatum(q models.Quantity, data int) (first int, aligned bool) {
	if q.Size == 1 && data != 1 || data == 0 || data%q.Size != 0 {
		return 0, false
	}
	for _, other := range s.layout[:slices.Index(s.layout, q)] {
		if q.Derived && other.Derived && other.Size == q.Size {
			first += q.Size
		}
	}
	return first % data, true
}

// slope returns the rise of the log-likelihood over one sd of a component, at the
// posterior mean, or NaN if the model cannot be evaluated there.
func (s *Scorer) slope(i int, data []float64) (rise float64) {
	mean := s.Mean[i]
	defer func() {
		s.Mean[i] = mean
		if recover() != nil {
			rise = math.NaN()
		}
	}()
	s.Mean[i] = mean + s.SD[i]/2
	rise = s.model.LogLikelihood(s.Mean, data)
	s.Mean[i] = mean - s.SD[i]/2
	return rise - s.model.LogLikelihood(s.Mean, data)
}

// precise reports whether the mean is good to a twentieth of an sd.
func (s *Score) precise() bool { return s.Draws == 0 || s.Effective >= 400 }

// centre gives a uniform value mean 0 and variance 1.
func centre(u float64) float64 { return math.Sqrt(12) * (u - 0.5) }

// relate adds an entry to Dependence, over the components at which f is finite.
// Taking asinh of it keeps a few wild values from deciding the test.
func (s *Score) relate(name string, pit []float64, scale func(float64) float64, f func(i int) float64) {
	var product, square, n float64
	for i, u := range pit {
		if x := math.Asinh(f(i)); float.Finite(x) {
			product, square, n = product+x*scale(u), square+x*x, n+1
		}
	}
	if square == 0 || s.Constant {
		return
	}
	if s.Dependence == nil {
		s.Dependence = map[string][2]float64{}
	}
	s.Dependence[name] = [2]float64{coarse(product / n), coarse(square / n)}
}

// relateLargest takes only the sign of f where that is furthest from 0. One ignored
// datum stands out there, and is lost in a mean over all.
func (s *Score) relateLargest(name string, pit []float64, f func(i int) float64) {
	at, largest := 0, 0.0
	for i := range pit {
		if x := f(i); math.Abs(x) > math.Abs(largest) {
			at, largest = i, x
		}
	}
	if len(pit) > 1 && largest != 0 {
		s.relate(calibration.Largest+name, pit[at:at+1], centre, func(int) float64 { return math.Copysign(1, largest) })
	}
}
