package validate_test

import (
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

const gateStudy = `
[study]
noise = [0.5, 2]
estimators = ["fast", "sampler"]
[model]
kind = "conjugate"
#model
[estimator.fast]
kind = "planted"
narrow = 2
#fast
[estimator.sampler]
kind = "planted"
role = "ground-truth"
draws = 100
#sampler
#gates
`

func TestGatesSetTheExitStatus(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		name, place, text string
		flags             []string
		status            int
		output            string
	}{
		{name: "all is well", output: "400 of 400 fits converged"},
		{"dropped cross term", "#model", "drop_cross_term = true", nil, 1, "response at σ = 0.5: 3.24986 in closed form"},
		{"wrong prior", "#sampler", "prior_sd = 0.6", nil, 1, "the ground truth is calibrated: sampler's"},
		{"never converges", "#fast", "stuck = true", nil, 1, "0 of 400 fits converged"},
		{"untrusted", "#sampler", "stuck = true", nil, 1, "0 of 400 fits passed their own diagnostics"},
		{"exhibit", "#fast", "stuck = true\nrole = 'exhibit'", nil, 0, "residual of 0.25"},

		{"own gate holds", "#gates", "[[gate]]\nestimator = 'sampler'\ncalibrated = true\nmax = {rmse = 1.1, failed = 0}", nil, 0, "sampler: calibrated, failed ≤ 0, rmse ≤ 1.1"},
		{"not calibrated", "#gates", "[[gate]]\nname = 'honest'\nquantity = 'offset'\ncalibrated = true", nil, 1, "honest: fast's offset at σ = 0.5: error bars"},
		{"undecided", "#gates", "[[gate]]\nestimator = 'sampler'\ncalibrated = true", []string{"--scenarios=9"}, 1, "undecided"},
		{"too inaccurate", "#gates", "[[gate]]\nnoise = 2\nmax.rmse = 0.6", nil, 1, "fast's offset at σ = 2 has rmse"},
		{"too little coverage", "#gates", "[[gate]]\nmin.coverage95 = 0.8", nil, 1, "has coverage95"},
		{"no distance", "#gates", "[[gate]]\nmax.mean_distance = 1", []string{"--estimators=fast"}, 1, "has no mean_distance"},
		{"flagged away", "#gates", "[[gate]]\nnoise = 2\nmax.rmse = 0.6", []string{"--noise=0.5"}, 1, "FAIL every estimator at σ = 2: rmse ≤ 0.6: it was not judged"},
		{"allowed away", "#gates", "[[gate]]\nnoise = 2\nmax.rmse = 0.6", []string{"--noise=0.5", "--allow-unjudged", "--scenarios=9"}, 0, "was not judged"},
		{"estimator flagged away", "#gates", "[[gate]]\nestimator = 'fast'\ncalibrated = true", []string{"--estimators=sampler", "--scenarios=9"}, 1, "was not judged"},
		{"lone shard", "#gates", "[[gate]]\ncalibrated = true", []string{"--shard=2/9"}, 0, "once the shards are merged"},
		{"empty shard", "", "", []string{"--shard=9/9", "--scenarios=3"}, 0, "0 of 0 fits"},
	} {
		t.Run(test.name, func(t *testing.T) {
			path := writeStudy(t, strings.Replace(gateStudy, test.place, test.text, 1))
			status, output := command(t, append([]string{"validate", path}, test.flags...)...)
			if status != test.status || !strings.Contains(output, test.output) {
				t.Errorf("exit status %d, want %d and %q in:\n%s", status, test.status, test.output, output)
			}
		})
	}
}

// misinformed runs the real sampler as if the gain's prior were another.
type misinformed struct{ gain models.Prior }

func (m misinformed) Prepare(models.Model) (models.Fitter, error) {
	spec := scalargain.Default()
	spec.Gain = m.gain
	model, err := spec.Build(models.Design{Noise: 1, Pixels: 4})
	if err != nil {
		return nil, err
	}
	return estimators.NewMCMC().Prepare(model)
}

func TestTheRealSamplerWithAWrongPriorFailsItsGate(t *testing.T) {
	t.Parallel()
	for gain, passes := range map[models.Prior]bool{{Mean: 3, SD: 1}: true, {Mean: 4, SD: 1}: false} {
		study := validate.DefaultStudy()
		study.Noise, study.Design.Pixels, study.Scenarios, study.Estimators = []float64{1}, 4, 50, []string{"mcmc"}
		study.Methods = map[string]validate.Method{"mcmc": {Estimator: misinformed{gain}, Role: validate.GroundTruth}}
		gates := mustRun(t, study, validate.Options{}).Gates
		if last := gates[len(gates)-1]; last.Name != "the ground truth is calibrated" || last.Passed != passes {
			t.Errorf("with the prior %v, the gate is %+v", gain, last)
		}
	}
}

// A slight fault in one row stands in for the mark that chance gives one row of many.
func TestGatedRowsShareOneFalseAlarmRate(t *testing.T) {
	t.Parallel()
	study := newStudy(100, map[string]planted{"exact": {}, "marked": {Shift: 0.45}})
	one := validate.Requirement{Estimator: "marked", Quantity: "offset", Noise: []float64{0.5}, Calibrated: new(true)}
	gate := func(requirements ...validate.Requirement) validate.Gate {
		study.Requirements = requirements
		gates := mustRun(t, study, validate.Options{}).Gates
		return gates[len(gates)-1]
	}
	if alone := gate(one); alone.Passed {
		t.Errorf("alone, the gate is %+v", alone)
	}
	study.Noise = []float64{0.5, 1, 2, 3, 4, 5}
	if shared := gate(validate.Requirement{Calibrated: new(true)}, one); !shared.Passed || !strings.Contains(shared.Detail, "the table marks 1") {
		t.Errorf("among 36 rows, the gate is %+v", shared)
	}
}
