package validate

import (
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
)

// plottedScenarios is the length of a row's Z and Contraction.
const plottedScenarios = 200

// Scores holds the figures behind a [Row], with an entry for each scored
// scenario. Each is an average over the quantity's components.
type Scores struct {
	Noise     float64
	At        At
	Estimator string
	Quantity  string
	// Scenario rises, and counts from 1.
	Scenario                                 []int
	SquaredError, CRPS, Covered68, Covered95 []float64
}

// A tally gathers the scores of one row.
type tally struct {
	Scores
	// capacity is the most scenarios that will be added.
	capacity                             int
	errors, pit, z, meanPIT, contraction []float64
	meanSD                               float64
	varies                               bool
	// Sums of each scenario's coverage at the histogram's levels, and of its square.
	covered, coveredSquared [scoring.Bins - 1]float64
	// Distances from the ground truth.
	meanOff, sdOff, sdRatio []float64
	further                 calibration.Further
	// distrusted holds the z-scores of the fits whose chains are untrusted.
	distrusted []float64
}

// push allocates a column once. Left to grow, all columns would be copied at the
// same moment, and double the memory of a large summary.
func (t *tally) push(column *[]float64, x float64) {
	*column = append(slices.Grow(*column, t.capacity-len(*column)), x)
}

func (t *tally) add(scenario int, s *scoring.Score) {
	t.Scenario = append(slices.Grow(t.Scenario, t.capacity-len(t.Scenario)), scenario)
	t.push(&t.SquaredError, s.SquaredError)
	t.push(&t.CRPS, s.CRPS)
	t.push(&t.Covered68, s.Covered68)
	t.push(&t.Covered95, s.Covered95)
	t.push(&t.errors, s.Error)
	t.push(&t.pit, s.PIT)
	t.push(&t.z, s.Z)
	t.meanSD += (s.SD - t.meanSD) / float64(len(t.Scenario))
	t.varies = t.varies || !s.Constant
	if len(t.contraction) < plottedScenarios {
		t.contraction = append(t.contraction, s.Contraction)
	}
	t.addFurther(scenario, s)

	var histogram [scoring.Bins]int
	if copy(histogram[:], s.Histogram) > 0 {
		t.push(&t.meanPIT, s.MeanPIT)
	} else {
		histogram[scoring.Bin(s.PIT)] = 1
	}
	components, inside := 0, 0
	for _, count := range histogram {
		components += count
	}
	for k := range t.covered {
		inside += histogram[k]
		share := float64(inside) / float64(max(components, 1))
		t.covered[k] += share
		t.coveredSquared[k] += share * share
	}
}

// compare notes the distance of a score from the ground truth's, and reports
// whether it is far.
func (t *tally) compare(s, truth *scoring.Score) (far bool) {
	// Ratios are capped so that their squares stay finite.
	const largest = 1e100
	var meanOff, sdOff, sdRatio, n float64
	for i := range min(len(s.Means), len(s.SDs), len(truth.Means), len(truth.SDs)) {
		if sd := truth.SDs[i]; sd > 0 {
			off, ratio := min(math.Abs(s.Means[i]-truth.Means[i])/sd, largest), min(s.SDs[i]/sd, largest)
			meanOff += off * off
			sdOff += (ratio - 1) * (ratio - 1)
			sdRatio += ratio
			n++
		}
	}
	if n == 0 {
		return false
	}
	meanOff, sdOff = math.Sqrt(meanOff/n), math.Sqrt(sdOff/n)
	t.push(&t.meanOff, meanOff)
	t.push(&t.sdOff, sdOff)
	t.push(&t.sdRatio, sdRatio/n)
	return meanOff > calibration.FarMean || sdOff > calibration.FarSD-1
}

// judge tests the row's calibration with a false-alarm rate of alpha.
func (t *tally) judge(failed int, alpha float64) calibration.Assessment {
	sample := calibration.Sample{PIT: t.pit, Z: t.z, Failed: failed, Constant: !t.varies, Further: t.further}
	sample.MeanOff, sample.SDRatio = t.meanOff, t.sdRatio
	if len(t.meanPIT) > 0 {
		sample.MeanPIT, sample.Covered68, sample.Covered95 = t.meanPIT, t.Covered68, t.Covered95
	}
	return calibration.Judge(sample, alpha)
}

func (t *tally) row(fits FitStats, pixels int, alpha float64) Row {
	assessment := t.judge(fits.Failed, alpha)
	row := Row{
		Noise: t.Noise, At: t.At, Pixels: pixels, Estimator: t.Estimator, Quantity: t.Quantity,
		Scenarios: fits.Scenarios, Failed: fits.Failed, Scored: len(t.Scenario), Seconds: fits.Seconds,
		Calibrated: assessment.Verdict.Calibrated(), Verdict: assessment.Verdict, Explanation: assessment.String(), Also: assessment.Also,
		Width: assessment.Width, Shift: assessment.Shift, Saturated: assessment.Saturated, Departure: scoring.Round(assessment.Departure),
	}
	if row.Verdict == Calibrated && fits.Failed > 0 {
		row.Calibrated, row.Verdict = nil, Undecided
		row.Explanation = fmt.Sprintf("undecided: only %d of %d fits succeeded, though these pass the test", fits.Scenarios-fits.Failed, fits.Scenarios)
	}
	if row.Scored == 0 {
		if width := calibration.ZWidth(t.distrusted); width > 2 {
			row.Width, row.Explanation = width, row.Explanation+", and the untrusted ones are "+calibration.Figure(width)+" times too narrow"
		}
		return row
	}
	c68, c95, bias, crps := calibration.Mean(t.Covered68), calibration.Mean(t.Covered95), calibration.Mean(t.errors), calibration.Mean(t.CRPS)
	row.Coverage68, row.Coverage68SE, row.Coverage95, row.Coverage95SE = c68.Value, c68.SE, c95.Value, c95.SE
	row.Bias, row.BiasSE, row.CRPS, row.CRPSSE, row.MeanSD = bias.Value, bias.SE, crps.Value, crps.SE, t.meanSD
	if squared := calibration.Mean(t.SquaredError); squared.Value > 0 {
		row.RMSE = math.Sqrt(squared.Value)
		row.RMSESE = squared.SE / (2 * row.RMSE)
	}
	row.Coverage = t.coverage(Coverage{calibration.Level95, c95.Value, c95.SE})
	if len(assessment.ECDF.At) > 0 {
		row.ECDF = newECDF(assessment, 1)
	}
	row.Joint = jointTests(assessment.Joint)
	if len(t.meanOff) > 0 {
		row.Distance = &Distance{median(t.meanOff), median(t.sdOff), median(t.sdRatio), slices.Max(t.meanOff), len(t.meanOff)}
	}
	if t.Quantity != LogLikelihood {
		row.Z, row.Contraction = slices.Clone(t.z[:len(t.contraction)]), t.contraction
	}
	return row
}

// coverage returns the coverage at the histogram's levels, and then last.
func (t *tally) coverage(last Coverage) []Coverage {
	n := float64(len(t.Scenario))
	var levels []Coverage
	for k, sum := range t.covered {
		variance := max(t.coveredSquared[k]-sum*sum/n, 0) / max(n-1, 1)
		levels = append(levels, Coverage{float64(k+1) / scoring.Bins, scoring.Round(sum / n), scoring.Round(math.Sqrt(variance / n))})
	}
	return append(levels, last)
}

// newECDF keeps every stride-th point of an assessment's curve.
func newECDF(a calibration.Assessment, stride int) *ECDF {
	thin := func(values []float64) (kept []float64) {
		for i := 0; i < len(values); i += stride {
			kept = append(kept, scoring.Round(values[i]))
		}
		return kept
	}
	return &ECDF{thin(a.ECDF.At), thin(a.ECDF.Difference), thin(a.ECDF.Lower), thin(a.ECDF.Upper), 1 - a.Alpha}
}
