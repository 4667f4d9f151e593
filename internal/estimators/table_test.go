package estimators_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/modeltest"
)

// opaque hides every ability of a model.
type opaque struct{ inner models.Model }

func (o opaque) Layout() models.Layout                { return o.inner.Layout() }
func (o opaque) Draw(rng *rand.Rand) models.Scenario  { return o.inner.Draw(rng) }
func (o opaque) Derive(values []float64)              { o.inner.Derive(values) }
func (o opaque) LogLikelihood(v, d []float64) float64 { return o.inner.LogLikelihood(v, d) }

// gradientOnly hides all but its gradient.
type gradientOnly struct{ opaque }

func (g gradientOnly) Dim() int { return g.inner.(models.Differentiable).Dim() }

func (g gradientOnly) NewTarget() models.Target {
	return struct{ models.Target }{g.inner.(models.Differentiable).NewTarget()}
}

const (
	mild  = "\nfields.a = { pixels = 3, sd = 0.2, kernel = { kind = 'matern', nu = 1.5, length = 2 } }"
	level = "\nscalars.b = { mean = 3.0, sd = 0.3 }"
	psf   = "\noperators.psf = { kind = 'convolution', gaussian = 1.0 }"
	total = "\nderived = { total = 'sum(exp(a))', curve = 'sigmoid(a)' }"
)

// features holds a small model with weak data for each thing that a formula can do.
var features = map[string]string{
	"derived":           "response = 'b*exp(a)'" + level + mild + total,
	"no scalar":         "response = '3*exp(a)'" + mild + total,
	"three scalars":     "response = 'b + c*x + d*x^2 + a'\nscalars.c.sd = 0.1\nscalars.d.sd = 0.1" + level + mild + total,
	"two fields":        "response = 'b*exp(a) + f'\nfields.f = { sd = 0.2, kernel = { kind = 'squared-exponential', length = 1 } }" + level + mild + total,
	"positive scalar":   "response = 'b*exp(a)'\nscalars.b = { kind = 'gamma', shape = 100.0, rate = 33.0 }" + mild + total,
	"no field":          "response = 'b + c*t'\nscalars.c.sd = 0.2\ncolumns.t = [0.0, 1.0, 2.0]\nderived.ratio = 'c/b'" + level,
	"binomial":          "response = 'sigmoid(b - 3 + a)'\nlikelihood = 'binomial'\ntrials = '5'" + level + mild,
	"negative binomial": "response = 'b^2*exp(a)'\nlikelihood = 'negative-binomial'\ndispersion = '9'" + level + mild,
	"linear operator":   "response = 'psf(a) + b'" + level + mild + psf + total,
	"operator on exp":   "response = 'psf(3*exp(a))'" + mild + psf + total,
	"operator and gain": "response = 'b*psf(exp(a))'" + level + mild + psf + total,
	"scalars in a prior": "response = 'b + a'" + level + total + `
scalars.alpha = { kind = 'log-normal', mean = -1.6, sd = 0.1 }
scalars.rho = { kind = 'log-normal', mean = 0.7, sd = 0.1 }
fields.a = { pixels = 3, sd = 'alpha', kernel = { kind = 'matern', nu = 1.5, length = 'rho' } }`,
	"log-normal": "response = 'b*exp(a)'\nlikelihood = 'log-normal'\nlog_variance = '-2'\nscalars.b = { kind = 'log-normal', mean = 1.0, sd = 0.1 }" + mild,
	"free phases": `response = 'exp(i*(p[s] - p[t]) + g[s] + g[t])*b'
scalars.p = { kind = 'phase', by = 's, t' }
scalars.g = { sd = 0.1, by = 's, t' }
scalars.b = { mean = 1.8, sd = 0.2 }
columns = { s = [1, 1, 2], t = [2, 3, 3] }`,
	"scalars in a spectrum": "response = 'b + a'" + level + `
scalars.steep = { kind = 'log-normal', mean = 1.0, sd = 0.1 }
fields.a = { pixels = 4, sd = 0.2, spectrum = { knee = 1, slope = 'steep' } }`,
}

// large holds the models whose size decides the route. No exact answer is at hand for them.
var large = map[string]string{
	"long line":     "response = 'b + a'\nscalars.b = { kind = 'gamma', shape = 9.0, rate = 3.0 }\nfields.a = { pixels = 700, kernel = { kind = 'matern', nu = 0.5, length = 9 } }",
	"large grid":    "response = 'b*psf(exp(a))'\nfields.a.shape = [32, 32]" + level + psf,
	"free spectrum": "response = 'b*psf(exp(a))'\nfields.a = { shape = [32, 32], spectrum.kind = 'free' }" + level + psf,
	"trend and season": "response = 'b + c*x + a + s'\nscalars.c.sd = 0.1" + level + total + `
scalars.alpha = { kind = 'log-normal', mean = -1.6, sd = 0.1 }
scalars.rho = { kind = 'log-normal', mean = 0.7, sd = 0.1 }
scalars.period = { kind = 'gamma', shape = 300.0, rate = 100.0 }
scalars.q = { kind = 'uniform', low = 1.0, high = 2.0 }
fields.a = { pixels = 3, sd = 'alpha', kernel = { kind = 'oscillator', period = 'rho', quality = 'q' } }
fields.s = { sd = 0.2, kernel = { kind = 'cycle', period = 'period', harmonics = 2 } }`,
	"period":     "response = 'b*sin(w*x) + a'\nscalars.w = { mean = 1.5, sd = 0.3 }\nfields.a.pixels = 200" + level,
	"regression": "response = 'b + c*x + d*x^2 + e*x^3 + f*x^4 + g*x^5 + h*x^6 + j*x^7 + k*x^8 + l*x^9 + m*x^10 + n*x^11 + p*x^12 + a'" + level + mild + manyScalars("cdefghjklmnp"),
	"places":     "response = 'b + a'\nfields.a = { kernel = { kind = 'matern', nu = 0.5, length = 9 }, places = [" + manyPlaces() + "] }" + level,
	"too rough":  "response = 'tanh(a) + tanh(b) + tanh(c) + tanh(d)'\nscalars.c.sd = 1.0\nscalars.d.sd = 1.0" + level + mild,
}

func manyPlaces() (text string) {
	for i := range 4100 {
		text += fmt.Sprintf("[%d.0, %d.0],", i%67, i/67)
	}
	return text
}

func manyScalars(names string) (text string) {
	for _, name := range names {
		text += fmt.Sprintf("\nscalars.%c.sd = 1.0", name)
	}
	return text
}

// columns names the estimators of meetings.
var columns = []string{"gibbs", "gibbs-mix", "gibbs-plus", "gibbs-plain", "gibbs-cg", "map", "mcmc"}

// meetings gives the route of each estimator for each model, or after a minus a word of its refusal.
const meetings = `
linear                | pixelwise   pixelwise  pixelwise  pixelwise  matrix-free  pixelwise    pixelwise
counts                | pixelwise   pixelwise  pixelwise  pixelwise  matrix-free  pixelwise    pixelwise
scalar-gain           | pixelwise   pixelwise  pixelwise  pixelwise  matrix-free  pixelwise    pixelwise
complex-gain          | pixelwise   -over      pixelwise  pixelwise  matrix-free  pixelwise    pixelwise
student-t             | pixelwise   pixelwise  pixelwise  pixelwise  matrix-free  pixelwise    pixelwise
binomial              | pixelwise   pixelwise  pixelwise  pixelwise  matrix-free  pixelwise    pixelwise
negative binomial     | pixelwise   pixelwise  pixelwise  pixelwise  matrix-free  pixelwise    pixelwise
response-matrix       | own         -formula   -formula   -formula   -formula     own          own
derived               | pixelwise   pixelwise  pixelwise  pixelwise  matrix-free  pixelwise    pixelwise
no scalar             | pixelwise   -scalar    pixelwise  pixelwise  matrix-free  pixelwise    pixelwise
three scalars         | pixelwise   -over      indexed    pixelwise  matrix-free  pixelwise    pixelwise
two fields            | pixelwise   pixelwise  pixelwise  pixelwise  matrix-free  pixelwise    pixelwise
groups                | indexed     -single    indexed    -single    matrix-free  gradient     gradient
positive scalar       | indexed     -normal    indexed    -normal    matrix-free  indexed      gradient
no field              | indexed     -field     indexed    -field     matrix-free  gradient     gradient
scalars in a prior    | indexed     -normal    indexed    -normal    matrix-free  indexed      gradient
scalars in a spectrum | indexed     -normal    indexed    -normal    matrix-free  indexed      gradient
log-normal            | indexed     -normal    indexed    -normal    matrix-free  indexed      gradient
trend and season      | indexed     -normal    additive   -normal    matrix-free  indexed      gradient
linear operator       | linear      -operator  -operator  -operator  matrix-free  linear       gradient
operator on exp       | exponential -operator  -operator  -operator  matrix-free  gradient     gradient
operator and gain     | -scalars    -operator  -operator  -operator  matrix-free  gradient     gradient
only a gradient       | -formula    -formula   -formula   -formula   -formula     gradient     gradient
no gradient           | -formula    -formula   -formula   -formula   -formula     -gradient    -gradient
long line             | indexed     -normal    indexed    -normal    matrix-free  indexed      indexed
large grid            | -scalars    -operator  -operator  -operator  matrix-free  matrix-free  matrix-free
free spectrum         | -scalars    -operator  -operator  -operator  spectral     matrix-free  matrix-free
period                | pixelwise   -over      pixelwise  pixelwise  matrix-free  pixelwise    scan
free phases           | -phases     -phases    -phases    -phases    -phases      -phases      self-calibration
regression            | regression  -scalars   regression -scalars   matrix-free  regression   gradient
places                | pixelwise   pixelwise  places     -unknowns  matrix-free  pixelwise    pixelwise
too rough             | -quadrature -quadrature -quadrature -quadrature matrix-free gradient    gradient`

func TestEveryEstimatorMeetsEveryModel(t *testing.T) {
	problems := map[string]modeltest.Problem{}
	for _, p := range modeltest.Problems(t) {
		problems[p.Name] = p
	}
	for _, texts := range []map[string]string{features, large} {
		for name, text := range texts {
			problems[name] = modeltest.Problem{Model: build(t, text, models.Design{Noise: 0.8})}
		}
	}
	problems["only a gradient"] = modeltest.Problem{Model: gradientOnly{opaque{problems["counts"].Model}}}
	problems["no gradient"] = modeltest.Problem{Model: opaque{problems["counts"].Model}}

	rows := strings.Split(strings.TrimSpace(meetings), "\n")
	if len(rows) != len(problems) || len(columns) != len(catalog.Names()) {
		t.Fatalf("the table has %d rows for %d models, and %d columns for %d estimators", len(rows), len(problems), len(columns), len(catalog.Names()))
	}
	for _, row := range rows {
		name, entries, _ := strings.Cut(row, "|")
		name = strings.TrimSpace(name)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, isLarge := large[name]
			var reference *modeltest.Reference
			if !isLarge {
				reference = new(modeltest.NewReference(problems[name].Model))
				modeltest.Model(t, problems[name].Model)
			}
			for k, want := range strings.Fields(entries) {
				t.Run(columns[k], func(t *testing.T) { meet(t, columns[k], problems[name], want, reference) })
			}
		})
	}
	for _, route := range estimators.Routes {
		column := slices.Index(columns, route.Estimator)
		if !slices.ContainsFunc(rows, func(row string) bool { return strings.Fields(row[strings.Index(row, "|")+1:])[column] == route.Name }) {
			t.Errorf("no model takes the route %s of %s", route.Name, route.Estimator)
		}
	}
}

func meet(t *testing.T, name string, p modeltest.Problem, want string, reference *modeltest.Reference) {
	entry, _ := catalog.Find(name)
	choice, err := estimators.Choose(entry.New(), p.Model)
	if cause, refused := strings.CutPrefix(want, "-"); refused {
		if !errors.Is(err, models.ErrUnsupported) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want a refusal that says %q", err, cause)
		}
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	if cost := choice.Cost(); choice.Name != want || !(cost.Flops > 0 && cost.Bytes > 0) {
		t.Errorf("the route is %s, at a cost of %+v; want %s", choice.Name, cost, want)
	}
	var accuracy modeltest.Accuracy
	if !p.Gaussian && entry.Role != catalog.GroundTruth {
		accuracy = modeltest.Accuracy{Mean: 0.2, SD: 0.05}
	}
	if reference != nil {
		reference.Estimator(t, entry.New(), accuracy)
	}
}

func TestTheManualShowsTheTable(t *testing.T) {
	page, err := os.ReadFile("../../docs/routes.md")
	if err != nil {
		t.Fatal(err)
	}
	var got, want []string
	for line := range strings.SplitSeq(string(page), "\n") {
		if strings.HasPrefix(line, "| `") {
			got = append(got, line)
		}
	}
	for _, r := range estimators.Routes {
		want = append(want, fmt.Sprintf("| `%s` | %s | %s | %s |", r.Estimator, r.Name, r.Takes, r.Costs))
	}
	if !slices.Equal(got, want) {
		t.Errorf("docs/routes.md should have these rows:\n%s", strings.Join(want, "\n"))
	}
}
