package validate

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/internal/system/version"
	"github.com/iftcheck/iftcheck/models"
)

// A plan is a study that has been found sound, with its defaults filled in.
type plan struct {
	study    *Study
	manifest *manifest
	workers  int
	// first has prepared every estimator on the first noise level.
	first *worker
}

// newPlan finds every fault that can be found before anything is written. The
// caller must close the plan's first worker.
func newPlan(given *Study, options Options) (*plan, error) {
	if _, err := given.check(); err != nil {
		return nil, err
	}
	if options.Workers < 0 {
		return nil, fmt.Errorf("the number of workers must be positive, not %d", options.Workers)
	}
	if options.Shard != (Shard{}) {
		if err := options.Shard.check(); err != nil {
			return nil, err
		}
	}
	if options.Shard.Count == 1 {
		options.Shard = Shard{}
	}
	s := new(*given)
	s.Noise = s.levels()
	for _, noise := range s.Noise {
		if _, err := s.designAt(noise).NoiseLevels(max(len(s.Design.Sigma), 1)); err != nil {
			return nil, err
		}
	}
	level, err := s.level(store.Setting{Noise: s.Noise[0]})
	if err != nil {
		return nil, err
	}
	p := &plan{study: s, first: level.newWorker(), manifest: &manifest{
		Format: store.Format, Versions: []string{version.String()}, Kernels: []string{thisMachine().arithmetic()}, Benchmarks: options.Benchmarks,
	}}
	if err := p.complete(options); err != nil {
		p.first.close()
		return nil, err
	}
	return p, nil
}

func (p *plan) complete(options Options) error {
	s, m := p.study, p.manifest
	named := len(s.Estimators) > 0
	if !named {
		s.Estimators = s.defaultEstimators()
	}
	if err := p.chooseWorkers(options); err != nil {
		return err
	}
	m.Notes = slices.Clone(models.Describe(p.first.model).Notes)
	if err := p.prepareEstimators(named); err != nil {
		return err
	}
	m.Study = Description{
		Model: kindOrType(catalog.FamilyOf(s.Model), s.Model), Pixels: p.first.pixels(),
		Noise: s.Noise, Scenarios: s.Scenarios, Seed: s.Seed, Estimators: s.Estimators, Shard: options.Shard,
		FalseAlarmRate: falseAlarmRate, Version: version.String(), Machine: thisMachine(),
	}
	m.Study.Name = cmp.Or(s.Name, m.Study.Model)
	for _, q := range p.first.model.Layout() {
		m.Study.Quantities = append(m.Study.Quantities, q.Name)
	}
	if err := p.selectRequirements(); err != nil {
		return err
	}
	return p.noteSettings()
}

func (s *Study) defaultEstimators() []string {
	var names []string
	for _, e := range catalog.Estimators {
		if e.ByDefault {
			names = append(names, e.Kind)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Methods)) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// prepareEstimators leaves out the estimators that do not apply to the model,
// unless the user asked for them.
func (p *plan) prepareEstimators(named bool) error {
	s := p.study
	var kept, dropped []string
	for _, name := range s.Estimators {
		_, err := p.first.fitter(name)
		_, configured := s.Methods[name]
		switch {
		case err == nil:
			kept = append(kept, name)
		case errors.Is(err, models.ErrUnsupported) && !named && !configured:
			dropped = append(dropped, name)
		default:
			return err
		}
	}
	if len(kept) == 0 {
		return errors.New("no built-in estimator applies to this model; add one of your own")
	}
	if len(dropped) > 0 {
		p.note("Left out, as not applying to this model: %s.", strings.Join(dropped, ", "))
	}
	s.Estimators = kept
	return nil
}

func (p *plan) note(format string, args ...any) {
	p.manifest.Notes = append(p.manifest.Notes, fmt.Sprintf(format, args...))
}

// noteSettings enters in the manifest what the records will depend on.
func (p *plan) noteSettings() error {
	s, m := p.study, p.manifest
	m.Settings, m.EstimatorSettings, m.Roles = s.settings(), map[string]store.Identity{}, map[string]Role{}
	// The stored study spells out every setting, so that it outlives a change of defaults.
	methods := map[string]Method{}
	maps.Copy(methods, s.Methods)
	s.Methods = methods
	digest := sha256.Sum256(fmt.Appendf(nil, "%q", m.model()))
	m.Study.Fingerprint = hex.EncodeToString(digest[:8])
	for _, name := range s.Estimators {
		method, err := s.method(name)
		if err != nil {
			return err
		}
		s.Methods[name], m.EstimatorSettings[name], m.Roles[name] = method, method.settings(name), method.Role
		if method.Role == GroundTruth && m.Study.GroundTruth == "" {
			m.Study.GroundTruth = name
		}
		if _, external := method.Estimator.(binder); external {
			if m.Dir, err = filepath.Abs(s.Dir); err != nil {
				return err
			}
		}
	}
	var text strings.Builder
	if err := s.Write(&text); err != nil && !errors.Is(err, errNotPortable) {
		return err
	}
	m.Study.Text = text.String()
	return nil
}

// Bytes of memory, doubled for the garbage collector.
const (
	indexBytes  = 2 * 2 * 16 // for each record
	tallyBytes  = 2 * 12 * 8 // for each score of one noise level
	workerBytes = 2 * 10 * 8 // for each component of the model
)

const smallerModel = "fewer pixels, or a Matérn kernel on an open line, whose cost is linear"

// fitterBytes returns the memory of one fitter, or 0 if the estimator cannot foresee it.
func fitterBytes(estimator models.Estimator, model models.Model) float64 {
	if sizer, ok := estimator.(models.Sizer); ok {
		return float64(sizer.Memory(model))
	}
	return 0
}

// chooseWorkers refuses a study that cannot fit in memory. Unless the user chose
// a number of workers, it first tries fewer.
func (p *plan) chooseWorkers(options Options) error {
	s, layout := p.study, p.first.model.Layout()
	perWorker := workerBytes * float64(layout.Size())
	for _, name := range s.Estimators {
		estimator, err := s.estimator(name, p.first.design)
		if err != nil {
			return err
		}
		perWorker += fitterBytes(estimator, p.first.model)
	}
	scenarios := options.Shard.size(s.Scenarios)
	perFit := indexBytes*len(s.Noise) + tallyBytes*(len(layout)+1)
	summary := float64(scenarios) * float64(len(s.Estimators)) * float64(perFit)
	if err := memory.Require(summary, fmt.Sprintf("summarising %d scenarios", scenarios), "use fewer scenarios"); err != nil {
		return err
	}
	p.workers = options.Workers
	if p.workers == 0 {
		p.workers = int(max(1, min(float64(runtime.GOMAXPROCS(0)), (float64(memory.Limit())-summary)/perWorker)))
	}
	p.workers = min(p.workers, scenarios+1) // one more for the checks
	work, wayOut := "this study", "use "+smallerModel
	if p.workers > 1 {
		work, wayOut = fmt.Sprintf("this study on %d workers", p.workers), "use fewer workers, or "+smallerModel
	}
	return memory.Require(summary+float64(p.workers)*perWorker, work, wayOut)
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
	if pixels := models.Describe(l.model).Grid.Pixels; pixels > 0 {
		return pixels
	}
	if field, _, ok := l.model.Layout().Find("field"); ok {
		return field.Size
	}
	scenario, _ := l.draw(1)
	return len(scenario.Data)
}
