package matrixfree

import (
	"cmp"
	"context"
	"math"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// Parts of the specs of the tests, with semicolons between lines.
const (
	counts   = `likelihood = "poisson"; response = "psf(%g*exp(a))"; operators.psf = { kind = "convolution", gaussian = 1.5, outside = "zero" };`
	matern   = `fields.a.kernel = { kind = "matern", nu = 1.5, length = %g }; fields.a.shape = [%d, %[2]d];`
	periodic = `fields.a.boundary = "periodic";`
	flux     = `derived.flux = "sum(exp(a)*(x < 8))";`
)

func build(t testing.TB, text string, design models.Design) models.Differentiable {
	t.Helper()
	var spec formula.Spec
	table, err := tomlfile.Parse("study.toml", []byte(strings.ReplaceAll(text, ";", "\n")))
	if err == nil {
		err = table.Decode(&spec)
	}
	if err != nil {
		t.Fatal(err)
	}
	design.Noise = cmp.Or(design.Noise, 1)
	model, err := spec.Build(design)
	if err != nil {
		t.Fatal(err)
	}
	return model.(models.Differentiable)
}

var gibbsCG = Settings{Tolerance: 0.05, MaxIterations: 200, Shift: true}

// fit runs with a matrix for up to so many unknowns, and wants convergence.
func fit(t testing.TB, model models.Differentiable, data []float64, s Settings, denseLimit int) models.Result {
	t.Helper()
	f := NewFitter(model, s).(*fitter)
	f.denseLimit = denseLimit
	result, err := f.Fit(context.Background(), data, stream(7, 7))
	if err != nil || !result.Status.OK() {
		t.Fatal(err, result.Status, result.Detail)
	}
	return result
}

// A gap holds the rms and the greatest relative difference of the sds of two
// posteriors, and the rms difference of their means in sds.
type gap struct{ sd, worst, mean float64 }

func between(model models.Model, name string, got, want models.Posterior) (g gap) {
	q, _, _ := model.Layout().Find(name)
	for i := range q.Size {
		a, b := got.Marginal(name, i), want.Marginal(name, i)
		sd, mean := a.StdDev()/b.StdDev()-1, (a.Mean()-b.Mean())/b.StdDev()
		g = gap{g.sd + sd*sd, max(g.worst, math.Abs(sd)), g.mean + mean*mean}
	}
	return gap{math.Sqrt(g.sd / float64(q.Size)), g.worst, math.Sqrt(g.mean / float64(q.Size))}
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
