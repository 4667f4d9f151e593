package compiled

import (
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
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

// The scalars of a free spectrum only scale the entries of z, so their derivatives need no transform of their own.

// withShape returns the field's part of a change v of z, and in it the change of the scalars of a free spectrum.
func (t *target) withShape(f *fieldWork, v []float64) []float64 {
	if !f.IsFree() {
		return v[f.from:f.to]
	}
	change := make([]float64, len(f.shapers))
	for k, s := range f.shapers {
		change[k] = t.slopes[s.offset] * v[s.offset]
	}
	if dense.Norm(change) == 0 {
		return v[f.from:f.to]
	}
	modes := f.AsModes(change, f.z)
	dense.Add(modes, modes, v[f.from:f.to])
	return modes
}

// pullShape adds to a gradient that by the scalars of a free spectrum, given its part for the field.
func (f *fieldWork) pullShape(dst []float64) {
	if !f.IsFree() || !slices.ContainsFunc(f.shapers, func(s shaper) bool { return !s.held }) {
		return
	}
	for k, slope := range f.AsScalars(dst[f.from:f.to], f.z) {
		dst[f.shapers[k].offset] += slope
	}
}

// noiseSettings returns the offset of the scalar for the noise of a [Spectral] model, if it has one. A field with a
// free spectrum can pass through all data, so the joint mode would have no noise at all.
func (m *Model) noiseSettings() []int {
	if s, err := m.Spectral(); err == nil && s.Noise >= 0 {
		return []int{s.Settings[s.Noise].Offset}
	}
	return nil
}
