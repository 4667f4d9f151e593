// Package external makes an estimator, or a model, of any program that answers each line of
// JSON on its standard input with one on its standard output. The protocol is
// in docs/external.md.
package external

import (
	"errors"

	"github.com/iftcheck/iftcheck/models"
)

// An Estimator is a command with its settings.
type Estimator struct {
	// Command is the program and its arguments. No shell reads them.
	Command []string `toml:"command" json:"command"`
	// Timeout is the most seconds that one fit may take, with the start of the
	// process if it needs one.
	Timeout float64 `toml:"timeout" json:"timeout"`
	// MinESS is the least effective sample size of any unknown at which draws
	// are trusted.
	MinESS float64 `toml:"min_ess,omitempty" json:"min_ess,omitempty"`
	// NPY sends the data and the model's long arrays as files.
	NPY bool `toml:"npy,omitempty" json:"npy,omitempty"`
	// Options go to the program as they are.
	Options map[string]any `toml:"options,omitempty" json:"options,omitempty"`

	pool pool
}

// Default returns the settings, without a command.
func Default() *Estimator { return &Estimator{Timeout: defaultTimeout} }

// Prepare fails: a program needs to be told more than a built model knows.
func (*Estimator) Prepare(models.Model) (models.Fitter, error) {
	return nil, errors.New("a command can only be run through a study")
}

// Hold keeps processes alive when their fitters are closed, for the fitters of
// the next noise level, until release is called.
func (e *Estimator) Hold() (release func()) { return e.pool.hold() }

// Bind returns the estimator for the models that a spec of the given kind builds
// on the design, with the command to run in dir. It starts no process.
func (e *Estimator) Bind(dir, kind string, spec models.Spec, design models.Design) (models.Estimator, error) {
	if !(e.MinESS >= 0) {
		return nil, models.KeyErrorf("min_ess", "must be 0 or more, not %g", e.MinESS)
	}
	program, err := newProgram(dir, e.Command, e.Timeout, e.Options)
	if err != nil {
		return nil, err
	}
	return &bound{
		settings: e, program: program,
		outline: description{Kind: kind, Spec: spec, Design: design, Noise: design.Noise},
	}, nil
}

// bound is an estimator that knows its study.
type bound struct {
	settings *Estimator
	program
	outline description
}

func (b *bound) Prepare(model models.Model) (models.Fitter, error) {
	return &fitter{bound: b, model: model}, nil
}
