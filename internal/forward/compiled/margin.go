package compiled

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/models"
)

// A convolution sees an open field beyond the frame. Its argument is then computed on the
// frame and a margin around it. The field's pixels in the margin are unknowns like any other,
// and stand just before those of the frame in a vector of values.

// whole is the space of the pixels of the frame and its margin, row by row.
const whole Space = "pixel of the frame and its margin"

// outsideSuffix makes the name of a field's pixels in the margin. No name in a formula has a dot.
const outsideSuffix = ".outside"

// A Beyond says what goes on beyond the frame. It is empty if nothing does.
type Beyond struct {
	Margin *grid.Margin
	// Wide marks the fields that have pixels in the margin, and the operators that are built on Margin.Whole.
	Wide map[string]bool
}

// addField declares and reports a field.
func (m *Model) addField(b *builder, name string) {
	if !m.Wide[name] {
		m.report(name, Pixels, b.unknown(name))
		return
	}
	n := b.add(&node{size: m.size(whole), moves: true})
	for _, view := range []struct {
		space Space
		index []int
	}{{whole, m.Margin.Place}, {Pixels, pick(m.Margin.Place, m.Margin.Inside)}} {
		seen := b.mapped(lookup{view.index, n.size}, n)
		seen.view = true
		b.inputs[named{name, view.space}] = b.input(seen)
	}
	m.quantities = append(m.quantities, quantity{n, name, Pixels, m.layout.Size()})
	m.layout = append(m.layout,
		models.Quantity{Name: name + outsideSuffix, Size: m.Margin.Outside(), Unreported: true},
		models.Quantity{Name: name, Size: m.size(Pixels)})
}

func pick[T any](values []T, index []int) []T {
	picked := make([]T, len(index))
	for i, k := range index {
		picked[i] = values[k]
	}
	return picked
}

// continued returns the input for a name with a value for each pixel, in the margin too. Positions
// go on evenly, a periodic field wraps, and all else keeps its value at the nearest pixel of the frame.
func (b *builder) continued(name string) autodiff.Expr {
	e, ok := b.inputs[named{name, whole}]
	switch column := b.Columns[Pixels][name]; {
	case ok:
		return e
	case b.IsUnknown(name):
		_, isLookup := b.Lookups[name]
		e = b.input(b.extended(b.nodeOf[b.named(name, Pixels)], !isLookup))
	case slices.Contains(b.Positions[:b.Margin.Frame.Axes()], name):
		e = b.input(b.add(&node{size: b.size(whole), column: b.Margin.Extrapolate(column)}))
	default:
		e = b.input(b.add(&node{size: b.size(whole), column: pick(column, b.Margin.Sources(false))}))
	}
	b.inputs[named{name, whole}] = e
	return e
}

func (b *builder) extended(n *node, wrap bool) *node {
	return b.mapped(lookup{b.Margin.Sources(wrap), n.size}, n)
}

// convolved returns a real operator's output in the space where it is read.
func (b *builder) convolved(of image, argument *node) *node {
	operator := b.Operators[of.apply]
	switch {
	case b.Wide[of.apply] && of.read != whole:
		return b.mapped(newCropped(operator, b.Margin), argument)
	case !b.Wide[of.apply] && of.read == whole:
		convolution, ok := operator.(*instrument.Convolution)
		return b.extended(b.mapped(operator, argument), ok && convolution.Wraps())
	}
	return b.mapped(operator, argument)
}

// A placedMap is a field's root, with the pixels in the order of a vector of values.
type placedMap struct {
	*prior.Map
	// place is nil for a field with no margin.
	place []int
	work  []float64
}

func (m *Model) newMap(f Field) placedMap {
	p := placedMap{Map: f.root.NewMap()}
	if m.Wide[f.Name] {
		p.place, p.work = m.Margin.Place, make([]float64, m.size(whole))
	}
	return p
}

// fill puts in order what a function writes row by row.
func (p placedMap) fill(dst []float64, write func(dst []float64)) {
	if p.place == nil {
		write(dst)
		return
	}
	write(p.work)
	for i, k := range p.place {
		dst[k] = p.work[i]
	}
}

func (p placedMap) Apply(dst, z []float64) {
	p.fill(dst, func(dst []float64) { p.Map.Apply(dst, z) })
}

func (p placedMap) ByShape(dst, z []float64, k int) {
	p.fill(dst, func(dst []float64) { p.Map.ByShape(dst, z, k) })
}

func (p placedMap) Adjoint(dst, g []float64) {
	if p.place != nil {
		lookup{index: p.place}.Apply(p.work, g)
		g = p.work
	}
	p.Map.Adjoint(dst, g)
}
