// Package validate is the harness. It draws scenarios from a model's prior,
// fits each with every estimator, and judges the error bars:
//
//	study → scenarios → estimators → records → summary → gates
//
// [Run] does all of that for a [Study], which comes from [LoadStudy] or from Go
// code with a model and estimators of its own.
package validate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
)

// A Study says what to test, and how hard.
type Study struct {
	// Name titles the reports.
	Name   string
	Model  models.Spec
	Design models.Design
	// Truth, if set, draws the scenarios in place of Model, whose quantities are
	// then judged against those of the same name.
	Truth models.Spec
	// Sweep is crossed with the noise levels.
	Sweep Sweep
	// Noise lists the noise levels, which are factors on Design.Sigma if that
	// is set. If it is empty, they are 0.1, 0.3, 1, 3 and 10, or just 1 where
	// the design has noise levels or the model has no use for one.
	Noise []float64
	// Scenarios is the number drawn at each setting.
	Scenarios int
	Seed      int64
	// Estimators names the entries of Methods, or else the built-in estimators,
	// to run. If it is empty, they are those of gibbs, gibbs-mix, gibbs-plus, map
	// and mcmc that apply to the model, and all of Methods.
	Estimators []string
	// Methods holds estimators with settings of their own, by name.
	Methods map[string]Method
	// Requirements are gates beyond the built-in ones.
	Requirements []Requirement
	// AllowUnjudged lets the run pass without a gate whose rows the study file has, and this
	// study does not.
	AllowUnjudged bool
	// Learn names what the fit command learns from the data.
	Learn []string
	// Dir is the folder in which external commands run: that of the study file.
	Dir string

	file *tomlfile.File // the source, if any
	// truth holds the dotted keys in which the truth differs from Model or Truth.
	truth tomlfile.Values
	// at is the point of a sweep that the study was made for.
	at          At
	listedSweep Sweep
	// listed is what the source runs, before flags override it.
	listed studyTable
	// folder is the run that the study was loaded from, if any.
	folder string
	// dry says that no command may be run.
	dry bool
}

const (
	defaultKind      = "scalar-gain"
	defaultScenarios = 200
	// maxScenarios is far more than any machine can summarise; it keeps
	// arithmetic on counts clear of overflow.
	maxScenarios = 1_000_000_000
)

// DefaultStudy returns the study of an empty file: the scalar-gain model on 128 pixels.
func DefaultStudy() *Study {
	return &Study{Model: catalog.Models[defaultKind](), Scenarios: defaultScenarios, Seed: 1}
}

// Build returns the study's model on a design. A fault in the study file is
// reported with its line.
func (s *Study) Build(design models.Design) (models.Model, error) {
	if s.Model == nil {
		return nil, errors.New("the study has no model")
	}
	model, err := s.build(s.Model, design)
	if err != nil {
		return nil, s.blame("model", err)
	}
	return model, nil
}

// A dirUser is a spec that runs a command.
type dirUser interface {
	In(dir string) models.Spec
	// Unstarted is like In, but its model knows no quantities, as the command is never run.
	Unstarted(dir string) models.Spec
}

// build builds the study's model, its truth, or a variant of either.
func (s *Study) build(spec models.Spec, design models.Design) (models.Model, error) {
	if user, ok := spec.(dirUser); ok && s.dry {
		spec = user.Unstarted(s.Dir)
	} else if ok {
		spec = user.In(s.Dir)
	}
	return withoutScalars(spec, s.unusedBy(spec)).Build(design)
}

// blame adds the place in the study file to an error that names a key of the table.
func (s *Study) blame(table string, err error) error {
	if _, ok := errors.AsType[*models.KeyError](err); !ok {
		return err
	}
	return s.fault(table, err)
}

// fault returns err as a fault of a key, with its place in the study file.
func (s *Study) fault(key string, err error) error {
	whole, _ := errors.AsType[*models.KeyError](models.Under(key, err))
	return s.file.Locate(whole.Key, whole)
}

// levels returns the noise levels with the default filled in.
func (s *Study) levels() []float64 {
	if len(s.Noise) > 0 {
		return s.Noise
	}
	if len(s.Design.Sigma) > 0 || !ability.UsesNoise(s.Model) {
		return []float64{1}
	}
	return []float64{0.1, 0.3, 1, 3, 10}
}

// designAt returns the design at a noise level.
func (s *Study) designAt(noise float64) models.Design {
	design := s.Design
	design.Noise = noise
	return design
}

// check finds the faults that need no model, and returns the key of the first.
func (s *Study) check() (key string, err error) {
	if s.Scenarios < 1 || s.Scenarios > maxScenarios {
		return "study.scenarios", fmt.Errorf("the number of scenarios must be from 1 to %d, not %d", maxScenarios, s.Scenarios)
	}
	for i, noise := range s.Noise {
		if !(noise > 0) || math.IsInf(noise, 0) {
			return "study.noise", fmt.Errorf("a noise level must be a positive number, not %g", noise)
		}
		if slices.Contains(s.Noise[:i], noise) {
			return "study.noise", fmt.Errorf("the noise level %g is listed twice", noise)
		}
	}
	for i, name := range s.Estimators {
		if _, err := s.method(name); err != nil {
			return "study.estimators", err
		}
		if slices.Contains(s.Estimators[:i], name) {
			return "study.estimators", fmt.Errorf("the estimator %q is listed twice", name)
		}
	}
	return "", nil
}
