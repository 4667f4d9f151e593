package fit

import (
	"fmt"
	"math"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
)

// A tolerance bounds how far one answer lies from another, as root mean squares over a quantity.
type tolerance struct {
	// mean is in standard deviations, and sd a share.
	mean, sd float64
}

var (
	// promised is how near the exact posterior an answer must be to count as right.
	promised = tolerance{0.3, 0.15}
	// agreed leaves the rest of that to the errors of the check itself.
	agreed = tolerance{0.15, 0.08}
	// far is beyond the promise even after those errors. A validation calls it far from the ground truth.
	far = tolerance{calibration.FarMean, calibration.FarSD - 1}
)

// agreement says that an answer is so near another.
func (t tolerance) agreement(other *Answer) string {
	return fmt.Sprintf("A fit by %s agrees, to within %.2g standard deviations in the means and %.0f%% in the error bars.", other.Estimator, t.mean, 100*t.sd)
}

// A difference is that of the quantity in which an answer is furthest from a reference.
type difference struct {
	// size is in units of the tolerance, and text says it in a sentence.
	size float64
	text string
	// furthest is the largest distance of a quantity's means, in standard deviations.
	furthest float64
}

func (d difference) matters() bool { return !(d.size <= 1) }

// longTailed is the ratio of the sd to half the 68% interval from which far tails rule the sd.
// No number of draws then fixes it, and the interval is compared instead.
const longTailed = 1.3

// isLongTailed is false if the estimate has no bands.
func (e Estimate) isLongTailed(i int) bool {
	if e.bands == nil {
		return false
	}
	half := (e.bands[i][2] - e.bands[i][1]) / 2
	return half > 0 && e.SD[i] > longTailed*half
}

// centreAndWidth returns those of component i in two estimates of one quantity.
func centreAndWidth(e, reference Estimate, i int) (centre, width, exactCentre, exactWidth float64) {
	if e.Scalar && reference.isLongTailed(i) {
		band, exact := e.Band(i), reference.Band(i)
		return (band[1] + band[2]) / 2, (band[2] - band[1]) / 2, (exact[1] + exact[2]) / 2, (exact[2] - exact[1]) / 2
	}
	return e.Mean[i], e.SD[i], reference.Mean[i], reference.SD[i]
}

// differenceFrom compares the quantities that both answers have.
func (a *Answer) differenceFrom(reference *Answer, within tolerance) (d difference) {
	for _, e := range a.Estimates {
		exact, ok := reference.Find(e.Name)
		if !ok {
			continue
		}
		var meanOff, sdOff, logRatio, count float64
		for i := range e.Size {
			centre, width, exactCentre, exactWidth := centreAndWidth(e, exact, i)
			// A component that is known exactly has only rounding for a spread.
			if !(exactWidth > 1e-12*math.Abs(exactCentre)) {
				continue
			}
			off, ratio := (centre-exactCentre)/exactWidth, width/exactWidth
			meanOff, sdOff, logRatio, count = meanOff+off*off, sdOff+(ratio-1)*(ratio-1), logRatio+math.Log(ratio), count+1
		}
		if count == 0 {
			continue
		}
		meanOff, sdOff, logRatio = math.Sqrt(meanOff/count), math.Sqrt(sdOff/count), logRatio/count
		d.furthest = max(d.furthest, meanOff)
		if size := meanOff / within.mean; size > d.size {
			d.size, d.text = size, fmt.Sprintf("its estimate of %s lies %.2f standard deviations from that of %s", e.Name, meanOff, reference.Estimator)
		}
		if size := sdOff / within.sd; size > d.size {
			d.size, d.text = size, describeWidths(e.Name, sdOff, logRatio)+" "+reference.Estimator
		}
	}
	return d
}

func describeWidths(name string, off, logRatio float64) string {
	const twoFigures = 1.15 // the least factor that reads well
	if factor := math.Exp(math.Abs(logRatio)); factor > twoFigures && math.Abs(logRatio) > math.Log1p(off)/2 {
		way := "wide"
		if logRatio < 0 {
			way = "narrow"
		}
		return fmt.Sprintf("its error bars on %s are %.1f times too %s, as judged by", name, factor, way)
	}
	return fmt.Sprintf("its error bars on %s differ by %.0f%% from those of", name, 100*off)
}

// outshines reports an answer that lies in another mode than a rival, and explains the data far better.
// An overconfident fit has likelier draws too, but about the same means.
func (a *Answer) outshines(rival *Answer) bool {
	const elsewhere, farBetter = 3, 5 // standard deviations, and nats
	own, other := a.logLikelihoods, rival.logLikelihoods
	return len(own) > 0 && len(other) > 0 && own[len(own)/2] > other[len(other)-1]+farBetter && a.differenceFrom(rival, promised).furthest > elsewhere
}
