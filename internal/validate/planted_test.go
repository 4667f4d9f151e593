package validate_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/cli"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

func init() {
	catalog.Models["conjugate"] = func() models.Spec { return &conjugate{Pixels: 4, SD: 1} }
	catalog.Estimators = append(catalog.Estimators, catalog.Estimator{Kind: "planted", New: func() models.Estimator { return &planted{} }})
}

// conjugate measures an offset and the pixels of a field once each, directly.
// All are independent and Gaussian, so the exact posterior is known.
type conjugate struct {
	Pixels int     `toml:"pixels"`
	SD     float64 `toml:"sd"`
	// DropCrossTerm plants a fault in the closed form.
	DropCrossTerm bool `toml:"drop_cross_term,omitempty"`

	noise float64
}

func (c conjugate) Build(design models.Design) (models.Model, error) {
	if c.SD <= 0 {
		return nil, &models.KeyError{Key: "sd", Err: errors.New("must be positive")}
	}
	c.noise = design.Noise
	return c, nil
}

func (c conjugate) Layout() models.Layout {
	return models.Layout{{Name: "offset", Size: 1, Scalar: true}, {Name: "field", Size: c.Pixels}}
}

func (c conjugate) Draw(rng *rand.Rand) (s models.Scenario) {
	for i := range 1 + c.Pixels {
		s.Truth = append(s.Truth, c.SD*rng.NormFloat64())
		s.Data = append(s.Data, s.Truth[i]+c.noise*rng.NormFloat64())
	}
	return s
}

func (conjugate) Derive([]float64) {}

func (c conjugate) LogLikelihood(values, data []float64) (sum float64) {
	for i, d := range data {
		sum += distuv.Normal{Mu: values[i], Sigma: c.noise}.LogProb(d)
	}
	return sum
}

// Checks tests ⟨r·eᵃ⟩ = (m + c)·e^{v/2} for r of mean m and covariance c with a.
func (c conjugate) Checks(*rand.Rand) []models.Check {
	const mean, sdR, sdA = 3, 0.5, 0.4
	cross := sdR * sdA
	if c.DropCrossTerm {
		cross = 0
	}
	return []models.Check{{Name: "response", Closed: (mean + cross) * math.Exp(sdA*sdA/2), Sample: func(rng *rand.Rand) float64 {
		xi := rng.NormFloat64()
		return (mean + sdR*xi) * math.Exp(sdA*xi)
	}}}
}

// planted is the exact estimator of conjugate, with the faults that are set.
type planted struct {
	Narrow    float64 `toml:"narrow,omitempty"`   // divides the error bars
	Shift     float64 `toml:"shift,omitempty"`    // in standard deviations
	PriorSD   float64 `toml:"prior_sd,omitempty"` // in place of the model's
	PriorOnly bool    `toml:"prior_only,omitempty"`
	Stuck     bool    `toml:"stuck,omitempty"` // never converges
	// Draws makes a sampler of it, whose draws have the autocorrelation Rho.
	Draws int     `toml:"draws,omitempty"`
	Rho   float64 `toml:"rho,omitempty"`

	// before runs at the start of each fit, and after may change its result.
	before func(context.Context) error
	after  func(*gaussian, *models.Result)
	closed func()
	// Weights gives the posterior importance weights, which cost many fits.
	Weights bool `toml:"weights,omitempty"`
	bytes   int64
}

type plantedFitter struct {
	planted
	model conjugate
}

func (p planted) Prepare(model models.Model) (models.Fitter, error) {
	c, ok := model.(conjugate)
	if !ok {
		return nil, models.ErrUnsupported
	}
	if p.Narrow < 0 {
		return nil, &models.KeyError{Key: "narrow", Err: errors.New("must be positive")}
	}
	return plantedFitter{p, c}, nil
}

func (p planted) Memory(models.Model) int64 { return p.bytes }

func (f plantedFitter) Close() error {
	if f.closed != nil {
		f.closed()
	}
	return nil
}

func (f plantedFitter) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	if f.before != nil {
		if err := f.before(ctx); err != nil {
			return models.Result{}, err
		}
	}
	prior := f.model.SD
	if f.PriorSD > 0 {
		prior = f.PriorSD
	}
	weight := prior * prior / (prior*prior + f.model.noise*f.model.noise)
	if f.PriorOnly {
		weight = 0
	}
	q := &gaussian{fitter: f, data: data, sd: prior * math.Sqrt(1-weight), rng: rng}
	for _, d := range data {
		q.mean = append(q.mean, weight*d+f.Shift*q.sd)
	}
	if f.Narrow > 0 {
		q.sd /= f.Narrow
	}
	result := models.Result{Status: models.Converged, Posterior: q}
	if f.Weights {
		result.Posterior = weighed{q}
	}
	if f.Stuck {
		result.Status, result.Residual = models.IterationLimit, 0.25
	}
	trace.Report(ctx, trace.Step{Stage: "solve", Residual: result.Residual})
	if f.after != nil {
		f.after(q, &result)
	}
	return result, nil
}

type gaussian struct {
	fitter     plantedFitter
	data, mean []float64
	sd         float64
	rng        *rand.Rand
}

func (q *gaussian) Marginal(quantity string, i int) models.Marginal {
	if quantity == "field" {
		i++
	}
	n, rho := q.fitter.Draws, q.fitter.Rho
	if n == 0 {
		return models.Normal(q.mean[i], q.sd)
	}
	draws, x := make([]float64, n), q.rng.NormFloat64()
	for k := range draws {
		x = rho*x + math.Sqrt(1-rho*rho)*q.rng.NormFloat64()
		draws[k] = q.mean[i] + q.sd*x
	}
	return models.Empirical{Draws: draws, ESS: float64(n) * (1 - rho) / (1 + rho)}
}

func (q *gaussian) Sample(rng *rand.Rand, n int, visit func([]float64)) {
	values := make([]float64, len(q.mean))
	for range n {
		for i, mean := range q.mean {
			values[i] = mean + q.sd*rng.NormFloat64()
		}
		visit(values)
	}
}

type weighed struct{ *gaussian }

func (q weighed) LogWeights(rng *rand.Rand, dst []float64) {
	model, k := q.fitter.model, 0
	q.Sample(rng, len(dst), func(values []float64) {
		dst[k] = model.LogLikelihood(values, q.data)
		for i, x := range values {
			dst[k] += distuv.Normal{Sigma: model.SD}.LogProb(x) - distuv.Normal{Mu: q.mean[i], Sigma: q.sd}.LogProb(x)
		}
		k++
	})
}

// newStudy runs the estimators at one noise level. One named "truth" is the ground truth.
func newStudy(scenarios int, estimators map[string]planted) *validate.Study {
	study := &validate.Study{
		Model: conjugate{Pixels: 4, SD: 1}, Noise: []float64{0.5}, Scenarios: scenarios, Seed: 1,
		Methods: map[string]validate.Method{},
	}
	for name, estimator := range estimators {
		method := validate.Method{Estimator: estimator}
		if name == "truth" {
			method.Role = validate.GroundTruth
		}
		study.Methods[name] = method
	}
	return study
}

func mustRun(t testing.TB, study *validate.Study, options validate.Options) *validate.Summary {
	t.Helper()
	summary, err := validate.Run(t.Context(), study, options)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func findRow(t *testing.T, s *validate.Summary, estimator, quantity string) validate.Row {
	t.Helper()
	for _, row := range s.Rows {
		if row.Estimator == estimator && row.Quantity == quantity {
			return row
		}
	}
	t.Fatalf("no row for %s's %s", estimator, quantity)
	return validate.Row{}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error is %q, and should contain %q", err, part)
		}
	}
}

func writeStudy(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.toml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// command runs iftcheck, and returns its exit status and all that it wrote,
// with each run of white space as one space.
func command(t *testing.T, args ...string) (int, string) {
	t.Helper()
	var out bytes.Buffer
	status := cli.Run(t.Context(), args, nil, &out, &out)
	return status, strings.Join(strings.Fields(out.String()), " ")
}
