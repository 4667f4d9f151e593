package formula

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
)

// countRows returns the number of data that are not pixels, or 0 if nothing tells it.
func (b *building) countRows() int {
	rows := cmp.Or(b.design.Rows, len(b.design.Sigma))
	for _, name := range b.known() {
		rows = cmp.Or(rows, len(b.design.Columns[name]), len(b.Columns[name]))
	}
	for _, name := range b.labelColumns() {
		rows = cmp.Or(rows, len(b.labelsOf(name)))
	}
	return rows
}

// readEuler makes e a number, unless it names something.
func (b *building) readEuler() {
	if b.IsUnknown(eulerName) || b.Columns[eulerName] != nil || b.design.Columns[eulerName] != nil {
		return
	}
	for _, formulas := range [][]fromformula.Formula{b.law.Formulas, b.derived} {
		for k, f := range formulas {
			formulas[k].Tree = syntax.Rewrite(f.Tree, func(n syntax.Node) syntax.Node {
				if name, ok := n.(*syntax.Name); ok && name.Name == eulerName {
					return &syntax.Number{Span: name.Span, Value: math.E}
				}
				return nil
			})
		}
	}
}

// offered returns the columns that a formula may read in a space, with sigma left empty.
func (b *building) offered(space compiled.Space) map[string][]float64 {
	positions := map[string][]float64{}
	if space == compiled.Pixels || len(b.Fields) == 0 {
		grid := b.source.Grid()
		positions = map[string][]float64{xName: grid.X, yName: grid.Y, zName: grid.Z}
		maps.DeleteFunc(positions, func(_ string, values []float64) bool { return len(values) == 0 })
	}
	offered := maps.Clone(positions)
	maps.Copy(offered, b.Columns)
	maps.Copy(offered, b.design.Columns)
	if space == b.Data {
		offered[sigmaName] = nil
	} else {
		maps.Copy(offered, positions) // the design's x is that of the rows
	}
	return offered
}

// resolve finds the values of every name in the formulas but the unknowns.
func (b *building) resolve() error {
	columns := b.source.Columns
	b.eachPart(func(f fromformula.Formula, n syntax.Node, space compiled.Space) {
		name, ok := n.(*syntax.Name)
		if !ok || b.err != nil || b.IsUnknown(name.Name) || columns[space][name.Name] != nil {
			return
		}
		if columns[space] == nil {
			columns[space] = map[string][]float64{}
		}
		if name.Name == sigmaName && space == b.Data {
			columns[space][sigmaName], b.err = b.design.NoiseLevels(b.source.Sizes[space])
			return
		}
		values, err := b.column(name.Name, space)
		if err != nil {
			b.fail(f.Fault(&syntax.Error{Span: name.Span, Err: err}))
		}
		columns[space][name.Name] = values
	})
	return b.err
}

// column returns one finite number for each entry of a space.
func (b *building) column(name string, space compiled.Space) (values []float64, err error) {
	offered, n := b.offered(space), b.source.Sizes[space]
	values, ok := offered[name]
	switch m := b.matches[name]; {
	case m != nil:
		values, err = b.matching(m)
		if err != nil {
			return nil, err
		}
	case !ok && b.labelsOf(name) != nil:
		return nil, fmt.Errorf(`the column %s holds text; compare it with a label, as in %[1]s == "…", or make a group by it`, name)
	case !ok:
		unknown := spelling.Unknown("name", name, slices.AppendSeq(b.unknownNames(), maps.Keys(offered)))
		return nil, fmt.Errorf("%w (a name must be a scalar, a field, or a column of the study or the data)", unknown)
	}
	if len(values) != n {
		return nil, fmt.Errorf("the column %s has %d values for %d %ss", name, len(values), n, space)
	}
	if i := slices.IndexFunc(values, func(x float64) bool { return !float.Finite(x) }); i >= 0 {
		err = fmt.Errorf("the column %s is %g at %s %d of %d, and must be a finite number at every %[3]s", name, values[i], space, i+1, n)
		if space == b.Data {
			err = &models.RowError{Row: i, Err: err}
		}
	}
	return values, err
}
