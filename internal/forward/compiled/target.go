package compiled

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A target is a [models.Curved] and a [ability.Sloped].
type target struct {
	*run
	m      *Model
	fields []fieldWork
	// unknowns are those of the last Misfit, and slopes the derivatives of its scalars by z.
	unknowns, slopes []float64
	// curved says that the metric has its partials there.
	curved bool
	bound  bool

	// side serves the methods of a split model, until the next Misfit or Displace.
	side *run
	// offset, if not nil, is added to its field.
	offset []float64
}

// A fieldWork computes one field.
type fieldWork struct {
	placedMap
	quantity
	// The field's z lies at from:to. sd is the offset of the scalar for its sd, or −1.
	from, to, sd int
	shapers      []shaper
	shape        []float64
	// z holds the field's at the last Misfit, if its spectrum is free.
	z []float64
}

// A shaper is a scalar on which a field's correlations depend.
type shaper struct {
	offset int
	// slope is the field's derivative by it at the last Misfit, unless held says that none is wanted.
	slope []float64
	held  bool
}

// NewTarget implements [models.Differentiable].
func (m *Model) NewTarget() models.Target {
	t := &target{run: m.newRun(), m: m}
	t.addFields()
	return t
}

// addFields may cost a factorisation.
func (t *target) addFields() {
	m := t.m
	if t.fields != nil {
		return
	}
	offset := func(name string) int {
		if _, offset, ok := m.layout.Find(name); ok {
			return offset
		}
		return -1
	}
	from := len(m.laws)
	for k, f := range m.Fields {
		work := fieldWork{placedMap: m.newMap(f), quantity: m.quantities[len(m.Scalars)+k], from: from, to: from + f.root.Dim(), sd: offset(field.Scalar(f.Spec.SD))}
		for _, name := range f.ShapedBy() {
			work.shapers = append(work.shapers, shaper{offset: offset(name)})
		}
		t.fields = append(t.fields, work)
		from = work.to
	}
}

// Settings returns the places in z of the scalars that stand for settings of a field's prior.
func (t *target) Settings() (entries []int) {
	entries = t.m.noiseSettings()
	for _, f := range t.fields {
		entries = append(entries, f.sd)
		for _, s := range f.shapers {
			entries = append(entries, s.offset)
		}
	}
	slices.Sort(entries)
	return slices.DeleteFunc(slices.Compact(entries), func(k int) bool { return k < 0 })
}

// Direct reports, for each scalar and member of a group, whether the response names it.
func (t *target) Direct() (direct []bool) {
	var responses []*node
	for _, q := range t.m.quantities[t.m.unknowns:t.m.responses] {
		responses = append(responses, q.node)
	}
	read := planFor(responses...)
	for _, q := range t.m.quantities[:len(t.m.Scalars)] {
		direct = append(direct, slices.Repeat([]bool{slices.Contains(read, q.node)}, q.size)...)
	}
	return direct
}

// Hold says that the derivatives by these entries of z will not be read, until the next
// call. That by a length costs two more factorisations.
func (t *target) Hold(entries []int) {
	for _, f := range t.fields {
		for k, s := range f.shapers {
			f.shapers[k].held = slices.Contains(entries, s.offset)
		}
	}
}

// set gives the field's prior its scalars.
func (f *fieldWork) set(values []float64) bool {
	sd := 1.0
	if f.sd >= 0 {
		sd = values[f.sd]
	}
	f.shape = f.shape[:0]
	for _, s := range f.shapers {
		f.shape = append(f.shape, values[s.offset])
	}
	return f.Set(sd, f.shape)
}

// Bind costs little if the data have not changed, as between the draws whose
// likelihood the harness asks for.
func (t *target) Bind(data []float64) {
	same := t.bound
	for block, s := range t.m.summaries {
		datum, weight, offset := t.value(s.Datum), t.value(s.Weight), t.value(s.Offset)
		t.skip[block] = t.skip[block][:0]
		for i, d := range data[block*len(datum):][:len(datum)] {
			if math.IsNaN(d) {
				t.skip[block] = append(t.skip[block], i)
			}
			if !t.bound || math.Float64bits(d) != math.Float64bits(datum[i]) {
				summary := t.m.Family.Summarise(d)
				datum[i], weight[i], offset[i], same = d, summary.Weight, summary.Offset, false
			}
		}
	}
	for k := range t.cells {
		t.cells[k].known = t.cells[k].known && same
	}
	t.bound, t.curved, t.side = true, false, nil
}

// Values gives NaN for a field whose scalars are beyond floating point.
func (t *target) Values(dst, z []float64) {
	for k, scalar := range t.m.laws {
		dst[k] = scalar.Law.Quantile(z[k])
	}
	t.spread(dst, z)
}

// spread fills in the fields, and reports whether their scalars are in range.
func (t *target) spread(values, z []float64) bool {
	ok := true
	for k := range t.fields {
		f := &t.fields[k]
		pixels := values[f.offset:][:f.size]
		if !f.set(values) {
			dense.Scale(pixels, math.NaN(), pixels)
			ok = false
			continue
		}
		f.Apply(pixels, z[f.from:f.to])
		if t.offset != nil {
			t.m.Margin.Add(pixels, 1, t.offset)
		}
	}
	return ok
}

func (t *target) Misfit(gradient, z []float64) float64 {
	if t.unknowns == nil {
		t.unknowns, t.slopes = make([]float64, t.m.unknownSize()), make([]float64, len(t.m.laws))
	}
	for k, scalar := range t.m.laws {
		t.unknowns[k], t.slopes[k] = scalar.Law.At(z[k])
	}
	t.curved, t.side = false, nil
	if !t.spread(t.unknowns, z) {
		clear(gradient)
		return math.Inf(1)
	}
	for i, f := range t.fields {
		if f.IsFree() {
			t.fields[i].z = append(f.z[:0], z[f.from:f.to]...)
			continue
		}
		for k, s := range f.shapers {
			if !s.held {
				f.shapers[k].slope = slices.Grow(s.slope[:0], f.size)[:f.size]
				f.ByShape(f.shapers[k].slope, z[f.from:f.to], k)
			}
		}
	}
	t.m.point(t.run, t.unknowns)
	misfit := t.energy(t.m.fit, true)
	t.pullEnergy(t.m.fit)
	t.pullUnknowns(gradient)
	return misfit
}

func (r *run) energy(f fit, slopes bool) (misfit float64) {
	r.eval(f.misfit, slopes)
	for _, n := range f.energies {
		misfit += r.value(n)[0]
	}
	return misfit
}

func (r *run) pullEnergy(f fit) {
	r.begin()
	for _, n := range f.energies {
		r.delta(n)[0] = 1
	}
	r.pull(f.misfit)
}

// pullUnknowns carries the deltas of the unknowns back to z.
func (t *target) pullUnknowns(dst []float64) {
	for _, q := range t.m.quantities[:len(t.m.Scalars)] {
		copy(dst[q.offset:], t.delta(q.node))
	}
	for k := range t.fields {
		f := &t.fields[k]
		g := t.delta(f.node)
		f.set(t.unknowns)
		f.Adjoint(dst[f.from:f.to], g)
		f.pullShape(dst)
		if f.sd >= 0 {
			dst[f.sd] += dense.Dot(g, t.unknowns[f.offset:][:f.size]) / t.unknowns[f.sd]
		}
		for _, s := range f.shapers {
			if s.slope != nil && !s.held {
				dst[s.offset] += dense.Dot(g, s.slope)
			}
		}
	}
	dense.Mul(dst[:len(t.slopes)], dst[:len(t.slopes)], t.slopes)
}

func (t *target) Slope(dst []float64, offset int) {
	for _, q := range t.m.quantities {
		if i := offset - q.offset; i >= 0 && i < q.size {
			p := planFor(q.node)
			t.eval(p.without(t.m.misfit), true)
			t.begin()
			t.delta(q.node)[i] = 1
			t.pull(p)
			t.pullUnknowns(dst)
		}
	}
}
