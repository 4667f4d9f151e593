// Package external makes an estimator of any program that answers each line of
// JSON on its standard input with one on its standard output. The protocol is
// in docs/external.md.
package external

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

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
	// Options go to the program as they are.
	Options map[string]any `toml:"options,omitempty" json:"options,omitempty"`

	pool pool
}

const (
	defaultTimeout = 600
	// maxTimeout, about 30 years, is within the range of a time.Duration.
	maxTimeout = 1e9
)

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
	if !(e.Timeout > 0 && e.Timeout <= maxTimeout) {
		return nil, models.Under("timeout", fmt.Errorf("must be a positive number of seconds up to %g, not %g", maxTimeout, e.Timeout))
	}
	if !(e.MinESS >= 0) {
		return nil, models.Under("min_ess", fmt.Errorf("must be 0 or more, not %g", e.MinESS))
	}
	options := []byte("{}")
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if len(e.Options) > 0 {
		if options, err = json.Marshal(e.Options); err != nil {
			return nil, models.Under("options", fmt.Errorf("cannot be sent as JSON: %w", err))
		}
	}
	path, err := locate(dir, e.Command)
	if err != nil {
		return nil, models.Under("command", err)
	}
	return &bound{
		settings: e, path: path, dir: dir, options: options,
		outline: description{Kind: kind, Spec: spec, Design: design, Noise: design.Noise},
	}, nil
}

// locate returns the absolute path of a command's program. As in a shell, a name
// without a folder is looked up in PATH.
func locate(dir string, command []string) (string, error) {
	if len(command) == 0 || command[0] == "" {
		return "", errors.New(`list a program and its arguments, as in command = ["python3", "my.py"]`)
	}
	if _, err := os.Stat(dir); err != nil {
		return "", fmt.Errorf("it runs in the study's folder: %w", err)
	}
	name := command[0]
	bare := filepath.Base(name) == name
	if !bare && !filepath.IsAbs(name) {
		name = filepath.Join(dir, name)
	}
	path, err := exec.LookPath(name)
	if err == nil {
		return filepath.Abs(path)
	}
	_, besideStudy := os.Stat(filepath.Join(dir, name))
	switch {
	case bare && besideStudy == nil:
		return "", fmt.Errorf("there is no program %q in PATH; for the file beside the study, write %q", name, "./"+name)
	case errors.Is(err, fs.ErrPermission):
		return "", fmt.Errorf("%q is not executable; make it so, or name its interpreter first", name)
	case len(command) == 1 && strings.Contains(command[0], " "):
		return "", fmt.Errorf("there is no program %q; no shell splits a command, so make each argument an item of the list", command[0])
	case bare:
		return "", fmt.Errorf("there is no program %q in PATH", name)
	}
	return "", fmt.Errorf("there is no program %q", name)
}

// bound is an estimator that knows its study.
type bound struct {
	settings  *Estimator
	path, dir string
	options   json.RawMessage
	outline   description
}

func (b *bound) Prepare(model models.Model) (models.Fitter, error) {
	return &fitter{bound: b, model: model}, nil
}
