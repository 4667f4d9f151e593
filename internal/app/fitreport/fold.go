package fitreport

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// period returns that of a field that is a cycle on a line, or 0.
func (s series) period(o *fit.Outcome) float64 {
	holder, ok := o.Study.Model.(field.Holder)
	if !ok || s.isMap() {
		return 0
	}
	spec := holder.FieldSpecs()[s.Name]
	if spec == nil || spec.Kernel == nil || spec.Kernel.Kind != field.Cycle {
		return 0
	}
	if learnt, ok := o.Find(field.Scalar(spec.Kernel.Period)); ok {
		return learnt.Mean[0]
	}
	return field.Number(spec.Kernel.Period, 0)
}

// foldedPanel lays all the repeats of a cycle over one another.
func (s series) foldedPanel(o *fit.Outcome, period float64) chart.Chart {
	phaseOf := func(x float64) float64 {
		const rounding = 1e-9 // or a whole number of periods might have the phase 1
		turns := (x-s.position(0))/period + rounding
		return turns - math.Floor(turns)
	}
	folded, phases := s, make([]float64, s.Size)
	for i := range phases {
		phases[i] = phaseOf(s.position(i))
	}
	folded.Places = &gridding.Places{X: gridding.Axis{Values: phases}}

	caption := fmt.Sprintf("%s, folded at its period of %s: mean and bands, averaged over the repeats", s.Name, setting(period))
	layers := fitLayers(averagedByPhase(s.bandPoints(o), phaseOf))
	if data := s.dataLessTheRest(o); data != nil {
		points, key := folded.pointLayers(o, data, nil)
		caption, layers = caption+". The points are the data, less all other components", slices.Concat(points, layers, key)
	}
	return newPanel(caption, false, chart.Chart{
		Height: 220, X: chart.Axis{Label: "phase, in periods from the first row", Include: []float64{0, 1}}, Y: chart.Axis{Label: s.Name}, Layers: layers,
	})
}

// averagedByPhase returns the mean point of each bin of phase that has any.
func averagedByPhase(all []bandPoint, phaseOf func(float64) float64) (averages []bandPoint) {
	const bins = 48
	var sums [bins]bandPoint
	var counts [bins]float64
	for _, point := range all {
		phase := phaseOf(point.x)
		k := min(int(bins*phase+0.5), bins-1)
		counts[k]++
		sums[k].x += phase
		sums[k].least += point.least
		for j, end := range point.band {
			sums[k].band[j] += end
		}
	}
	for k, sum := range sums {
		if n := counts[k]; n > 0 {
			band := fit.Band{sum.band[0] / n, sum.band[1] / n, sum.band[2] / n, sum.band[3] / n}
			averages = append(averages, bandPoint{sum.x / n, sum.least / n, sum.least / n, band, 0.25})
		}
	}
	return averages
}

// innermost matches a pair of brackets with none inside.
var innermost = regexp.MustCompile(`\([^()]*\)`)

// dataLessTheRest returns the field plus each datum's distance from the fit, if the
// response is a sum of which the field is a term, or the exponential of one.
func (s series) dataLessTheRest(o *fit.Outcome) (partial []float64) {
	spec, isFormula := o.Study.Model.(*formula.Spec)
	response, ok := o.Find("response")
	if !isFormula || !ok || response.Datum != 0 || s.Places != response.Places {
		return nil
	}
	sum := strings.ReplaceAll(string(spec.Response), " ", "")
	isLogarithm := outermost(sum) == "exp_"
	if isLogarithm {
		sum = sum[len("exp(") : len(sum)-1]
	}
	if !slices.Contains(strings.Split(outermost(sum), "+"), s.Name) {
		return nil
	}
	for i, mean := range s.Mean {
		distance := o.Data.Values[i] - response.Mean[i]
		if isLogarithm {
			distance = math.Log(o.Data.Values[i] / response.Mean[i])
		}
		partial = append(partial, mean+distance)
	}
	return partial
}

// outermost puts _ for all that a formula has in brackets.
func outermost(text string) string {
	for innermost.MatchString(text) {
		text = innermost.ReplaceAllString(text, "_")
	}
	return text
}
