package staged

import (
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/models"
)

// Export implements [models.Exporter]. It leaves out operators from Go code, and the
// spectra of fields that have scalars or lie on no even grid.
func (m *Model) Export() (models.Export, error) {
	e := models.Export{Operators: map[string]models.ExportedOperator{}, Spectra: map[string]models.Array{}}
	for name, operator := range m.Operators {
		if exported, ok := instrument.Export(operator); ok {
			e.Operators[name] = exported
		}
	}
	for _, f := range m.Fields {
		if torus, power := f.Root.Power(); torus != nil {
			e.Spectra[f.Name] = models.Array{Shape: torus.Shape[3-f.Root.Lattice().Axes:], Values: power}
		}
	}
	return e, nil
}
