package spectral_test

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// Parts of the specs of the tests, with semicolons between lines.
const (
	free   = `fields.a = { shape = [%d, %[1]d], boundary = %q, sd = "amplitude", spectrum = { kind = "free", slope = %g } }; scalars.amplitude = { kind = "log-normal", sd = 0.3 };`
	counts = `likelihood = "poisson"; response = "psf(%g*exp(level + a))"; scalars.level.sd = 0.5; operators.psf = { kind = "convolution", gaussian = 1.5 };`
	linear = `response = "level + a"; scalars.level.sd = 0.5; log_variance = "2*log(noise)"; scalars.noise = { kind = "log-normal", mean = %g, sd = 0.5 };`
)

func build(t testing.TB, text string, missing []int) models.Model {
	t.Helper()
	var spec formula.Spec
	table, err := tomlfile.Parse("study.toml", []byte(strings.ReplaceAll(text, ";", "\n")))
	if err == nil {
		err = table.Decode(&spec)
	}
	if err != nil {
		t.Fatal(err)
	}
	model, err := spec.Build(models.Design{Noise: 1, Missing: missing})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func stream(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 5)) }

func fit(t testing.TB, estimator models.Estimator, model models.Model, data []float64, seed int) models.Result {
	t.Helper()
	fitter, err := estimator.Prepare(model)
	if err != nil {
		t.Fatal(err)
	}
	result, err := fitter.Fit(context.Background(), data, stream(seed))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// masked lists a disc and a strip of a square grid.
func masked(side int) (missing []int) {
	for i := range side * side {
		x, y := float64(i%side)/float64(side), float64(i/side)/float64(side)
		if math.Hypot(x-0.35, y-0.4) < 0.17 || x > 0.75 && x < 0.82 {
			missing = append(missing, i)
		}
	}
	return missing
}
