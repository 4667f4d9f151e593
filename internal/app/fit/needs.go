package fit

import (
	"math"
	"regexp"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/complexgain"
	"github.com/iftcheck/iftcheck/models/formula"
	"github.com/iftcheck/iftcheck/models/responsematrix"
	"github.com/iftcheck/iftcheck/validate"
)

// needs are what a model asks of a data file besides the data.
type needs struct {
	noise, complex bool
	// columns are the known columns; the spec has its own values for those in given.
	columns []string
	given   map[string][]float64
	// x and y mark a formula that names the positions.
	x, y bool
	// ownSigma is the spec's noise level of each datum, or of all, which the
	// design's levels multiply.
	ownSigma []float64
}

var namesX, namesY = regexp.MustCompile(`\bx\b`), regexp.MustCompile(`\by\b`)

func needsOf(spec models.Spec) needs {
	n := needs{noise: true}
	if tells, ok := spec.(interface{ UsesNoise() bool }); ok {
		n.noise = tells.UsesNoise()
	}
	switch spec := spec.(type) {
	case *complexgain.Spec:
		n.complex = true
	case *responsematrix.Spec:
		n.ownSigma = slices.Clone(spec.Noise.SD)
		for j, row := range spec.Noise.Covariance {
			if j < len(row) {
				n.ownSigma = append(n.ownSigma, math.Sqrt(row[j]))
			}
		}
	case *formula.Spec:
		text := string(spec.Response + " " + spec.LogVariance + " " + spec.Exposure)
		n.columns, n.given = spec.KnownColumns(), spec.Columns
		n.x, n.y = namesX.MatchString(text), namesY.MatchString(text)
	}
	return n
}

// checkFormula refuses a formula model too faulty to tell its needs, for which
// the file or a flag would otherwise get the blame.
func checkFormula(study *validate.Study) error {
	spec, ok := study.Model.(*formula.Spec)
	if !ok || slices.Contains([]formula.Likelihood{"", formula.Gaussian, formula.Poisson}, spec.Likelihood) && parses(spec) {
		return nil
	}
	_, err := study.Build(models.Design{Noise: 1})
	return err
}

func parses(spec *formula.Spec) bool {
	return spec.Response != "" && !slices.ContainsFunc([]formula.Expression{spec.Response, spec.LogVariance, spec.Exposure}, func(text formula.Expression) bool {
		_, err := syntax.Parse(string(text))
		return text != "" && err != nil
	})
}

// request adds the needs to a plan. A known column must be in the file unless
// the study has it.
func (n needs) request(plan *gridding.Plan, table *table.Table, design models.Design) {
	plan.Complex = n.complex
	plan.Known = slices.DeleteFunc(slices.Clone(n.columns), func(name string) bool {
		column, err := table.Find(name)
		if name == "e" {
			return err != nil || column.Name != name // or a column E would displace Euler's number
		}
		return err != nil && (n.given[name] != nil || design.Columns[name] != nil)
	})
}
