package formula

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A reading is what a spec's formulas say without a design. In its trees every unknown
// is real, and a look-up or a match of labels is a name.
type reading struct {
	*Spec
	compiled.Scope
	words   syntax.Vocabulary
	law     fromformula.Law
	derived []fromformula.Formula
	// called holds the derived maps that the response names. They come first, to get the blame for their faults.
	called []fromformula.Formula

	lookups map[string]lookup
	matches map[string]*syntax.Match
	beams   map[string]beam
	// err is the first fault. A formula that does not parse counts as a constant.
	err error
}

// A lookup is one real part of a group, with its column or label.
type lookup struct {
	part string
	*syntax.Index
}

func (s *Spec) read() *reading {
	r := &reading{Spec: s, lookups: map[string]lookup{}, matches: map[string]*syntax.Match{}}
	r.declare()
	r.readLaw()
	r.readDerived()
	r.eachPart(r.checkSpace)
	return r
}

func (r *reading) fail(err error) { r.err = cmp.Or(r.err, err) }

// declare gives each unknown and operator its space.
func (r *reading) declare() {
	r.Unknowns, r.Outputs, r.Data = map[string]compiled.Space{}, map[string]compiled.Output{}, compiled.Pixels
	r.words.Maps = []string{compiled.Sum, compiled.Mean}
	for name, p := range r.Scalars {
		space := compiled.One
		if p.By != "" {
			space, r.words.Groups = labelSpace(p), append(r.words.Groups, name)
		}
		for _, part := range parts(name, p) {
			r.Unknowns[part] = space
		}
	}
	for name := range r.Fields {
		r.Unknowns[name], r.Positions = compiled.Pixels, []string{xName, yName, zName}
	}
	if len(r.Fields) == 0 {
		r.Data = compiled.Rows
	}
	r.declareOperators()
	r.declareSources()
}

// parts returns the names of the real unknowns that make up a scalar or a group.
func parts(name string, p models.Prior) []string {
	if p.Complex {
		return []string{name + "_re", name + "_im"}
	}
	return []string{name}
}

func (r *reading) readLaw() {
	family, err := likelihood.Find(string(cmp.Or(r.Likelihood, Gaussian)))
	r.law.Family = cmp.Or(family, likelihood.Gaussian)
	if r.Response == "" {
		r.fail(models.KeyErrorf("response", `a formula model needs a response, such as response = "(3 + r)*exp(a)"`))
	}
	r.law.Formulas = []fromformula.Formula{r.readMaps(r.parse("response", r.Response))}
	r.fail(models.Under("likelihood", err))

	given := r.parameters()
	for _, p := range r.law.Family.Parameters {
		if given[p.Key] == "" && p.Default == "" {
			r.fail(models.KeyErrorf(p.Key, "likelihood = %q needs this key: a number, a column or a formula", r.Likelihood))
		}
		f := r.parse(p.Key, cmp.Or(given[p.Key], Expression(p.Default)))
		f.Implied = given[p.Key] == ""
		delete(given, p.Key)
		r.law.Formulas = append(r.law.Formulas, f)
		syntax.Walk(f.Tree, func(n syntax.Node) {
			if name, ok := n.(*syntax.Name); ok && (p.Factor != "" || p.Known) && r.IsUnknown(name.Name) {
				r.fail(f.Fault(syntax.Errorf(n.Where(), "the %s must be known, and %s is not", p.Key, n)))
			}
		})
	}
	for _, key := range slices.Sorted(maps.Keys(given)) {
		if given[key] != "" {
			r.fail(models.KeyErrorf(key, "only likelihood = %s takes this key, not %q", takers(key), r.law.Family.Name))
		}
	}
	// With nothing complex declared, an i that is left over is a slip.
	declared := slices.ContainsFunc(slices.Collect(maps.Values(r.Scalars)), func(p models.Prior) bool { return p.Complex || p.Kind == scalarprior.Phase }) ||
		slices.ContainsFunc(slices.Collect(maps.Values(r.Outputs)), func(o compiled.Output) bool { return o.Complex })
	r.law.Complex = declared && r.law.Family.Complex && r.IsComplex(r.law.Formulas[0])
}

// takers lists the likelihoods that take a key.
func takers(key string) string {
	var names []string
	for _, f := range likelihood.Families {
		if slices.ContainsFunc(f.Parameters, func(p likelihood.Parameter) bool { return p.Key == key }) {
			names = append(names, fmt.Sprintf("%q", f.Name))
		}
	}
	return strings.Join(names, " or ")
}

func (r *reading) parse(key string, text Expression) fromformula.Formula {
	f, err := fromformula.Parse(key, string(text), r.words)
	if err != nil {
		r.fail(err)
		f.Tree = &syntax.Number{Value: 1}
	}
	f.Tree = syntax.Rewrite(f.Tree, func(n syntax.Node) syntax.Node {
		switch n := n.(type) {
		case *syntax.Match:
			r.matches[n.String()] = n
			return &syntax.Name{Span: n.Span, Name: n.String()}
		case *syntax.Name:
			return join(n.Span, parts(n.Name, r.Scalars[n.Name]))
		case *syntax.Index:
			return r.lookUp(f, n)
		}
		return nil
	})
	f.Tree = r.withBeams(f)
	return f
}

// lookUp gives each real part of a member of a group a name.
func (r *reading) lookUp(f fromformula.Formula, n *syntax.Index) syntax.Node {
	p, space := r.Scalars[n.Group], r.Data
	if n.Label {
		space = compiled.One
	} else if !slices.Contains(by(p), n.Key) {
		r.fail(f.Fault(syntax.Errorf(n.Span, "%s is a group by %s, not by %s; a single label goes in quotes", n.Group, p.By, n.Key)))
	}
	var names []string
	for _, part := range parts(n.Group, p) {
		name := (&syntax.Index{Group: part, Key: n.Key, Label: n.Label}).String()
		r.lookups[name], r.Unknowns[name], names = lookup{part, n}, space, append(names, name)
	}
	return join(n.Span, names)
}

// join returns the number that has these names for its real part and any imaginary part.
func join(span syntax.Span, names []string) syntax.Node {
	re := &syntax.Name{Span: span, Name: names[0]}
	if len(names) == 1 {
		return re
	}
	im := &syntax.Binary{Span: span, Op: syntax.Mul, X: &syntax.Imaginary{Span: span}, Y: &syntax.Name{Span: span, Name: names[1]}}
	return &syntax.Binary{Span: span, Op: syntax.Add, X: re, Y: im}
}

// eachPart visits the names and maps of all formulas, with the space in which each is read.
func (r *reading) eachPart(visit func(f fromformula.Formula, n syntax.Node, space compiled.Space)) {
	for _, f := range r.called {
		r.Walk(f.Tree, compiled.Pixels, func(n syntax.Node, space compiled.Space) { visit(f, n, space) })
	}
	for k, f := range slices.Concat(r.law.Formulas, r.derived) {
		space := r.Data
		if k >= len(r.law.Formulas) {
			space = r.SpaceOf(f.Tree)
		}
		r.Walk(f.Tree, space, func(n syntax.Node, space compiled.Space) { visit(f, n, space) })
	}
}

// checkSpace refuses a vector where one of another space is needed.
func (r *reading) checkSpace(f fromformula.Formula, n syntax.Node, space compiled.Space) {
	var own compiled.Space
	advice := ""
	switch n := n.(type) {
	case *syntax.Apply:
		own = r.Outputs[n.Map].Space
	case *syntax.Name:
		own = r.Unknowns[n.Name]
		if !r.IsUnknown(n.Name) && n.Name != eulerName && space != compiled.Pixels && space != compiled.Rows {
			own = r.Data
		}
		for name, p := range r.Scalars {
			if p.By != "" && slices.Contains(parts(name, p), n.Name) {
				advice = fmt.Sprintf("; write %s[%s]", name, by(p)[0])
			}
		}
	}
	if own == compiled.Pixels && space == compiled.Rows {
		advice = "; put it inside the operator that gives the data"
	}
	if own != compiled.One && own != space {
		r.fail(f.Fault(syntax.Errorf(n.Where(), "%s has a value for each %s, but one for each %s is needed here%s", n, own, space, advice)))
	}
}

// known returns, sorted, the columns of numbers that have a value for each datum.
func (r *reading) known() (names []string) {
	deep := slices.ContainsFunc(slices.Collect(maps.Values(r.Fields)), func(f *field.Spec) bool { return f != nil && len(f.Shape) == 3 })
	r.eachPart(func(_ fromformula.Formula, n syntax.Node, space compiled.Space) {
		if name, ok := n.(*syntax.Name); ok && space == r.Data && !r.IsUnknown(name.Name) && r.matches[name.Name] == nil &&
			!(deep && space == compiled.Pixels && name.Name == zName) {
			names = append(names, name.Name)
		}
	})
	for _, operator := range r.Operators {
		if r.Data == compiled.Rows {
			names = append(names, operator.Columns()...)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
