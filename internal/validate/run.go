package validate

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
)

// Options say where and how a study is run. They change no number but the timings.
type Options struct {
	// Dir is the folder that keeps the run. Without one, nothing is kept.
	Dir string
	// Workers is the number of fits at a time: by default one for each core, or
	// as many as memory allows.
	Workers int
	Shard   Shard
	// Benchmarks are stored with the run and shown in its reports.
	Benchmarks []Benchmark
	// Progress is told how many fits are done, at the start and after each. It
	// is never called twice at once.
	Progress func(done, total int)
}

// Run runs a study and returns its summary. Failed fits and gates are part of
// the summary; an error means bad input, a folder that cannot be written, or
// that ctx is done.
//
// Records that the folder already holds are reused, and the folder is refused if
// they come from another seed, model, design or estimator setting, or from other
// code. For types of your own, settings are told apart by their names and exported fields.
func Run(ctx context.Context, study *Study, options Options) (summary *Summary, err error) {
	plan, err := newPlan(ctx, study, options)
	if err != nil {
		return nil, err
	}
	for _, method := range plan.study.Methods {
		if kept, ok := method.Estimator.(holder); ok {
			defer kept.Hold()()
		}
	}
	r := &runner{plan: plan, progress: options.Progress}
	defer plan.close()
	r.folder, err = store.Lock(options.Dir)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.folder.Close()) }()
	if err := r.manifest.succeed(r.folder); err != nil {
		return nil, err
	}
	// Another processor's rounding can send a chain another way.
	if len(r.manifest.Kernels) == 1 && ctx.Err() == nil {
		if err := r.confirmRecords(ctx); err != nil {
			return nil, err
		}
	}
	if err := r.folder.Begin(r.manifest); err != nil {
		return nil, err
	}
	if err := r.run(ctx); err != nil {
		return nil, err
	}
	r.manifest.Checked, r.manifest.Checks = true, r.checks
	return r.manifest.finish(ctx, r.folder, r.workers)
}

// finish stores the manifest of a complete run, and returns its summary.
func (m *manifest) finish(ctx context.Context, folder *store.Folder, workers int) (*Summary, error) {
	if err := folder.WriteManifest(m); err != nil {
		return nil, err
	}
	return m.summarize(ctx, folder, workers, nil)
}

// A runner computes the records that a folder lacks.
type runner struct {
	*plan
	folder *store.Folder
	cases  caseKeeper
	checks []Check

	mu          sync.Mutex
	done, total int
	progress    func(done, total int)
}

// mostChecked is the number of a sweep's settings at which the closed forms are tested.
const mostChecked = 10

// run takes the settings in turn, so that only one model is in memory.
func (r *runner) run(ctx context.Context) error {
	r.cases.log = r.folder.Cases
	r.done, r.total = r.manifest.progress(r.folder.Records)
	r.advance(0)
	settings := r.manifest.sweep()
	checked := scoring.Spread(len(settings), mostChecked)
	for k, setting := range settings {
		first := r.first
		r.first = nil
		if first == nil {
			level, err := r.study.level(ctx, setting)
			if err != nil {
				return err
			}
			first = level.newWorker()
		}
		err := r.runLevel(ctx, first, k == 0 && !isRecording(r.study.Model), setting.At == "" || slices.Contains(checked, k))
		first.release()
		if err != nil {
			return err
		}
	}
	return nil
}

// runLevel runs the level of a worker on that worker and others, and closes them.
func (r *runner) runLevel(ctx context.Context, first *worker, withCalculus, withChecks bool) error {
	if err := r.cases.resume(r.manifest, first.setting); err != nil {
		first.close()
		return err
	}
	recorded := map[string][]store.Entry{}
	for _, name := range r.study.Estimators {
		recorded[name] = slices.Clone(r.folder.Records.Entries(store.Cell{Setting: first.setting, Estimator: name}))
	}
	shard := r.manifest.Study.Shard
	var taken atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for i := range r.workers {
		group.Go(func() error {
			w := first
			if i > 0 {
				w = first.newWorker()
			}
			defer w.close()
			if i == r.workers-1 {
				if withCalculus {
					r.checks = checkCalculus(ctx, r.study.Seed)
				}
				if withChecks {
					r.checks = append(r.checks, w.checkModel(ctx)...)
				}
			}
			for ctx.Err() == nil {
				k := int(taken.Add(1)) - 1
				if k >= shard.Size(r.study.Scenarios) {
					return nil
				}
				if err := r.runScenario(ctx, w, shard.scenario(k), recorded); err != nil {
					return err
				}
			}
			return ctx.Err()
		})
	}
	return group.Wait()
}

func (r *runner) runScenario(ctx context.Context, w *worker, index int, recorded map[string][]store.Entry) error {
	var missing []string
	for _, name := range r.study.Estimators {
		if _, ok := store.Find(recorded[name], index); !ok {
			missing = append(missing, name)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	scenario, drawn := w.draw(ctx, index)
	// Nothing is written until all have fitted, since it would tell of the truth.
	var records []scoring.Record
	var cases []Case
	for _, name := range missing {
		record := w.record(ctx, name, index, scenario, drawn)
		if err := ctx.Err(); err != nil {
			return err // a fit that was cut short says nothing of its estimator
		}
		records = append(records, record)
		if record.Status.OK() && r.cases.wants(record.Cell, Case{Z: w.scorer.WorstZ, Scenario: index}) {
			cases = append(cases, w.lastCase(&record, scenario))
		}
	}
	// The cases go first: a fit with a record is never looked at again.
	for _, c := range cases {
		if err := r.cases.offer(store.Cell{Setting: w.setting, Estimator: c.Estimator}, c); err != nil {
			return err
		}
	}
	for _, record := range records {
		if err := r.folder.Records.Append(record.Key, &record); err != nil {
			return err
		}
		r.advance(1)
	}
	return nil
}

func (r *runner) advance(fits int) {
	if r.progress == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.done += fits
	r.progress(r.done, r.total)
}
