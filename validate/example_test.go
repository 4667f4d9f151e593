package validate_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/validate"
)

// thermometer is a model: one noisy reading of a temperature whose prior is N(0, 1).
type thermometer struct{ noise float64 }

func (thermometer) Build(design models.Design) (models.Model, error) {
	return thermometer{design.Noise}, nil
}

func (thermometer) Layout() models.Layout {
	return models.Layout{{Name: "temperature", Size: 1, Scalar: true}}
}

func (m thermometer) Draw(rng *rand.Rand) models.Scenario {
	truth := rng.NormFloat64()
	return models.Scenario{Truth: []float64{truth}, Data: []float64{truth + m.noise*rng.NormFloat64()}}
}

func (thermometer) Derive([]float64) {}

func (m thermometer) LogLikelihood(values, data []float64) float64 {
	return distuv.Normal{Mu: values[0], Sigma: m.noise}.LogProb(data[0])
}

// shrinkage is an estimator. It is exact if its error bars are scaled by 1.
type shrinkage struct {
	Scale float64
	noise float64
}

func (e shrinkage) Prepare(model models.Model) (models.Fitter, error) {
	m, ok := model.(thermometer)
	if !ok {
		return nil, models.ErrUnsupported
	}
	return shrinkage{e.Scale, m.noise}, nil
}

func (e shrinkage) Fit(_ context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	weight := 1 / (1 + e.noise*e.noise)
	return models.Result{Status: models.Converged, Posterior: belief{weight * data[0], e.Scale * math.Sqrt(1-weight)}}, nil
}

// belief is a posterior.
type belief struct{ mean, sd float64 }

func (b belief) Marginal(string, int) models.Marginal { return models.Normal(b.mean, b.sd) }

// A model and estimators of your own run through the harness, here inside go test.
func Example() {
	study := &validate.Study{
		Model:      thermometer{},
		Noise:      []float64{0.5},
		Scenarios:  500,
		Seed:       1,
		Estimators: []string{"honest", "bold"},
		Methods: map[string]validate.Method{
			"honest": {Estimator: shrinkage{Scale: 1}},
			"bold":   {Estimator: shrinkage{Scale: 0.5}},
		},
		Requirements: []validate.Requirement{{Estimator: "honest", Calibrated: new(true)}},
	}
	summary, err := validate.Run(context.Background(), study, validate.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range summary.Rows {
		fmt.Printf("%s: %s\n", row.Estimator, row.Verdict)
	}
	fmt.Println("gates passed:", summary.Passed())
	// Output:
	// honest: calibrated
	// bold: too narrow
	// gates passed: true
}
