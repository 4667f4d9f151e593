package compiled

import (
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/models/field"
)

// SpectrumSuffix makes the name of the quantity that holds ln P at the knots of a field's free spectrum.
const SpectrumSuffix = "_spectrum"

// Free returns the field's spectrum if that is free, and else nil.
func (f Field) Free() *prior.FreeSpectrum { return f.root.Free() }

// isStep reports whether a scalar is a step of a free spectrum, which no study declares.
func (s *Source) isStep(name string) bool {
	return slices.ContainsFunc(s.Fields, func(f Field) bool {
		return f.Spec.HasFreeSpectrum() && slices.Contains(field.List(f.Spec.Spectrum.Steps), any(name))
	})
}

// reportSpectra adds the quantity of each free spectrum that has scalars. Its labels are the k of the knots.
func (m *Model) reportSpectra(b *builder) {
	for _, f := range m.Fields {
		if f.Free() == nil || f.fixed() {
			continue
		}
		space := Space("knot of " + f.Name)
		m.Labels[space] = knotLabels(f.Free().Knots)
		m.report(f.Name+SpectrumSuffix, space, b.logPower(f))
	}
}

// knotLabels has the fewest digits, from three on, that tell the knots apart.
func knotLabels(knots []float64) []string {
	labels := make([]string, len(knots))
	for decimals := 2; ; decimals++ {
		for i, k := range knots {
			labels[i] = fmt.Sprintf("%.*f", decimals, k)
		}
		if len(slices.Compact(slices.Clone(labels))) == len(labels) {
			return labels
		}
	}
}

// logPower returns the node of ln P at the knots, scaled so that the modes add up to the field's variance.
func (b *builder) logPower(f Field) *node {
	free, g := f.Free(), b.t.Graph
	setting := func(p field.Param) autodiff.Expr {
		if name := field.Scalar(p); name != "" {
			return b.named(name, One)
		}
		return g.Const(field.Number(p, field.DefaultSD))
	}
	column := func(values []float64) autodiff.Expr { return b.input(b.add(&node{size: len(values), column: values})) }

	settings := f.Spec.Spectrum.WalkSettings()
	slope, flexibility, steps := setting(settings[0]), setting(settings[1]), settings[2:]
	shape := slope.Mul(column(free.Line)).Add(setting(steps[0]).Mul(column(free.Bends[0])))
	for j := 1; j < len(steps); j++ {
		shape = shape.Add(flexibility.Mul(setting(steps[j])).Mul(column(free.Bends[j])))
	}
	modes, knots := free.Dims()
	atKnots := b.vector(shape, knots)
	power := b.input(b.mapped(free, atKnots)).Apply(autodiff.Exp)
	variance := b.input(b.stage(power, modes, output{summed: true})).Scale(free.Share)
	logSD := setting(f.Spec.SD).Apply(autodiff.Log)
	return b.vector(b.input(atKnots).Sub(variance.Apply(autodiff.Log)).Add(logSD.Scale(2)), knots)
}
