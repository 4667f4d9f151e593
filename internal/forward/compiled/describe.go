package compiled

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/models"
)

// Export implements [ability.Exporter]. It leaves out operators from Go code, and the
// spectra of fields that have scalars or lie on no even grid.
func (m *Model) Export() (ability.Export, error) {
	e := ability.Export{Operators: map[string]ability.ExportedOperator{}, Spectra: map[string]ability.Array{}, Wholes: map[string]models.GaussianPrior{}}
	for name, operator := range m.Operators {
		if exported, ok := instrument.Export(operator); ok {
			if m.Wide[name] {
				exported.Margin = m.Margin.Width[3-m.Margin.Frame.Axes():]
			}
			e.Operators[name] = exported
		}
	}
	for _, f := range m.Fields {
		if torus, power := f.root.Power(); torus != nil {
			e.Spectra[f.Name] = ability.Array{Shape: torus.Shape[3-f.root.Lattice().Axes():], Values: power}
		} else if m.Wide[f.Name] && f.fixed() && m.size(whole) <= mostExportedWhole {
			e.Wholes[f.Name] = models.GaussianPrior{Prior: models.Prior{SD: f.sd()}, Covariance: func() (*mat.SymDense, error) { return covarianceOf(f.root, m.size(whole)), nil }}
		}
	}
	return e, nil
}

// mostExportedWhole is the most pixels, with those of the margin, whose covariance is exported.
const mostExportedWhole = 1200

// covarianceOf returns the product of a root with its transpose.
func covarianceOf(root *prior.SquareRoot, pixels int) *mat.SymDense {
	columns, unit, field := mat.NewDense(root.Dim(), pixels, nil), make([]float64, root.Dim()), root.NewMap()
	for k := range unit {
		unit[k] = 1
		field.Apply(columns.RawRowView(k), unit)
		unit[k] = 0
	}
	covariance := new(mat.SymDense)
	covariance.SymOuterK(1, columns.T())
	return covariance
}

// Describe implements [models.Described].
func (m *Model) Describe() models.Description {
	d := models.Description{Priors: map[string]models.GaussianPrior{}, Notes: slices.Concat(m.Notes, m.notes())}
	if len(m.Fields) > 0 {
		d.Grid = m.Grid()
	}
	if m.Data == Rows {
		d.Rows = m.Sizes[Rows]
	}
	d.Labels, d.OnRows = map[string][]string{}, map[string]bool{}
	for _, q := range m.quantities {
		if labels, ok := m.Labels[q.space]; ok {
			d.Labels[q.name] = labels
		} else if q.space == Rows {
			d.OnRows[q.name] = true
		}
	}
	for _, s := range m.Scalars {
		if s.Law.Gaussian() {
			d.Priors[s.Name] = models.GaussianPrior{Prior: s.Law.Coordinate()}
		}
	}
	for k, f := range m.Fields {
		if f.fixed() {
			d.Priors[f.Name] = models.GaussianPrior{Prior: models.Prior{SD: f.sd()}, Covariance: func() (*mat.SymDense, error) { return m.covariance(k) }}
		}
	}
	return d
}

// annotator returns the likelihood in the first form that it has, if that says how it is averaged.
func (m *Model) annotator() (pixelwise.Annotator, bool) {
	var like pixelwise.Likelihood
	if form, err := m.pixelwise(); err == nil {
		like = form.Likelihood
	} else if form, err := m.indexed(); err == nil {
		like = form.Likelihood
	}
	annotator, ok := like.(pixelwise.Annotator)
	return annotator, ok
}

func (m *Model) notes() []string {
	if annotator, ok := m.annotator(); ok {
		return annotator.Notes()
	}
	return nil
}

func (m *Model) quadratureNodes() int {
	if annotator, ok := m.annotator(); ok {
		return annotator.Nodes()
	}
	return 1
}

// covariance returns that of field k, which may have left its grid to another.
func (m *Model) covariance(k int) (*mat.SymDense, error) {
	p, err := m.priorAt(nil)
	if err != nil {
		return nil, err
	}
	return prior.Covariance(p, k)
}
