package external

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/models"
)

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

const (
	defaultTimeout = 600
	maxTimeout     = trial.MostSeconds
)

// A program is a command that has been found, with its settings.
type program struct {
	path, dir string
	args      []string
	timeout   time.Duration
	options   json.RawMessage
}

func newProgram(dir string, command []string, timeout float64, options map[string]any) (p program, err error) {
	if !(timeout > 0 && timeout <= maxTimeout) {
		return p, models.KeyErrorf("timeout", "must be a positive number of seconds up to %g, not %g", maxTimeout, timeout)
	}
	p.timeout, p.options = time.Duration(timeout*float64(time.Second)), []byte("{}")
	p.dir, err = filepath.Abs(dir)
	if err != nil {
		return p, err
	}
	if len(options) > 0 {
		p.options, err = json.Marshal(options)
		if err != nil {
			return p, models.KeyErrorf("options", "cannot be sent as JSON: %w", err)
		}
	}
	p.path, err = locate(p.dir, command)
	if err != nil {
		return p, models.Under("command", err)
	}
	p.args = command[1:]
	return p, nil
}

// acquire takes an idle process, or else starts one.
func (p program) acquire(idle *pool) (*process, error) {
	if taken := idle.take(p.dir); taken != nil {
		return taken, nil
	}
	started, err := start(p.path, p.args, p.dir)
	if err != nil {
		return nil, fmt.Errorf("the command cannot be started: %w", err)
	}
	return started, nil
}

// exchange sends a request, and returns the line that answers it.
func (p program) exchange(ctx context.Context, with *process, request any) ([]byte, error) {
	line, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	return with.exchange(ctx, line, p.timeout)
}
