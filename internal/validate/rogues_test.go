package validate_test

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// The rogues' model is d = b + a + n, whose unknowns are b, then the pixels of a.
const (
	roguePixels = 8
	rogueNoise  = 0.3
)

func rogueModel(length float64) models.Spec {
	return &formula.Spec{
		Response: "a + b", Scalars: map[string]models.Prior{"b": {SD: 1}},
		Fields: map[string]*field.Spec{"a": {Pixels: new(roguePixels), Kernel: &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: length}}},
	}
}

// A guess is a Gaussian on its way to becoming an answer.
type guess struct {
	model models.Model
	prior *mat.SymDense
	data  []float64
	rng   *rand.Rand

	mean *mat.VecDense
	cov  *mat.SymDense
}

// A rogue answers as it likes, given the exact posterior.
type rogue func(g *guess) models.Result

func (r rogue) Prepare(model models.Model) (models.Fitter, error) {
	a, err := ability.Describe(model).Priors["a"].Covariance()
	prior := mat.NewSymDense(1+roguePixels, nil)
	prior.SetSym(0, 0, 1)
	prior.SliceSym(1, 1+roguePixels).(*mat.SymDense).CopySym(a)
	return rogueFitter{r, guess{model: model, prior: prior}}, err
}

type rogueFitter struct {
	rogue
	guess
}

func (f rogueFitter) Fit(_ context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	f.data, f.rng = data, rng
	return f.rogue(f.given(rogueNoise, func(int) bool { return true })), nil
}

// response is the row of the design matrix for datum i.
func response(i int) *mat.VecDense {
	row := mat.NewVecDense(1+roguePixels, nil)
	row.SetVec(0, 1)
	row.SetVec(1+i, 1)
	return row
}

// given conditions the prior on some of the data.
func (g guess) given(noise float64, used func(i int) bool) *guess {
	g.mean, g.cov = mat.NewVecDense(1+roguePixels, nil), mat.NewSymDense(1+roguePixels, nil)
	g.cov.CopySym(g.prior)
	for i, d := range g.data {
		if used(i) {
			row := response(i)
			var gain mat.VecDense
			gain.MulVec(g.cov, row)
			variance := mat.Dot(row, &gain) + noise*noise
			g.mean.AddScaledVec(g.mean, (d-mat.Dot(row, g.mean))/variance, &gain)
			g.cov.SymRankOne(g.cov, -1/variance, &gain)
		}
	}
	return &g
}

// with replaces each covariance.
func (g *guess) with(entry func(i, j int, c float64) float64) *guess {
	changed := mat.NewSymDense(1+roguePixels, nil)
	for i := range 1 + roguePixels {
		for j := range i + 1 {
			changed.SetSym(i, j, entry(i, j, g.cov.At(i, j)))
		}
	}
	g.cov = changed
	return g
}

func (g *guess) scaled(factor float64) *guess {
	return g.with(func(_, _ int, c float64) float64 { return c * factor * factor })
}

// givenB replaces the correlations of the pixels given b, and keeps every marginal,
// those of the responses too.
func (g *guess) givenB(correlation func(i, j int) float64) *guess {
	c := g.cov
	shared := func(i, j int) float64 { return c.At(i, 0) * c.At(j, 0) / c.At(0, 0) }
	return g.with(func(i, j int, old float64) float64 {
		if i == j || j == 0 {
			return old
		}
		return shared(i, j) + correlation(i, j)*math.Sqrt((c.At(i, i)-shared(i, i))*(c.At(j, j)-shared(j, j)))
	})
}

// chain returns a stationary chain with the autocorrelation rho.
func (g *guess) chain(length int, rho float64) (draws [][]float64) {
	var factor mat.Cholesky
	if !factor.Factorize(g.cov) {
		panic("no covariance")
	}
	z := dense.Normal(make([]float64, 1+roguePixels), g.rng)
	for range length {
		for i := range z {
			z[i] = rho*z[i] + math.Sqrt(1-rho*rho)*g.rng.NormFloat64()
		}
		values := make([]float64, 1+2*roguePixels)
		x := mat.NewVecDense(len(z), values[:len(z)])
		x.MulVec(factor.RawU().T(), mat.NewVecDense(len(z), z))
		x.AddVec(x, g.mean)
		g.model.Derive(values)
		draws = append(draws, values)
	}
	return draws
}

// marginals is a posterior with an entry for each value.
type marginals struct {
	layout models.Layout
	each   []models.Marginal
}

func (m marginals) Marginal(quantity string, i int) models.Marginal {
	_, offset, _ := m.layout.Find(quantity)
	return m.each[offset+i]
}

func (g *guess) moments() models.Result {
	m := marginals{layout: g.model.Layout()}
	for i := range 1 + roguePixels {
		m.each = append(m.each, models.Normal(g.mean.AtVec(i), math.Sqrt(g.cov.At(i, i))))
	}
	for i := range roguePixels {
		row := response(i)
		m.each = append(m.each, models.Normal(mat.Dot(row, g.mean), math.Sqrt(mat.Inner(row, g.cov, row))))
	}
	return models.Result{Status: models.Converged, Posterior: m}
}

type drawn struct {
	marginals
	draws [][]float64
	ess   float64
}

func (d drawn) Sample(_ *rand.Rand, n int, visit func([]float64)) {
	n = min(n, max(1, int(d.ess)))
	for k := range n {
		visit(d.draws[k*len(d.draws)/n])
	}
}

// answer gives chains with their honest diagnostics.
func (g *guess) answer(each ...[][]float64) models.Result {
	d := drawn{marginals: marginals{layout: g.model.Layout()}, draws: slices.Concat(each...)}
	health := &models.ChainHealth{Chains: len(each), Draws: len(each[0]), BulkESS: math.Inf(1), TailESS: math.Inf(1)}
	for i := range d.draws[0] {
		var x []float64
		for _, values := range d.draws {
			x = append(x, values[i])
		}
		found := chains.Diagnose(x, len(each))
		d.each = append(d.each, models.Empirical{Draws: x, ESS: max(1, min(found.MeanESS, found.BulkESS))})
		health.RHat, health.BulkESS, health.TailESS = max(health.RHat, found.RHat), min(health.BulkESS, found.BulkESS), min(health.TailESS, found.TailESS)
	}
	d.ess = health.BulkESS
	return models.Result{Status: models.Converged, Posterior: d, Chains: health}
}

func (g *guess) draws() models.Result { return g.answer(g.chain(100, 0)) }

// silent hides the diagnostics.
func silent(r models.Result) models.Result {
	r.Chains = nil
	return r
}

func (g *guess) moved(shift func(i int, mean, sd float64) float64) *guess {
	for i := range 1 + roguePixels {
		g.mean.SetVec(i, g.mean.AtVec(i)+shift(i, g.mean.AtVec(i), math.Sqrt(g.cov.At(i, i))))
	}
	return g
}

// rarelyOff moves b by so many sd in about one fit in a hundred.
func (g *guess) rarelyOff(sds float64) *guess {
	if g.rng.IntN(100) == 0 {
		g.mean.SetVec(0, g.mean.AtVec(0)+sds*math.Sqrt(g.cov.At(0, 0)))
	}
	return g
}

// spoilt returns independent draws, with x, the offset of unknown i from its mean in draw k, replaced.
func (g *guess) spoilt(length int, offset func(k, i int, x float64) float64) [][]float64 {
	draws := g.chain(length, 0)
	for k, values := range draws {
		for i := range 1 + roguePixels {
			values[i] = g.mean.AtVec(i) + offset(k, i, values[i]-g.mean.AtVec(i))
		}
		g.model.Derive(values)
	}
	return draws
}

var honest = map[string]rogue{
	"moments":    (*guess).moments,
	"draws":      (*guess).draws,
	"few draws":  func(g *guess) models.Result { return g.answer(g.chain(20, 0)) },
	"correlated": func(g *guess) models.Result { return g.answer(g.chain(600, 0.7)) },
	"four chains": func(g *guess) models.Result {
		return g.answer(g.chain(150, 0.6), g.chain(150, 0.6), g.chain(150, 0.6), g.chain(150, 0.6))
	},
	"antithetic": func(g *guess) models.Result { return g.answer(g.chain(200, -0.4)) },
}

func even(i int) bool { return i%2 == 0 }

// rogues holds each planted fault, with words that some row must have for it.
var rogues = map[string]struct {
	found string
	rogue
}{
	"narrow": {"too narrow", func(g *guess) models.Result { return g.scaled(1 / 1.4).moments() }},
	"wide":   {"too wide", func(g *guess) models.Result { return g.scaled(1.4).draws() }},
	"biased": {"biased high", func(g *guess) models.Result {
		return g.moved(func(_ int, _, sd float64) float64 { return sd / 4 }).moments()
	}},
	"one pixel off": {"component 5", func(g *guess) models.Result {
		return g.moved(func(i int, _, _ float64) float64 { return map[int]float64{3: -0.1, 6: 0.16}[i] }).moments()
	}},
	"prior moments": {"misuses the data", func(g *guess) models.Result { return g.given(1, func(int) bool { return false }).moments() }},
	"prior draws":   {"misuses the data", func(g *guess) models.Result { return g.given(1, func(int) bool { return false }).draws() }},
	"half moments":  {"misuses the data", func(g *guess) models.Result { return g.given(rogueNoise, even).moments() }},
	"half draws":    {"biased low", func(g *guess) models.Result { return g.given(rogueNoise, even).draws() }},
	"last datum dropped": {"misuses the data", func(g *guess) models.Result {
		return g.given(rogueNoise, func(i int) bool { return i < roguePixels-1 }).moments()
	}},
	"noise added": {"misuses the data", func(g *guess) models.Result {
		for i := range g.data {
			g.data[i] += rogueNoise * g.rng.NormFloat64()
		}
		return g.given(math.Sqrt2*rogueNoise, func(int) bool { return true }).moments()
	}},
	"a draw for the mean": {"misuses the data", func(g *guess) models.Result {
		g.mean = mat.NewVecDense(1+roguePixels, g.chain(1, 0)[0][:1+roguePixels])
		return g.scaled(math.Sqrt2).moments()
	}},
	"overshrunk": {"misuses the data", func(g *guess) models.Result {
		return g.moved(func(_ int, mean, _ float64) float64 { return -0.07 * mean }).scaled(1.08).moments()
	}},
	"sometimes lost": {"", func(g *guess) models.Result {
		if g.rng.Float64() < 0.1 {
			g.moved(func(_ int, _, sd float64) float64 { return 6 * sd })
		}
		return g.moments()
	}},
	"rarely far off":       {"miss the truth by", func(g *guess) models.Result { return g.rarelyOff(1000).moments() }},
	"rarely 30 sd off":     {"miss the truth by", func(g *guess) models.Result { return g.rarelyOff(30).moments() }},
	"draws rarely far off": {"miss the truth by", func(g *guess) models.Result { return g.rarelyOff(1000).draws() }},
	"no tails": {"tails are too short", func(g *guess) models.Result {
		return g.answer(g.spoilt(400, func(_, i int, x float64) float64 {
			reach := 2.1 * math.Sqrt(g.cov.At(i, i))
			return max(-reach, min(x, reach))
		}))
	}},
	"a wild draw": {"lone draw", func(g *guess) models.Result {
		wild := g.rng.IntN(200)
		return g.answer(g.spoilt(200, func(k, _ int, x float64) float64 { return x * map[bool]float64{true: 1000, false: 1}[k == wild] }))
	}},
	"wild draws at random": {"lone draw", func(g *guess) models.Result {
		factor := 1.0
		return g.answer(g.spoilt(100, func(_, i int, x float64) float64 {
			if i == 0 {
				factor = map[bool]float64{true: 1000, false: 1}[g.rng.IntN(50) == 0]
			}
			return factor * x
		}))
	}},
	"independent pixels": {"wrong correlations", func(g *guess) models.Result { return g.givenB(func(_, _ int) float64 { return 0 }).draws() }},
	"locked pixels":      {"wrong correlations", func(g *guess) models.Result { return g.givenB(func(_, _ int) float64 { return 0.99 }).draws() }},
	"mean field": {"too wide", func(g *guess) models.Result {
		return g.with(func(i, j int, c float64) float64 {
			if j == 0 && i > 0 {
				return 0
			}
			return c
		}).draws()
	}},
	"frozen":       {"not mixed", func(g *guess) models.Result { return g.answer(g.chain(200, 1-1e-9)) }},
	"frozen, mute": {"times too narrow", func(g *guess) models.Result { return silent(g.answer(g.chain(200, 1-1e-9))) }},
	"unmixed": {"not mixed", func(g *guess) models.Result {
		return g.answer(g.chain(50, 0.999), g.chain(50, 0.999), g.chain(50, 0.999), g.chain(50, 0.999))
	}},
	"slow, mute": {"too short", func(g *guess) models.Result { return silent(g.answer(g.chain(200, 0.96))) }},
	"divergent": {"diverged", func(g *guess) models.Result {
		r := g.draws()
		r.Chains.Divergences = 74
		return r
	}},
}

func rogueStudy(seed int64, estimators map[string]rogue) *validate.Study {
	study := &validate.Study{Model: rogueModel(4), Noise: []float64{rogueNoise}, Scenarios: 200, Seed: seed, Methods: map[string]validate.Method{}}
	for _, name := range slices.Sorted(maps.Keys(estimators)) {
		study.Estimators, study.Methods[name] = append(study.Estimators, name), validate.Method{Estimator: estimators[name]}
		study.Requirements = append(study.Requirements, validate.Requirement{Name: name, Estimator: name, Calibrated: new(true)})
	}
	return study
}
