package fit

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

// smoothnesses gives each ν its prior odds. Few data can hardly tell a rough field from a
// smooth one, and to take it for smooth makes error bars too narrow.
var smoothnesses = []struct{ nu, odds float64 }{{0.5, 4}, {1.5, 1}, {2.5, 1}}

// A candidate is one form of a problem's model: a choice of all that no scalar can stand for.
type candidate struct {
	problem *problem
	// nu holds the smoothness of each field for which that is learnt.
	nu map[string]float64
	// logOdds is that of the prior and, once the candidate is weighed, of the posterior.
	logOdds float64
	// failure says why it could not be weighed.
	failure error
}

// candidates returns every form of the model that is open.
func (p *problem) candidates() []*candidate {
	all := []*candidate{{problem: p, logOdds: p.logOdds}}
	for _, t := range p.learn {
		if t.kind != Smoothness {
			continue
		}
		var more []*candidate
		for _, c := range all {
			for _, s := range smoothnesses {
				nu := map[string]float64{t.field: s.nu}
				maps.Copy(nu, c.nu)
				more = append(more, &candidate{problem: p, nu: nu, logOdds: c.logOdds + math.Log(s.odds)})
			}
		}
		all = more
	}
	return all
}

// study returns the problem's, in this form and with a scalar for each setting to learn.
func (c *candidate) study() *validate.Study {
	spec := formulaOf(c.problem.study.Model)
	for name, nu := range c.nu {
		spec.Fields[name].Kernel.Nu = nu
	}
	for _, q := range c.problem.learnt {
		q.declare(spec)
	}
	study := *c.problem.study
	study.Model = spec
	return &study
}

// noise returns the noise level of that study's design.
func (c *candidate) noise() float64 {
	if slices.Contains(c.problem.learn, target{kind: Noise}) {
		return 1
	}
	return c.problem.noise
}

// build returns such a study's model of the data that teach the settings, and their design.
func (c *candidate) build(study *validate.Study) (models.Model, models.Design, error) {
	design := c.problem.design(c.problem.part)
	design.Noise = c.noise()
	model, err := study.Build(design)
	return model, design, err
}

// fitsScalars reports whether the problem's estimator can fit the settings beside all else.
func (c *candidate) fitsScalars() bool {
	p := c.problem
	if p.part != p.data {
		return false
	}
	study := c.study()
	model, _, err := c.build(study)
	return err == nil && (p.request.Estimator == "" || routeOf(study, p.request.Estimator, model) != "")
}

// weigh adds to the odds of each candidate its evidence.
func weigh(ctx context.Context, candidates []*candidate) error {
	candidates[0].problem.progressf("learning the prior")
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, c := range candidates {
		group.Go(func() error {
			logEvidence, err := c.logEvidence(ctx)
			c.logOdds += logEvidence
			c.failure = err
			return ctx.Err()
		})
	}
	return group.Wait()
}

// logEvidence returns ln P(data), or −∞ with an error.
func (c *candidate) logEvidence(ctx context.Context) (float64, error) {
	energy, err := c.fit(ctx, c.study(), estimators.Evidence{}, func(models.Posterior) {})
	return -energy, err
}

// settings returns what the data that teach them say of the settings.
func (c *candidate) settings(ctx context.Context) ([]Parameter, error) {
	learnt := slices.Clone(c.problem.learnt)
	var estimator models.Estimator = estimators.NewGibbsPlus()
	if formulaOf(c.problem.study.Model).Quadrature > 0 {
		estimator = estimators.NewMAP() // which needs none
	}
	_, err := c.fit(ctx, c.study(), estimator, func(posterior models.Posterior) { readSettings(learnt, posterior) })
	return learnt, err
}

// fit returns the energy, or +∞ with an error. It takes gibbs-cg in place of an estimator
// that does not apply, or would be slow.
func (c *candidate) fit(ctx context.Context, study *validate.Study, estimator models.Estimator, read func(models.Posterior)) (float64, error) {
	p, none := c.problem, math.Inf(1)
	study = new(*study)
	model, design, err := c.build(study)
	if err != nil {
		return none, err
	}
	study.Methods = nil // so that a name stands for its kind
	if p.isSlow(p.part, model, mostPixelsForPlus) || routeOf(study, catalog.GibbsPlus, model) == "" {
		estimator = estimators.NewGibbsCG()
	}
	const name = "the trial fit"
	study.Methods = map[string]validate.Method{name: {Estimator: estimator}}
	t, err := runTrial(ctx, study, name, model, design, p.part.Values, rand.New(rand.NewPCG(0, 0)), func(r models.Result) error {
		read(r.Posterior)
		return nil
	})
	if err != nil {
		return none, err
	}
	if !t.Status.OK() || !float.Finite(t.Energy) {
		return none, fmt.Errorf("%s: %s", t.Status, t.Detail)
	}
	return t.Energy, nil
}

func mostProbable(candidates []*candidate) *candidate {
	return slices.MaxFunc(candidates, func(a, b *candidate) int { return cmp.Compare(a.logOdds, b.logOdds) })
}

// smoothness returns each ν of the best candidate, with its interval among those of the same problem.
func (c *candidate) smoothness(all []*candidate) (learnt []Parameter) {
	for _, name := range slices.Sorted(maps.Keys(c.nu)) {
		var values, weights []float64
		for _, other := range all {
			if other.problem == c.problem {
				values = append(values, other.nu[name])
				weights = append(weights, math.Exp(other.logOdds-c.logOdds))
			}
		}
		stat.SortWeighted(values, weights)
		t := target{Smoothness, name}
		learnt = append(learnt, Parameter{
			Name: c.problem.nameOf(t, string(Smoothness)), Value: c.nu[name], target: t,
			Interval: []float64{stat.Quantile(0.025, stat.Empirical, values, weights), stat.Quantile(0.975, stat.Empirical, values, weights)},
		})
	}
	return learnt
}

func (c *candidate) describe() string {
	text := cmp.Or(string(c.problem.family), "study's") + " model"
	for _, name := range slices.Sorted(maps.Keys(c.nu)) {
		text += fmt.Sprintf(" with %s = %g", c.problem.nameOf(target{Smoothness, name}, "nu"), c.nu[name])
	}
	return text
}
