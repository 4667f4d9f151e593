package formula

import (
	"fmt"
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
)

// checkNames refuses a name that a formula cannot read, or that stands for two things.
func (r *reading) checkNames() error {
	taken := map[string]string{"response": "the expected value of the data", sigmaName: "the noise level"}
	if r.law.Complex {
		taken["response_re"], taken["response_im"] = taken["response"], taken["response"]
	}
	for k, p := range r.law.Family.Parameters {
		if p.Factor != "" && !r.law.Formulas[1+k].Implied {
			taken[p.Factor] = "the response apart from its " + p.Key
		}
	}
	// A clash is a fault of the earlier of these.
	type declaration struct{ name, role, key string }
	var declared []declaration
	for _, name := range slices.Sorted(maps.Keys(r.Derived)) {
		declared = append(declared, declaration{name, "derived quantity", "derived." + name})
	}
	for _, f := range r.derived {
		if f.Key != "derived."+f.Name {
			declared = append(declared, declaration{f.Name, "part of a complex quantity", f.Key})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.Operators)) {
		if name == compiled.Sum || name == compiled.Mean {
			return models.KeyErrorf("operators."+name, "the name %s is taken by a function; choose another", name)
		}
		declared = append(declared, declaration{name, "linear operator", "operators." + name})
	}
	for _, name := range slices.Sorted(maps.Keys(r.Scalars)) {
		declared = append(declared, declaration{name, "scalar", "scalars." + name})
		for _, part := range parts(name, r.Scalars[name]) {
			if part != name {
				declared = append(declared, declaration{part, "part of a complex scalar", "scalars." + name})
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.Sources)) {
		declared = append(declared, declaration{name, "set of sources", "sources." + name})
	}
	for _, name := range slices.Sorted(maps.Keys(r.Fields)) {
		declared = append(declared, declaration{name, "field", "fields." + name})
	}
	for _, name := range slices.Sorted(maps.Keys(r.Columns)) {
		declared = append(declared, declaration{name, "column", "columns." + name})
	}
	for k, c := range declared {
		// A scalar named sigma is an unknown noise level.
		free := c.role == "column" && c.name != sigmaName || c.role == "scalar" && c.name == sigmaName
		other := slices.IndexFunc(declared[k+1:], func(d declaration) bool { return d.name == c.name })
		switch meaning, isTaken := taken[c.name]; {
		case !syntax.IsName(c.name):
			return models.KeyErrorf(c.key, "%q cannot be a name: use letters, digits and _, start with a letter, and avoid i, pi and the functions", c.name)
		case isTaken && !free:
			return models.KeyErrorf(c.key, "the name %s is taken by %s; choose another", c.name, meaning)
		case other >= 0:
			return models.KeyErrorf(c.key, "%s is both a %s and a %s", c.name, c.role, declared[k+1+other].role)
		}
	}
	return nil
}

// checkUsed reports an unknown that nothing names.
func (r *reading) checkUsed() error {
	used := map[string]bool{}
	r.eachPart(func(_ fromformula.Formula, n syntax.Node, _ compiled.Space) {
		if name, ok := n.(*syntax.Name); ok {
			used[name.Name], used[r.lookups[name.Name].part] = true, true
		}
	})
	for _, f := range r.Fields {
		if f != nil {
			for _, name := range f.Named() {
				used[name] = true
			}
		}
	}
	for _, name := range r.unknownNames() {
		key := "fields." + name
		if _, scalar := r.Scalars[name]; scalar {
			key = "scalars." + name
		}
		if !slices.ContainsFunc(parts(name, r.Scalars[name]), func(part string) bool { return used[part] }) {
			return models.Under(key, fmt.Errorf("no formula uses %s, so the data say nothing of it; use it or remove it", name))
		}
	}
	return nil
}

func (s *Spec) unknownNames() []string {
	return slices.Concat(slices.Sorted(maps.Keys(s.Scalars)), slices.Sorted(maps.Keys(s.Fields)))
}
