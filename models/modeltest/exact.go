package modeltest

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// priorDraws is the number of weighted draws that stand for an exact posterior.
const priorDraws = 30_000

// weighted holds draws by component, and weights of mean 1.
type weighted struct {
	components [][]float64
	weights    []float64
}

// weigh returns the posterior by importance sampling, and its effective size.
func weigh(model models.Model, data []float64) (w weighted, ess float64) {
	rng := stream(9)
	w.components = make([][]float64, model.Layout().Size())
	for range priorDraws {
		values := model.Draw(rng).Truth
		for i, x := range values {
			w.components[i] = append(w.components[i], x)
		}
		w.weights = append(w.weights, model.LogLikelihood(values, data))
	}
	floats.AddConst(math.Log(priorDraws)-floats.LogSumExp(w.weights), w.weights)
	dense.Exp(w.weights, w.weights)
	return w, priorDraws * priorDraws / floats.Dot(w.weights, w.weights)
}

func (w weighted) compare(t testing.TB, name string, i int, m models.Marginal, ess float64, accuracy Accuracy) {
	t.Helper()
	se := 1 / math.Sqrt(ess)
	seOfSquares := se
	if draws, ok := m.(models.Empirical); ok {
		se = math.Hypot(se, draws.MCSE()/draws.StdDev())
		// Hamiltonian draws alternate about the mean, so their squares are worth about half as many.
		seOfSquares = math.Hypot(se, draws.MCSE()/draws.StdDev())
	}
	mean, sd := stat.MeanStdDev(w.components[i], w.weights)
	if sd == 0 {
		se, seOfSquares = 0, 0
	}
	sdSE := seOfSquares * math.Sqrt(max(stat.ExKurtosis(w.components[i], w.weights), 0)+2) / 2
	if !(math.Abs(m.Mean()-mean) <= (accuracy.Mean+limit*se)*sd) || sd > 0 && !(math.Abs(m.StdDev()/sd-1) <= accuracy.SD+limit*sdSE) {
		t.Errorf("%s is %.4g ± %.4g, and exactly %.4g ± %.4g", name, m.Mean(), m.StdDev(), mean, sd)
	}
}

// compareDraws holds joint draws to the exact moments and correlations of the unknowns.
func (w weighted) compareDraws(t testing.TB, draws [][]float64, unknowns int, ess float64, accuracy Accuracy) {
	t.Helper()
	columns := make([][]float64, unknowns)
	se := math.Sqrt(1/ess + 1/float64(len(draws)))
	for i := range columns {
		for _, values := range draws {
			columns[i] = append(columns[i], values[i])
		}
		w.compare(t, fmt.Sprintf("unknown %d, by its joint draws,", i), i, models.Empirical{Draws: columns[i]}, ess, accuracy)
		for j := range i {
			got, want := stat.Correlation(columns[i], columns[j], nil), stat.Correlation(w.components[i], w.components[j], w.weights)
			if math.Abs(got-want) > accuracy.SD+limit*se {
				t.Errorf("the draws of unknowns %d and %d correlate by %.2f, and exactly by %.2f", i, j, got, want)
			}
		}
	}
}
