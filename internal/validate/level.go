package validate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// A level is the study's model at one setting. Its workers share it.
type level struct {
	// study is the one at the setting's point of the sweep.
	study   *Study
	setting store.Setting
	design  models.Design
	// truth draws the scenarios, and judged lists the model's quantities that it has.
	model, truth models.Model
	judged       []string
	prior        func() scoring.Prior
	// programs holds those of the two that are commands.
	programs []fileNamer
}

// level builds the models of a setting. The caller must release them.
func (s *Study) level(ctx context.Context, setting store.Setting) (*level, error) {
	s, err := s.At(setting.At)
	if err != nil {
		return nil, err
	}
	l := &level{study: s, setting: setting, design: s.designAt(setting.Noise)}
	_, err = l.design.NoiseLevels(max(len(l.design.Sigma), 1))
	if err == nil {
		l.model, err = s.Build(l.design)
	}
	if err == nil {
		l.truth, err = s.buildTruth(l.design)
	}
	if err != nil {
		return nil, s.atPoint(err)
	}
	for _, model := range []models.Model{l.model, l.truth} {
		if program, ok := model.(fileNamer); ok {
			l.programs = append(l.programs, program)
		}
	}
	if l.truth == nil || l.unstarted() {
		l.truth = l.model
	}
	if err := l.matchTruth(); err != nil && !l.unstarted() {
		return nil, s.atPoint(s.fault("truth", err))
	}
	l.prior = sync.OnceValue(func() scoring.Prior {
		rng := l.stream(forPrior, 0, "")
		// A thousand draws give 2%. A large model gets fewer, and so does a program.
		draws := max(fewestPriorDraws, min(1000, 10_000_000/max(l.model.Layout().Size(), 1)))
		if _, isProgram := l.model.(simulator); isProgram && !isRecording(l.model) {
			draws = fewestPriorDraws
		}
		index := 0
		return scoring.NewPrior(draws, func() (models.Scenario, error) {
			index++
			return simulate(trial.WithScenario(ctx, index), l.model, rng)
		})
	})
	return l, nil
}

const fewestPriorDraws = 32

// unstarted reports whether the level's scenarios come from a command that may not be run.
func (l *level) unstarted() bool { return l.study.dry && len(l.programs) > 0 }

// A simulator is a model whose draws can fail, and which holds processes.
type simulator interface {
	Simulate(context.Context, *rand.Rand) (models.Scenario, error)
	Release()
}

func simulate(ctx context.Context, model models.Model, rng *rand.Rand) (scenario models.Scenario, err error) {
	defer trial.Recover("the model", &err)
	if program, ok := model.(simulator); ok {
		return program.Simulate(ctx, rng)
	}
	scenario = model.Draw(rng)
	if got, want := len(scenario.Truth), model.Layout().Size(); got != want {
		return scenario, fmt.Errorf("the model drew %d values for a layout of %d", got, want)
	}
	return scenario, nil
}

func (l *level) release() {
	for _, model := range []models.Model{l.model, l.truth} {
		if program, ok := model.(simulator); ok {
			program.Release()
		}
	}
}

func (l *level) stream(use purpose, index int, estimator string) *rand.Rand {
	return stream(l.study.Seed, use, l.setting, index, estimator)
}

// errOverflow marks a scenario that floating point cannot hold.
var errOverflow = errors.New("the scenario drawn from the prior overflows floating point; use a narrower prior")

// draw returns a scenario, or why no estimator can be tried on it.
func (l *level) draw(ctx context.Context, index int) (models.Scenario, error) {
	scenario, err := simulate(trial.WithScenario(ctx, index), l.truth, l.stream(forScenario, index, ""))
	if err != nil {
		return scenario, err
	}
	if slices.ContainsFunc(scenario.Truth, func(x float64) bool { return !float.Finite(x) }) ||
		slices.ContainsFunc(scenario.Data, func(x float64) bool { return math.IsInf(x, 0) }) {
		err = errOverflow
	}
	if l.study.misspecified() {
		scenario.Truth = l.inModelLayout(scenario.Truth)
	}
	return scenario, err
}

// A pixelCounter is a model that tells its size, and need not tell more.
type pixelCounter interface {
	Pixels() int
}

// pixels returns the size of the model's field, or else of its data.
func (l *level) pixels() int {
	if counted, ok := l.model.(pixelCounter); ok {
		return counted.Pixels()
	}
	if pixels := ability.Describe(l.model).Grid.Pixels; pixels > 0 {
		return pixels
	}
	if field, _, ok := l.model.Layout().Find("field"); ok {
		return field.Size
	}
	scenario, _ := l.draw(context.Background(), 1)
	return len(scenario.Data)
}
