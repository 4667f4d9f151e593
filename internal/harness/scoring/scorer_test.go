package scoring

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/models"
)

// skewed is a model of standard log-normal numbers without data, and its posterior.
type skewed struct{}

const skewedPixels = 2000

func (skewed) Layout() models.Layout {
	return models.Layout{{Name: "scalar", Size: 1, Scalar: true}, {Name: "field", Size: skewedPixels}, {Name: "unanswered", Size: 1}}
}

func (m skewed) Draw(rng *rand.Rand) (s models.Scenario) {
	for range m.Layout().Size() {
		s.Truth = append(s.Truth, math.Exp(rng.NormFloat64()))
	}
	return s
}

func (skewed) Derive([]float64)                     {}
func (skewed) LogLikelihood(_, _ []float64) float64 { return math.NaN() }

func (skewed) Marginal(quantity string, _ int) models.Marginal {
	if quantity == "unanswered" {
		return nil
	}
	return distuv.LogNormal{Sigma: 1}
}

func (m skewed) Sample(rng *rand.Rand, n int, visit func([]float64)) {
	for range n {
		visit(m.Draw(rng).Truth)
	}
}

// The score of a skewed marginal comes from its own shape: a Gaussian of the
// same mean and sd would give twice as much.
func TestSkewedPosterior(t *testing.T) {
	model, rng := skewed{}, rand.New(rand.NewPCG(1, 2))
	size := model.Layout().Size()
	scores, err := NewScorer(model, Prior{Values: Moments{SD: make([]float64, size)}}).Score(model, models.Scenario{Truth: slices.Repeat([]float64{1}, size)}, 0.5, rng)
	if err != nil {
		t.Fatal(err)
	}
	if len(scores) != 3 || scores[2].Quantity != LogLikelihood || !scores[2].Constant {
		t.Fatalf("want scalar, field and a log-likelihood that is undefined throughout, got %+v", scores)
	}
	// The closed form at the median.
	cdf := distuv.UnitNormal.CDF
	want := -2 * math.Exp(0.5) * (cdf(-1) + cdf(1/math.Sqrt2) - 1)
	for _, score := range scores[:2] {
		if math.Abs(score.CRPS/want-1) > 0.02 || score.PIT != 0.5 || score.Covered68 != 1 {
			t.Errorf("%s: CRPS %g, want %g; PIT %g", score.Quantity, score.CRPS, want, score.PIT)
		}
	}
	if field := scores[1]; len(field.Means) != probes || field.Histogram[0] != skewedPixels {
		t.Errorf("the field keeps %d means and the histogram %v", len(field.Means), field.Histogram)
	}
}

// rising gives one number for all components, and its draws in rising order.
type rising struct{ skewed }

func (m rising) Sample(rng *rand.Rand, n int, visit func([]float64)) {
	for _, x := range slices.Sorted(slices.Values(m.Draw(rng).Truth[:n])) {
		visit(slices.Repeat([]float64{x}, m.Layout().Size()))
	}
}

func TestTheOrderOfDrawsDoesNotMatter(t *testing.T) {
	const repeats = 150
	model, rng := rising{}, rand.New(rand.NewPCG(1, 2))
	size := model.Layout().Size()
	scorer := NewScorer(model, Prior{Values: Moments{SD: make([]float64, size)}})
	scorer.slots = 10 // as for a model too large to keep every draw
	ratio := 0.0
	for range repeats {
		scores, err := scorer.Score(model, models.Scenario{Truth: slices.Repeat([]float64{1}, size)}, 0, rng)
		if err != nil {
			t.Fatal(err)
		}
		ratio += scores[1].CRPS / scores[0].CRPS / repeats
	}
	if math.Abs(ratio-1) > 0.15 {
		t.Errorf("the CRPS from sorted draws is %.2f times that from quantiles", ratio)
	}
}

func TestEqualDrawsAreConstantOnlyAtTheTruth(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	draws := models.Empirical{Draws: slices.Repeat([]float64{0.1}, 2000)}
	if c, err := measure(draws, 0.1, rng); err != nil || c.sd != 0 {
		t.Errorf("at the truth: sd %g, error %v", c.sd, err)
	}
	if _, err := measure(&draws, 0.2, rng); err == nil {
		t.Error("equal draws beside the truth pass for a distribution")
	}
}

func TestRoundMeanKeepsASharpPosteriorApart(t *testing.T) {
	for _, sd := range []float64{1, 1e-3, 1e-12} {
		if mean := math.Pi + sd; math.Abs(RoundMean(mean, sd)-mean) > 1e-4*sd {
			t.Errorf("%v ± %g became %v", mean, sd, RoundMean(mean, sd))
		}
	}
}
