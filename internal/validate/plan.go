package validate

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/system/version"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// A plan is a study that has been found sound, with its defaults filled in.
type plan struct {
	study    *Study
	manifest *manifest
	workers  int
	// bytes is the most memory that the run is expected to take.
	bytes float64
	// first has prepared every estimator on the first setting.
	first *worker
}

// newPlan finds every fault that can be found before anything is written. The
// caller must close the plan.
func newPlan(ctx context.Context, given *Study, options Options) (*plan, error) {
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
	p := &plan{study: s, workers: math.MaxInt, manifest: &manifest{
		Format: store.Format, Versions: []string{version.String()}, Kernels: []string{thisMachine().arithmetic()}, Benchmarks: options.Benchmarks,
	}}
	if err := p.complete(ctx, options); err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func (p *plan) close() {
	if p.first != nil {
		p.first.close()
		p.first.release()
		p.first = nil
	}
}

func (p *plan) complete(ctx context.Context, options Options) error {
	s, m := p.study, p.manifest
	m.Study = Description{
		Model: kindOrType(catalog.FamilyOf(s.Model), s.Model), NoiseIs: s.noiseUse(), Misspecified: s.misspecified(),
		Noise: s.Noise, Scenarios: s.Scenarios, Seed: s.Seed, Shard: options.Shard,
		FalseAlarmRate: falseAlarmRate, Version: version.String(), Machine: thisMachine(),
	}
	m.Study.Name = cmp.Or(s.Name, m.Study.Model)
	if err := p.survey(ctx, options); err != nil {
		return err
	}
	if err := p.selectRequirements(); err != nil {
		return err
	}
	return p.noteSettings()
}

func (s *Study) defaultEstimators() []string {
	var names []string
	spec, isFormula := s.Model.(*formula.Spec)
	for _, e := range catalog.Estimators {
		if e.ByDefault || e.Kind == catalog.GibbsCG && isFormula && len(spec.Operators) > 0 {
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

// survey builds the model and prepares the estimators at every point of the sweep,
// ending with the first. It leaves out the estimators that do not apply to them all,
// unless the user asked for them.
func (p *plan) survey(ctx context.Context, options Options) error {
	s, d := p.study, &p.manifest.Study
	points, err := s.Points()
	if err != nil {
		return err
	}
	named := len(s.Estimators) > 0
	if !named {
		s.Estimators = s.defaultEstimators()
	}
	var dropped []string
	sweep, judged := make([]Point, len(points)), make([][]string, len(points))
	for k, at := range slices.Backward(points) {
		p.close()
		level, err := s.level(ctx, store.Setting{Noise: s.Noise[0], At: at})
		if err != nil {
			return err
		}
		p.first = level.newWorker()
		if err := p.chooseWorkers(options, len(points)); err != nil {
			return level.study.atPoint(err)
		}
		for _, name := range s.Estimators {
			_, err := p.first.fitter(name)
			if _, configured := level.study.Methods[name]; errors.Is(err, models.ErrUnsupported) && !named && !configured {
				dropped = union(dropped, []string{name})
			} else if err != nil {
				return level.study.atPoint(err)
			}
		}
		p.noteFiles(level)
		sweep[k], judged[k] = Point{At: at, Pixels: level.pixels()}, level.judged
		d.Quantities = union(level.judged, d.Quantities)
		p.manifest.Notes = union(ability.Describe(level.model).Notes, p.manifest.Notes)
	}
	d.Pixels = sweep[0].Pixels
	if len(s.Sweep) > 0 {
		for k := range sweep {
			sweep[k].Lacks = union(judged[k], d.Quantities)[len(judged[k]):]
		}
		d.Sweep = sweep
	}
	s.Estimators = union(dropped, s.Estimators)[len(dropped):]
	d.Estimators = s.Estimators
	if len(s.Estimators) == 0 {
		return errors.New("no built-in estimator applies to this model; add one of your own")
	}
	if len(dropped) > 0 {
		p.note("Left out, as not applying to this model: %s.", strings.Join(dropped, ", "))
	}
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
	_, needsDir := s.Model.(dirUser)
	needsDir = needsDir || s.truth["command"] != nil ||
		slices.ContainsFunc(slices.AppendSeq(s.Sweep.keys(), maps.Keys(s.truth)), namesFile)
	digest := sha256.Sum256(fmt.Appendf(nil, "%d %q", store.Format, m.model()))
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
		_, external := method.Estimator.(binder)
		needsDir = needsDir || external
	}
	if needsDir {
		var err error
		m.Dir, err = filepath.Abs(s.Dir)
		if err != nil {
			return err
		}
	}
	var text strings.Builder
	if err := s.Write(&text); err != nil && !errors.Is(err, errNotPortable) {
		return err
	}
	m.Study.Text = text.String()
	return nil
}
