package fitreport

import (
	"fmt"
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/complexgain"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
	"github.com/iftcheck/iftcheck/models/responsematrix"
	"github.com/iftcheck/iftcheck/models/scalargain"
)

func describeModel(spec models.Spec) string {
	switch spec := spec.(type) {
	case *scalargain.Spec:
		return "d = gain·exp(field) + Gaussian noise"
	case *complexgain.Spec:
		return "d = gain·exp(field) + Gaussian noise, with complex d and gain"
	case *responsematrix.Spec:
		return "d = matrix·exp(field) + Gaussian noise, with the study's priors"
	case *formula.Spec:
		switch {
		case spec.Likelihood == formula.Poisson && spec.Exposure != "":
			return fmt.Sprintf("d ~ Poisson with rate %s and exposure %s", spec.Response, spec.Exposure)
		case spec.Likelihood == formula.Poisson:
			return fmt.Sprintf("d ~ Poisson with rate %s", spec.Response)
		case spec.LogVariance != "":
			return fmt.Sprintf("d = %s + Gaussian noise of log-variance %s", spec.Response, spec.LogVariance)
		}
		return fmt.Sprintf("d = %s + Gaussian noise", spec.Response)
	}
	return "as in the study"
}

// describePriors returns a line for each scalar and field.
func describePriors(spec models.Spec) (lines []string) {
	var scalars map[string]models.Prior
	switch spec := spec.(type) {
	case *scalargain.Spec:
		scalars = map[string]models.Prior{"gain": spec.Gain}
	case *complexgain.Spec:
		g := spec.Gain
		scalars = map[string]models.Prior{"gain_re": {Mean: g.Mean, SD: g.SD}, "gain_im": {Mean: g.MeanImag, SD: g.SD}}
	case *formula.Spec:
		scalars = spec.Scalars
	}
	for _, name := range slices.Sorted(maps.Keys(scalars)) {
		lines = append(lines, fmt.Sprintf("%s: normal, mean %s, sd %s", name, setting(scalars[name].Mean), setting(scalars[name].SD)))
	}
	if holder, ok := spec.(field.Holder); ok {
		fields := holder.FieldSpecs()
		for _, name := range slices.Sorted(maps.Keys(fields)) {
			lines = append(lines, name+": "+describeField(fields[name]))
		}
	}
	return lines
}

func describeField(f *field.Spec) string {
	text := "amplitude " + optional(f.SD, 1) + ", "
	boundary := field.Periodic
	spectrum := f.Spectrum
	if spectrum == nil {
		spectrum = &field.Spectrum{}
	}
	switch k := f.Kernel; {
	case k != nil && k.Kind == field.Matern && k.Nu != 0:
		text, boundary = text+fmt.Sprintf("Matérn kernel with ν = %g and length %s", k.Nu, setting(k.Length)), field.Open
	case k != nil:
		text, boundary = text+fmt.Sprintf("%s kernel of length %s", k.Kind, setting(k.Length)), field.Open
	case spectrum.Formula != "":
		text += "power spectrum " + spectrum.Formula
	case spectrum.Table != nil:
		text += "tabulated power spectrum"
	default:
		text += "power spectrum with knee " + optional(spectrum.Knee, 4) + " and slope " + optional(spectrum.Slope, 4)
	}
	if f.Boundary != "" {
		boundary = f.Boundary
	}
	return text + ", " + string(boundary) + " boundary"
}

func optional(value *float64, otherwise float64) string {
	if value == nil {
		return setting(otherwise)
	}
	return setting(*value)
}

func setting(x float64) string {
	if !isFinite(x) {
		return figure(x)
	}
	return fmt.Sprintf("%.4g", x)
}
