package fit

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// CurveName is the quantity that all labels of an intercalibration measure.
const CurveName = "curve"

// otherName is the known column that is 0 for the label that sets the scale, and else 1.
const otherName = "other"

var identifier = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9_]*$`)

// intercalibration returns the model d = gain[label]·curve + offset[label], and the
// data with its columns. The label with the most data has gain 1 and offset 0, or
// nothing but the priors would tell the curve's size from the gains'.
func (f Family) intercalibration(d *gridding.Data, r Request) (models.Spec, *gridding.Data, error) {
	labels, by := slices.Collect(maps.Values(d.Labels))[0], r.By
	if !identifier.MatchString(by) || slices.Contains(strings.Fields("d e x y z sigma level field gain offset curve other exposure response rate"), by) {
		by = "label"
	}
	members, reference := map[string][]float64{}, labels[0]
	for i, label := range labels {
		if v := d.Values[i]; !math.IsNaN(v) {
			if members[label] = append(members[label], v); len(members[label]) > len(members[reference]) {
				reference = label
			}
		}
	}
	if len(members) < 2 {
		return nil, nil, fmt.Errorf("%s: all data have the label %q, so there is nothing to intercalibrate; leave out --by", d.Source, reference)
	}
	if len(members[reference]) < 2 {
		return nil, nil, fmt.Errorf("%s: no two data have the same label in %s; give --by a column that names the instruments", d.Source, r.By)
	}
	own := *d
	own.Labels, own.Known = map[string][]string{by: labels}, maps.Clone(d.Known)
	own.Known[otherName] = make([]float64, d.Pixels)
	for i, label := range labels {
		if label != reference {
			own.Known[otherName][i] = 1
		}
	}
	s, all := scalesOf(&gridding.Data{Values: members[reference], Sigma: d.Sigma}, r.Fixed.Noise), scalesOf(d, r.Fixed.Noise)
	// The prior of the gains is wide enough for the labels' own spreads.
	gainSD := 0.5
	for _, values := range members {
		if t := scalesOf(&gridding.Data{Values: values}, nil); len(values) >= fewestToLearn && s.sd > 0 {
			gainSD = max(gainSD, t.sd/s.sd-1, (math.Abs(t.mean)-s.rms)/(s.rms+10*s.sd))
		}
	}
	spec := f.spec(d, s)
	if f == LogNormal {
		// The level takes the place of the log-normal family's gain.
		spec = Linear.spec(d, s)
		spec.Response, spec.Fields["field"].SD = "exp(level + field)", min(max(s.logSpread(), 0.01), widestStart)
		spec.Scalars["level"] = models.Prior{Mean: math.Log(max(s.rms, s.noise)), SD: 1}
	}
	curve := spec.Response
	spec.Derived = map[string]formula.Expression{CurveName: curve}
	if f == Poisson {
		spec.Response = formula.Expression(fmt.Sprintf("exp(%s*log_gain[%s] + level + field)", otherName, by))
		spec.Scalars["log_gain"] = models.Prior{SD: 2, By: by}
		return spec, &own, nil
	}
	spec.Response = formula.Expression(fmt.Sprintf("(1 + %s*(gain[%s] - 1))*(%s) + %[1]s*offset[%[2]s]", otherName, by, curve))
	spec.Scalars["gain"] = models.Prior{Mean: 1, SD: gainSD, By: by}
	spec.Scalars["offset"] = models.Prior{SD: max(2*gainSD*s.rms, 2*all.rms, all.noise), By: by}
	return spec, &own, nil
}

// Common holds data on the scale of one label.
type Common struct {
	Reference string
	// Sigma is the noise of each value, and Calibration its error from the gain and the
	// offset, which a label's data share. Either is nil if it is unknown.
	Values, Sigma, Calibration []float64
}

// Total returns the whole error of each value, or nil.
func (c *Common) Total() (errors []float64) {
	for i := range min(len(c.Sigma), len(c.Calibration)) {
		errors = append(errors, math.Hypot(c.Sigma[i], c.Calibration[i]))
	}
	return errors
}

// scales returns the fitted gain and offset of each datum: its response is gain·curve + offset.
func (a *Answer) scales(d *gridding.Data) (gains, offsets []float64) {
	gain, offset := map[string]float64{}, map[string]float64{}
	for _, e := range a.Estimates {
		for k, label := range e.Labels {
			switch e.Name {
			case "gain":
				gain[label] = e.Mean[k]
			case "log_gain":
				gain[label] = math.Exp(e.Mean[k])
			case "offset":
				offset[label] = e.Mean[k]
			}
		}
	}
	gains, offsets = slices.Repeat([]float64{1}, d.Pixels), make([]float64, d.Pixels)
	for i, label := range slices.Collect(maps.Values(d.Labels))[0] {
		if d.Known[otherName][i] != 0 {
			gains[i], offsets[i] = gain[label], offset[label]
		}
		if exposure := d.Known[gridding.ExposureName]; exposure != nil {
			gains[i] *= exposure[i]
		}
	}
	return gains, offsets
}

// measureCalibration finds how far from the curve each datum would lie on the common scale,
// were it free of noise: the rms of (response − fitted offset)/(fitted gain) − curve. That
// takes joint draws, since the errors of a gain and of its offset largely cancel.
func (a *Answer) measureCalibration(r Request, d *gridding.Data, layout models.Layout, posterior models.Posterior) {
	const draws = 400 // for 3.5% in the error
	sampler, ok := posterior.(models.Sampler)
	if r.By == "" || !r.Figures || !ok {
		return
	}
	_, response, _ := layout.Find("response")
	_, curve, _ := layout.Find(CurveName)
	gains, offsets := a.scales(d)
	errors, count := make([]float64, d.Pixels), 0.0
	sampler.Sample(rand.New(rand.NewPCG(uint64(a.study.Seed), 3)), draws, func(values []float64) {
		count++
		for i := range errors {
			off := (values[response+i]-offsets[i])/gains[i] - values[curve+i]
			errors[i] += off * off
		}
	})
	for i, other := range d.Known[otherName] {
		errors[i] = other * math.Sqrt(errors[i]/count)
	}
	a.calibration = errors
}

// intercalibrate notes each datum's label and, under --by, undoes the gains and offsets.
func (o *Outcome) intercalibrate(p *problem) {
	if len(o.Data.Labels) == 1 {
		o.Labels = slices.Collect(maps.Values(o.Data.Labels))[0]
	}
	if p.request.By == "" {
		return
	}
	c := &Common{Calibration: o.calibration}
	c.Reference, c.Values, c.Sigma = o.Labels[slices.Index(o.Data.Known[otherName], 0)], slices.Clone(o.Data.Values), slices.Clone(o.Sigma)
	for _, e := range o.Estimates {
		if k := slices.Index(e.Labels, c.Reference); k >= 0 {
			e.pin(k, map[string]float64{"gain": 1}[e.Name])
		}
	}
	gains, offsets := o.scales(o.Data)
	for i, gain := range gains {
		c.Values[i] = (c.Values[i] - offsets[i]) / gain
		if c.Sigma != nil {
			c.Sigma[i] /= math.Abs(gain)
		}
	}
	o.Common = c
	o.Notes = append(o.Notes, fmt.Sprintf("The curve is on the scale of %q, which has the most data; %s is 0 for that label and 1 for the rest.", c.Reference, otherName))
}

// pin replaces a component that the model does not use by the value in its place.
func (e Estimate) pin(k int, value float64) {
	e.Mean[k], e.SD[k] = value, 0
	if e.bands != nil {
		e.bands[k] = Band{value, value, value, value}
	}
	for i := k; i < len(e.Draws); i += e.Size {
		e.Draws[i] = value
	}
}
