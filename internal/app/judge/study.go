package judge

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/external"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

// Study returns the study that judges the results, with a gate on each quantity.
func (r *Results) Study() *validate.Study {
	m := &model{results: r, Shapes: map[string]string{}}
	study := &validate.Study{
		Name: filepath.Base(r.name), Model: m, Scenarios: r.scenarios, Seed: r.seed(),
		Estimators: []string{validate.Recorded},
		Methods:    map[string]validate.Method{validate.Recorded: {Estimator: &estimator{fmt.Sprintf("%08x", r.checksum), r}}},
	}
	for _, q := range r.quantities {
		m.Shapes[q.name] = tuple(q.shape)
		m.layout = append(m.layout, models.Quantity{Name: q.name, Size: size(q.shape), Scalar: len(q.shape) == 0})
		study.Requirements = append(study.Requirements, validate.Requirement{Name: gateName(q.name), Quantity: q.name, Calibrated: new(true)})
	}
	return study
}

func gateName(quantity string) string { return quantity + " is calibrated" }

// seed is a checksum of the truths. So, as with any study, two runs share their
// scenarios if they share their seed. Single precision forgives a table's rounding.
func (r *Results) seed() int64 {
	sum := crc32.NewIEEE()
	var truth []float64
	var bytes []byte
	for _, q := range r.quantities {
		for scenario := range r.scenarios {
			truth, bytes = q.truth(truth, scenario), bytes[:0]
			for _, x := range truth {
				bytes = binary.LittleEndian.AppendUint32(bytes, math.Float32bits(float32(x)))
			}
			sum.Write(bytes)
		}
	}
	return int64(sum.Sum32())
}

// A model deals out the scenarios of a file. It is its own spec.
type model struct {
	// Shapes is all that records are tied to: other truths make another seed.
	Shapes map[string]string `toml:"shapes"`

	results *Results
	layout  models.Layout
}

func (m *model) Build(models.Design) (models.Model, error) { return m, nil }
func (m *model) Layout() models.Layout                     { return m.layout }

// Simulate returns the scenario that ctx names.
func (m *model) Simulate(ctx context.Context, _ *rand.Rand) (models.Scenario, error) {
	k := trial.Scenario(ctx) - 1
	if k >= m.results.scenarios {
		return models.Scenario{}, io.EOF
	}
	return m.scenario(k), nil
}

// Draw returns one of the scenarios.
func (m *model) Draw(rng *rand.Rand) models.Scenario {
	return m.scenario(rng.IntN(m.results.scenarios))
}

func (m *model) scenario(k int) models.Scenario {
	s := models.Scenario{Data: m.results.data.of(nil, k)}
	for _, q := range m.results.quantities {
		s.Truth = append(s.Truth, q.truth(nil, k)...)
	}
	return s
}

// Describe takes the largest map or cube for the grid, so that it is drawn as one.
func (m *model) Describe() models.Description {
	d := models.Description{Notes: slices.Clone(m.results.notes)}
	for _, q := range m.results.quantities {
		if axes := len(q.shape); (axes == 2 || axes == 3) && size(q.shape) > d.Grid.Pixels {
			d.Grid = models.Grid{Pixels: size(q.shape), Shape: q.shape}
		}
	}
	if m.results.data == nil {
		d.Notes = append(d.Notes, "The file has no data, so answers that ignore the data and repeat the prior would pass.")
	}
	if m.results.seconds == nil {
		d.Notes = append(d.Notes, "The file has no seconds, so times are given as 0.")
	}
	return d
}

// The harness is told that there is no likelihood, no noise level and no size in pixels.
func (*model) Recording()                           {}
func (*model) LikelihoodFree()                      {}
func (*model) LogLikelihood(_, _ []float64) float64 { return math.NaN() }
func (*model) UsesNoise() bool                      { return false }
func (*model) Pixels() int                          { return 0 }
func (*model) Derive([]float64)                     {}
func (*model) Release()                             {}

// An estimator looks up its answers. Its checksum ties records to them.
type estimator struct {
	Checksum string `toml:"checksum"`

	results *Results
}

func (*estimator) Recording() {}

func (e *estimator) Prepare(m models.Model) (models.Fitter, error) {
	return &fitter{results: e.results, model: m, estimates: make([]external.Estimate, len(e.results.quantities))}, nil
}

type fitter struct {
	results   *Results
	model     models.Model
	estimates []external.Estimate
	seconds   float64
}

func (f *fitter) Fit(ctx context.Context, _ []float64, _ *rand.Rand) (models.Result, error) {
	scenario := trial.Scenario(ctx) - 1
	for k, q := range f.results.quantities {
		e := &f.estimates[k]
		e.Draws, e.Mean, e.SD = q.draws.of(e.Draws, scenario), q.mean.of(e.Mean, scenario), q.sd.of(e.SD, scenario)
	}
	if f.results.seconds != nil {
		f.seconds = f.results.seconds(nil, scenario)[0]
	}
	return external.Recorded(f.model, f.estimates), nil
}

// LastSeconds returns the time that the file gives, and not that of looking it up.
func (f *fitter) LastSeconds() float64 { return f.seconds }
