package formula_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/pelletier/go-toml/v2"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/models"
)

func TestEveryKeySurvivesWritingAndReading(t *testing.T) {
	for name, text := range generalCases {
		spec := decode(t, text+"; columns = { band = ['g', 'r'], t = [1, 2] }")
		if diff := cmp.Diff(spec, decode(t, string(check(toml.Marshal(spec))))); diff != "" {
			t.Errorf("%s changes:\n%s", name, diff)
		}
	}
}

func TestAFaultInAColumnNamesItsRow(t *testing.T) {
	many := make([]float64, 600)
	for i := range many {
		many[i] = float64(i)
	}
	const trials = "response = 'sigmoid(b)'; likelihood = 'binomial'; trials = 'n'; scalars.b.sd = 1"
	for _, c := range []struct {
		spec   string
		column []float64
		row    int
		want   string
	}{
		{"response = 'b[n]'; scalars.b = { sd = 1, by = 'n' }", many, 500, "a group may have at most 500"},
		{"response = 'b[n]'; scalars.b = { sd = 1, by = 'n' }", []float64{1, math.NaN()}, 1, "has no label"},
		{trials, []float64{1, 2, -3}, 2, "must be a whole number"},
		{trials, []float64{math.Inf(1), 2}, 0, "must be a finite number"},
	} {
		_, err := decode(t, c.spec).Build(models.Design{Noise: 1, Columns: map[string][]float64{"n": c.column}})
		if fault, ok := errors.AsType[*models.RowError](err); !ok || fault.Row != c.row || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s in row %d", c.spec, err, c.want, c.row)
		}
	}
	for _, name := range []string{"binomial", "probit"} {
		checker := check(decode(t, generalCases[name]).Build(sixRows)).(ability.DataChecker)
		if err := checker.CheckDatum(2, 4); checker.CheckDatum(1, 3) != nil || err == nil || !strings.Contains(err.Error(), "the count 4 is above its") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestDataAreUniformInTheirOwnCDF(t *testing.T) {
	eachGeneral(t, func(t *testing.T, m models.Differentiable, rng *rand.Rand) {
		var count, mean, square float64
		for range 200 {
			s := m.Draw(rng)
			_, responses, _ := m.Layout().Find("response")
			if _, real, isComplex := m.Layout().Find("response_re"); isComplex {
				responses = real
			}
			m.(ability.Predictive).EachLaw(s.Truth, func(k int, law ability.Law) {
				if math.IsNaN(s.Data[k]) {
					return
				}
				below, upTo := law.Between(s.Data[k], s.Truth[responses+k])
				u := below + rng.Float64()*(upTo-below) - 0.5
				count, mean, square = count+1, mean+u, square+u*u
			})
		}
		// Both limits are four standard errors.
		mean, square = mean/count, square/count
		if !(math.Abs(mean) < 0.037 && math.Abs(square-1.0/12) < 0.0095) {
			t.Errorf("the ranks have mean 0.5 + %.3f and variance %.4f", mean, square)
		}
	})
}

// The median of this prior is 1e-299. Given zero-mean data, the posterior is a gamma again.
func TestAVagueGammaPriorIsConjugate(t *testing.T) {
	spec := decode(t, "response = '0'; log_variance = '-log(tau)'; scalars.tau = { kind = 'gamma', shape = 0.001, rate = 0.001 }")
	model, data := check(spec.Build(models.Design{Rows: 8})), []float64{1, -2, 3, 1, 0, -1, 2, 2}
	const shape, rate = 4.001, 12.001
	result := fitWith(t, generic.MCMCFitter(model.(models.Differentiable), chains.Default()), data)
	agree(t, result, "tau", 0, shape/rate, math.Sqrt(shape)/rate, 0.12, 0.12)
}
