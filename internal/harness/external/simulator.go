package external

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/models"
)

// A Simulator is the spec of a model that is a command: given a seed, it answers
// with a truth and its data.
type Simulator struct {
	// Command, Timeout and Options are as for an [Estimator].
	Command []string       `toml:"command" json:"command"`
	Timeout float64        `toml:"timeout" json:"timeout"`
	Options map[string]any `toml:"options,omitempty" json:"options,omitempty"`

	dir       string
	unstarted bool
}

// DefaultSimulator returns the spec, without a command.
func DefaultSimulator() *Simulator { return &Simulator{Timeout: defaultTimeout} }

// In returns the spec with its command to run in dir.
func (s *Simulator) In(dir string) models.Spec {
	placed := *s
	placed.dir = dir
	return &placed
}

// Unstarted is like In, but Build only finds the program. Its model has no quantities, and must not draw.
func (s *Simulator) Unstarted(dir string) models.Spec {
	placed := *s
	placed.dir, placed.unstarted = dir, true
	return &placed
}

// UsesNoise is false, so that a study has no noise levels unless it lists some.
func (*Simulator) UsesNoise() bool { return false }

// Build runs the command once, to learn its quantities and their sizes.
func (s *Simulator) Build(design models.Design) (models.Model, error) {
	program, err := newProgram(s.dir, s.Command, s.Timeout, s.Options)
	if err != nil {
		return nil, err
	}
	m := &simulated{program: program, spec: s, design: design, release: func() {}}
	if s.unstarted {
		return m, nil
	}
	if _, err := m.Simulate(context.Background(), rand.New(rand.NewPCG(0, 0))); err != nil {
		return nil, models.Under("command", err)
	}
	m.release = m.pool.hold()
	return m, nil
}

// simulated is a model with nothing but draws. Its first answer sets its shapes.
type simulated struct {
	program
	spec    *Simulator
	design  models.Design
	pool    pool
	release func()
	layout  models.Layout
	data    int
}

// A simulation is a request for one scenario.
type simulation struct {
	Protocol int             `json:"protocol"`
	ID       int             `json:"id"`
	Scenario int             `json:"scenario"`
	Seed     int32           `json:"seed"`
	Options  json.RawMessage `json:"options"`
	Noise    float64         `json:"noise"`
	Design   models.Design   `json:"design"`
}

// Simulate asks a process for a scenario, and ends that process after any fault.
func (m *simulated) Simulate(ctx context.Context, rng *rand.Rand) (scenario models.Scenario, err error) {
	p, err := m.acquire(&m.pool)
	if err != nil {
		return scenario, fmt.Errorf("the simulator failed: %w", err)
	}
	p.requests++
	line, err := m.exchange(ctx, p, simulation{protocol, p.requests, trial.Scenario(ctx), rng.Int32(), m.options, m.design.Noise, m.design})
	if err == nil {
		scenario, err = m.read(line, p.requests)
	}
	if err != nil {
		return models.Scenario{}, fmt.Errorf("the simulator failed: %s", withStderr(err.Error(), p.kill()))
	}
	m.pool.give(p)
	return scenario, nil
}

func (m *simulated) read(line []byte, id int) (s models.Scenario, err error) {
	var reply struct {
		ID    *int                       `json:"id"`
		Truth map[string]json.RawMessage `json:"truth"`
		// Data holds nil where a datum is missing.
		Data []*float64 `json:"data"`
	}
	if err := decodeLine(line, &reply, &reply.ID, id); err != nil {
		return s, err
	}
	var layout models.Layout
	for _, name := range slices.Sorted(maps.Keys(reply.Truth)) {
		a, err := parseArray(reply.Truth[name])
		if err != nil {
			return s, fmt.Errorf("truth.%s %w", name, err)
		}
		if len(a.Values) == 0 || name == "" || name == "log-likelihood" {
			return s, fmt.Errorf("the truth's %q is empty, or has a name that is taken", name)
		}
		layout = append(layout, models.Quantity{Name: name, Size: len(a.Values), Scalar: len(a.Shape) == 0})
		s.Truth = append(s.Truth, a.Values...)
	}
	for _, d := range reply.Data {
		s.Data = append(s.Data, *cmp.Or(d, new(math.NaN())))
	}
	if m.layout == nil {
		m.layout, m.data = layout, len(s.Data)
	}
	switch {
	case len(layout) == 0 || len(s.Data) == 0:
		return s, errors.New(`the answer needs "truth", with each quantity by name, and "data", a list of numbers`)
	case !slices.Equal(layout, m.layout) || len(s.Data) != m.data:
		return s, fmt.Errorf("its shapes changed: it gave %s, and at first %s", shapes(layout, len(s.Data)), shapes(m.layout, m.data))
	}
	return s, nil
}

func shapes(layout models.Layout, data int) (text string) {
	for _, q := range layout {
		text += fmt.Sprintf("%s[%d], ", q.Name, q.Size)
	}
	return fmt.Sprintf("%s%d data", text, data)
}

// Release ends the processes.
func (m *simulated) Release() { m.release() }

func (m *simulated) Layout() models.Layout { return m.layout }

// Pixels returns the number of data, which is all that is known of the size.
func (m *simulated) Pixels() int { return m.data }

// Draw panics if the command fails.
func (m *simulated) Draw(rng *rand.Rand) models.Scenario {
	scenario, err := m.Simulate(context.Background(), rng)
	if err != nil {
		panic(err)
	}
	return scenario
}

func (*simulated) Derive([]float64)                     {}
func (*simulated) LogLikelihood(_, _ []float64) float64 { return math.NaN() }
func (*simulated) LikelihoodFree()                      {}
