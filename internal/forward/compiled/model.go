package compiled

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
)

// A Model is a compiled [Source], and a [models.Differentiable]. Its z holds a number for
// each scalar and member of a group, as a vector of values does, then those of each field.
type Model struct {
	Source
	layout models.Layout
	// quantities follows the layout, but a field and its margin are one. It holds the unknowns and
	// then the responses up to these places.
	quantities          []quantity
	unknowns, responses int
	// laws holds the scalar or group of each value before the fields.
	laws []*Scalar

	nodes int
	// One block after another has its variance, the family's p and the summary of its data.
	variances, parameters []*node
	summaries             []likelihood.Summary[*node]
	// derive computes all quantities, and scatter what a draw of the data needs.
	derive, scatter plan
	fit
	split *split

	// The forms of a likelihood that is a sum over the data, and what stands in for the first's.
	pixelwise func() (*pixelwise.Model, error)
	indexed   func() (*pixelwise.Indexed, error)
	additive  func() (*Additive, error)
	byHand    pixelwise.Likelihood

	known   func() [][]float64
	workers sync.Pool // of *target
}

type quantity struct {
	*node
	name   string
	space  Space
	offset int
}

// Layout implements [models.Model].
func (m *Model) Layout() models.Layout { return m.layout }

// Dim implements [models.Differentiable].
func (m *Model) Dim() int {
	dim := len(m.laws)
	for _, f := range m.Fields {
		dim += f.root.Dim()
	}
	return dim
}

// Own implements [ability.Ranked].
func (m *Model) Own(k int) func(z float64) float64 {
	if k >= len(m.laws) || m.laws[k].Law.Gaussian() {
		return nil
	}
	return m.laws[k].Law.Quantile
}

func (m *Model) unknownSize() int { return m.quantities[m.unknowns].offset }

func (m *Model) newRun() *run {
	return &run{cells: make([]cell, m.nodes), skip: make([][]int, m.Blocks())}
}

// point makes a run read the unknowns in a vector of values.
func (m *Model) point(r *run, values []float64) {
	for _, q := range m.quantities[:m.unknowns] {
		r.give(q.node, values[q.offset:][:q.size])
	}
}

func (r *run) values(nodes []*node) (planes [][]float64) {
	for _, n := range nodes {
		planes = append(planes, r.value(n))
	}
	return planes
}

// worker lends a target, to be put back into workers. It may lack its fields.
func (m *Model) worker() *target {
	if t, ok := m.workers.Get().(*target); ok {
		return t
	}
	return &target{run: m.newRun(), m: m}
}

// at calls read with a run that holds the values of a plan.
func (m *Model) at(values []float64, p plan, read func(r *run)) {
	t := m.worker()
	defer m.workers.Put(t)
	m.point(t.run, values)
	t.eval(p, false)
	read(t.run)
}

// Derive implements [models.Model].
func (m *Model) Derive(values []float64) {
	m.at(values, m.derive, func(r *run) {
		for _, q := range m.quantities[m.unknowns:] {
			copy(values[q.offset:], r.value(q.node))
		}
	})
}

// Affine implements [pixelwise.Whole].
func (m *Model) Affine(offset int) (constant float64, slope []float64) {
	k := slices.IndexFunc(m.quantities, func(q quantity) bool { return offset < q.offset+q.size })
	q := m.quantities[k]
	if q.curved {
		return 0, nil
	}
	r, p, slope := m.newRun(), planFor(q.node), make([]float64, m.unknownSize())
	m.point(r, slope) // at 0
	r.eval(p, true)
	constant = r.value(q.node)[offset-q.offset]
	r.delta(q.node)[offset-q.offset] = 1
	r.pull(p)
	for _, unknown := range m.quantities[:m.unknowns] {
		copy(slope[unknown.offset:], r.delta(unknown.node))
	}
	return constant, slope
}

// Draw implements [models.Model].
func (m *Model) Draw(rng *rand.Rand) models.Scenario {
	return m.DrawAt(m.drawZ(rng), rng)
}

// DrawAt returns a scenario whose unknowns are those of z.
func (m *Model) DrawAt(z []float64, rng *rand.Rand) models.Scenario {
	truth, n := make([]float64, m.layout.Size()), m.size(m.Data)
	t := m.worker()
	t.addFields()
	t.Values(truth, z)
	m.workers.Put(t)
	m.Derive(truth)
	data, means := make([]float64, m.Blocks()*n), truth[m.unknownSize():]
	m.DataVariance(data, truth)
	m.eachDatum(truth, func(k int, p []float64) { data[k] = m.Family.Draw(rng, means[k], data[k], p) })
	for block := range slices.Chunk(data, n) {
		for _, i := range m.Design.Missing {
			block[i] = math.NaN()
		}
	}
	return models.Scenario{Truth: truth, Data: data}
}

// eachDatum visits the family's p of every datum.
func (m *Model) eachDatum(values []float64, visit func(k int, p []float64)) {
	m.at(values, m.scatter, func(r *run) {
		n, p, planes := m.size(m.Data), make([]float64, len(m.Formulas)), r.values(m.parameters)
		for k := range m.Blocks() * n {
			visit(k, fromformula.Column(p, planes[k/n*len(p):], k%n))
		}
	})
}

// DataVariance implements [ability.Noisy].
func (m *Model) DataVariance(dst, values []float64) {
	m.at(values, m.scatter, func(r *run) {
		for block, n := range m.variances {
			copy(dst[block*n.size:], r.value(n))
		}
	})
}

// EachLaw implements [ability.Predictive].
func (m *Model) EachLaw(values []float64, visit func(k int, law ability.Law)) {
	law := &likelihood.Law{Family: m.Family}
	m.eachDatum(values, func(k int, p []float64) {
		law.P = p
		visit(k, law)
	})
}

// LogLikelihood implements [models.Model].
func (m *Model) LogLikelihood(values, data []float64) float64 {
	t := m.worker()
	defer m.workers.Put(t)
	t.Bind(data)
	m.point(t.run, values)
	return -t.energy(m.fit, false)
}

// CheckData implements [pixelwise.Whole].
func (m *Model) CheckData(data []float64) error {
	if want := m.Blocks() * m.size(m.Data); len(data) != want {
		return fmt.Errorf("the model has %d data, not %d", want, len(data))
	}
	for i, d := range data {
		if err := m.CheckDatum(i, d); err != nil {
			return fmt.Errorf("datum %d: %w", i+1, err)
		}
	}
	return nil
}

// CheckDatum implements [ability.DataChecker].
func (m *Model) CheckDatum(i int, d float64) error {
	switch {
	case math.IsInf(d, 0):
		return fmt.Errorf("%g is not a finite number", d)
	case math.IsNaN(d) || m.Family.Check == nil:
		return nil
	}
	p := make([]float64, len(m.Formulas))
	for k, plane := range m.known() {
		p[k] = math.NaN()
		if plane != nil {
			p[k] = plane[i%len(plane)]
		}
	}
	return m.Family.Check(d, p)
}
