package compiled

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
	"github.com/iftcheck/iftcheck/models"
)

// A fit holds the nodes that set a response against the data.
type fit struct {
	// energies holds the misfit of each block, and rows the parts of the Fisher metric's root B.
	energies, rows []*node
	// misfit computes the energies, and metric the rows. extra is what only the rows need.
	misfit, metric, extra plan
}

// Build compiles the model, and refuses one that is not defined over its prior.
func (s Source) Build() (*Model, error) { return s.build(true) }

// build checks the model over its prior only if asked to.
func (s Source) build(check bool) (*Model, error) {
	m, b := &Model{Source: s}, newBuilder(&s)
	data := s.size(s.Data)
	for _, i := range s.Design.Missing {
		if i < 0 || i >= data {
			return nil, fmt.Errorf("the design has %s %d missing, but the %[1]ss are 0 to %[3]d", s.Data, i, data-1)
		}
	}
	if err := m.addRoots(); err != nil {
		return nil, err
	}
	for _, scalar := range s.Scalars {
		n := b.unknown(scalar.Name)
		m.report(scalar.Name, s.Unknowns[scalar.Name], n)
		m.layout[len(m.layout)-1].Unreported = m.isStep(scalar.Name)
		m.laws = append(m.laws, slices.Repeat([]*Scalar{&scalar}, n.size)...)
	}
	for _, f := range s.Fields {
		m.addField(b, f.Name)
	}
	m.unknowns = len(m.quantities)

	var blocks [][]autodiff.Expr
	b.within(s.Data, func() {
		p, responses := s.Translate(b.t)
		for _, r := range responses {
			m.report(r.Name, s.Data, b.vector(r.Value, data))
		}
		blocks, m.responses = p, len(m.quantities)
	})
	for _, p := range blocks {
		m.variances = append(m.variances, b.vector(s.Family.Variance(p), data))
		for _, e := range p {
			m.parameters = append(m.parameters, b.vector(e, data))
		}
		m.summaries = append(m.summaries, likelihood.Summary[*node]{Datum: b.add(&node{size: data}), Weight: b.add(&node{size: data}), Offset: b.add(&node{size: data})})
	}
	m.fit = b.fit(blocks, m.summaries)
	m.split = b.split(m, blocks)

	b.t.Kinks = true
	for _, f := range s.Derived {
		space := s.SpaceOf(f.Tree)
		b.within(space, func() { m.report(f.Name, space, b.vector(b.t.Real(f), s.size(space))) })
	}
	m.reportSpectra(b)
	guards := make([]*node, len(b.guarded))
	for k, space := range b.guarded {
		guards[k] = b.vector(b.t.Guards[k].Value, s.size(space))
	}
	if b.t.Err != nil {
		return nil, b.t.Err
	} else if b.t.Graph.Full() {
		return nil, s.Formulas[0].Fault(errors.New("the formulas are too large to differentiate"))
	}

	m.nodes = b.nodes
	var reported []*node
	for _, q := range m.quantities {
		reported = append(reported, q.node)
	}
	m.derive, m.scatter = planFor(reported...), planFor(slices.Concat(m.parameters, m.variances, reported[m.unknowns:][:len(blocks)])...)
	m.known = sync.OnceValue(m.knownParameters)
	m.pixelwise, m.indexed = sync.OnceValues(m.compilePixelwise), sync.OnceValues(m.compileIndexed)
	m.additive = sync.OnceValues(m.compileAdditive)
	if !check {
		return m, nil
	}
	return m, m.checkDomain(b, guards)
}

// addRoots checks the fields' priors. A form that a spec forces must also suit them together.
func (m *Model) addRoots() error {
	if len(m.Fields) == 0 {
		return nil
	}
	roots, err := prior.NewRoots(m.Design, m.priors()...)
	if err != nil {
		return err
	}
	for f, root := range roots {
		if m.Wide[m.Fields[f].Name] {
			root, err = root.Widened(m.Margin)
			if err != nil {
				return err
			}
		}
		m.Fields[f].root = root
	}
	if slices.ContainsFunc(m.Fields, func(f Field) bool { return f.Spec.Form != "" }) {
		_, err = m.priorAt(nil)
	}
	return err
}

// report adds a quantity to the layout. It is derived once the unknowns are counted.
func (m *Model) report(name string, space Space, n *node) {
	m.quantities = append(m.quantities, quantity{n, name, space, m.layout.Size()})
	m.layout = append(m.layout, models.Quantity{Name: name, Size: n.size, Scalar: space == One, Derived: m.unknowns > 0})
}

func (b *builder) fit(blocks [][]autodiff.Expr, summaries []likelihood.Summary[*node]) (f fit) {
	point, data := moments.New(b.t.Graph, nil, nil), b.size(b.Data)
	for block, p := range blocks {
		s := summaries[block]
		energy := b.Family.Energy(point, likelihood.Summary[autodiff.Expr]{Datum: b.input(s.Datum), Weight: b.input(s.Weight), Offset: b.input(s.Offset)}, p)
		f.energies = append(f.energies, b.stage(energy, data, output{summed: true, block: 1 + block}))
		for k, information := range b.Family.Information(p) {
			if b.moves(p[k]) {
				f.rows = append(f.rows, b.weighted(p[k], information.Apply(autodiff.Sqrt), data, output{silent: true, block: 1 + block}))
			}
		}
	}
	f.misfit, f.metric = planFor(f.energies...), planFor(f.rows...)
	f.extra = f.metric.without(f.misfit)
	return f
}
