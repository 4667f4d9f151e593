package staged

import (
	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
)

// Export implements [ability.Exporter]. It leaves out operators from Go code, and the
// spectra of fields that have scalars or lie on no even grid.
func (m *Model) Export() (ability.Export, error) {
	e := ability.Export{Operators: map[string]ability.ExportedOperator{}, Spectra: map[string]ability.Array{}}
	for name, operator := range m.Operators {
		if exported, ok := instrument.Export(operator); ok {
			e.Operators[name] = exported
		}
	}
	for _, f := range m.Fields {
		if torus, power := f.Root.Power(); torus != nil {
			e.Spectra[f.Name] = ability.Array{Shape: torus.Shape[3-f.Root.Lattice().Axes:], Values: power}
		}
	}
	return e, nil
}
