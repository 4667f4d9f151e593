package scalargain_test

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

// A summary is the means and standard deviations that a separate implementation found.
type summary struct {
	Energy          float64
	Gain            struct{ Mean, SD float64 }
	Field, Response struct{ Mean, SD []float64 }
	GainMCSE        float64 `json:"gain_mcse"`
}

// compare demands means within meanSlack standard deviations, and standard
// deviations within the share sdSlack.
func (s summary) compare(t *testing.T, p models.Posterior, meanSlack, sdSlack float64) {
	t.Helper()
	check := func(name string, means, sds []float64) {
		t.Helper()
		for i, mean := range means {
			if m := p.Marginal(name, i); !(math.Abs(m.Mean()-mean) <= meanSlack*sds[i]) || !(math.Abs(m.StdDev()/sds[i]-1) <= sdSlack) {
				t.Fatalf("%s[%d] = %g ± %g, want %g ± %g", name, i, m.Mean(), m.StdDev(), mean, sds[i])
			}
		}
	}
	check("gain", []float64{s.Gain.Mean}, []float64{s.Gain.SD})
	check("field", s.Field.Mean, s.Field.SD)
	check("response", s.Response.Mean, s.Response.SD)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func readCase(t *testing.T, dir string) (models.Model, []float64) {
	study := struct{ Model *scalargain.Spec }{scalargain.Default()}
	if err := toml.Unmarshal(must(os.ReadFile(filepath.Join(dir, "study.toml"))), &study); err != nil {
		t.Fatal(err)
	}
	file := must(os.Open(filepath.Join(dir, "data.csv")))
	defer file.Close()
	rows := must(csv.NewReader(file).ReadAll())
	design := models.Design{Noise: 1, Pixels: len(rows) - 1}
	var data []float64
	for _, row := range rows[1:] {
		d, err := strconv.ParseFloat(row[slices.Index(rows[0], "d")], 64)
		if err != nil {
			d = math.NaN()
		}
		data = append(data, d)
		design.Sigma = append(design.Sigma, must(strconv.ParseFloat(row[slices.Index(rows[0], "sigma")], 64)))
	}
	return must(study.Model.Build(design)), data
}

func TestReferenceCases(t *testing.T) {
	files := must(filepath.Glob(filepath.Join(testfiles.Shared(t, "reference", "scalar-gain"), "*", "expected.json")))
	if len(files) == 0 {
		t.Fatal("no reference case found")
	}
	for _, file := range files {
		t.Run(filepath.Base(filepath.Dir(file)), func(t *testing.T) {
			var want struct{ Gibbs, MAP, MCMC summary }
			if err := json.Unmarshal(must(os.ReadFile(file)), &want); err != nil {
				t.Fatal(err)
			}
			model, data := readCase(t, filepath.Dir(file))
			fit := func(e models.Estimator) models.Result {
				result := must(must(e.Prepare(model)).Fit(t.Context(), data, rand.New(rand.NewPCG(1, 2))))
				if result.Status != models.Converged {
					t.Fatalf("%T: %s: %s", e, result.Status, result.Detail)
				}
				return result
			}

			one := fit(gibbs.Default())
			if math.Abs(one.Energy-want.Gibbs.Energy) > 1e-6 {
				t.Errorf("G = %.8f, want %.8f", one.Energy, want.Gibbs.Energy)
			}
			want.Gibbs.compare(t, one.Posterior, 1e-4, 1e-4)
			want.MAP.compare(t, fit(estimators.NewMAP()).Posterior, 1e-4, 1e-4)

			long := estimators.NewMCMC()
			long.Draws = 2000
			truth := fit(long).Posterior
			gain := truth.Marginal("gain", 0).(models.Empirical)
			if miss, mcse := gain.Mean()-want.MCMC.Gain.Mean, math.Hypot(gain.MCSE(), want.MCMC.GainMCSE); math.Abs(miss) > 4*mcse {
				t.Errorf("the sampled gain is off by %g, with a Monte Carlo error of %g", miss, mcse)
			}
			want.MCMC.compare(t, truth, 0.1, 0.07)

			mix := fit(estimators.NewGibbsMix())
			summary{Gain: want.MCMC.Gain}.compare(t, mix.Posterior, 0.04, 0.02)
			if mix.Energy >= one.Energy {
				t.Errorf("the mixture's free energy %g is no lower than one Gaussian's, %g", mix.Energy, one.Energy)
			}
		})
	}
}
