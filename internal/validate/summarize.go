package validate

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
)

// longestText keeps a study with a large design out of the reports, in bytes.
const longestText = 1 << 16

// Summarize rebuilds the summary of the run in a folder from its records. It
// fits nothing and writes nothing, and the run need not be finished.
func Summarize(ctx context.Context, dir string) (*Summary, error) {
	m, folder, err := openRun(dir)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	return m.summarize(ctx, folder, runtime.GOMAXPROCS(0), nil)
}

// A StoredRun is the summary of a folder, with what a comparison needs besides.
type StoredRun struct {
	Summary *Summary
	// Scores has an entry for each row of Summary.
	Scores []Scores
	// Settings holds those of the model and the design, and the seed, by key in the study file.
	Settings store.Identity
}

// ReadRun is like [Summarize], but holds the scores of all settings at once.
func ReadRun(ctx context.Context, dir string) (*StoredRun, error) {
	m, folder, err := openRun(dir)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	run := &StoredRun{Settings: m.model()}
	run.Summary, err = m.summarize(ctx, folder, runtime.GOMAXPROCS(0), &run.Scores)
	return run, err
}

func openRun(dir string) (*manifest, *store.Folder, error) {
	m, err := readManifest(dir)
	if err != nil {
		return nil, nil, err
	}
	folder, err := store.Open(dir)
	return m, folder, err
}

// summarize holds the scores of one noise level at a time, and appends them to
// kept unless that is nil.
func (m *manifest) summarize(ctx context.Context, folder *store.Folder, workers int, kept *[]Scores) (summary *Summary, err error) {
	s := &Summary{Format: m.Format, Study: m.Study, Benchmarks: m.Benchmarks, Notes: slices.Clone(m.Notes)}
	if len(s.Study.Text) > longestText {
		s.Study.Text = ""
	}
	skills := make([]KHatSkill, len(m.Study.Estimators))
	test := m.newCalibrationTest()
	settings := m.sweep()
	for k, setting := range settings {
		tallies, err := m.tallyLevel(ctx, folder.Records, setting, workers)
		if err != nil {
			return nil, err
		}
		first := len(s.Rows)
		s.addLevel(tallies, m.Study.Points()[k/len(m.Study.Noise)], test)
		if m.Study.Misspecified {
			blame(s.Rows[first:], m.Study.GroundTruth)
		}
		if len(m.Study.Sweep) > 0 && len(settings) > mostDetailed {
			dropCurves(s.Rows[first:])
		}
		for i, fits := range tallies {
			if kept != nil {
				for _, row := range fits.shown() {
					*kept = append(*kept, row.Scores)
				}
			}
			skill := &skills[i]
			skill.Estimator, skill.Threshold = fits.Estimator, khatLimit
			skill.Far, skill.FarFlagged = skill.Far+fits.skill.Far, skill.FarFlagged+fits.skill.FarFlagged
			skill.Near, skill.NearFlagged = skill.Near+fits.skill.Near, skill.NearFlagged+fits.skill.NearFlagged
		}
	}
	s.KHat = slices.DeleteFunc(skills, func(k KHatSkill) bool { return k.Far+k.Near == 0 })
	for i, f := range s.Failures {
		s.Failures[i].Replay = m.replayCommand(folder.Dir, store.Cell{Setting: store.Setting{Noise: f.Noise, At: f.At}, Estimator: f.Estimator}, f.Scenario)
	}
	s.Worst, err = m.chooseCases(folder)
	if err != nil {
		return nil, err
	}
	s.Scaling = m.scaling(s.Fits)
	m.addGates(s, folder.Records, test)
	if m.Study.EarlierScenarios {
		s.Notes = append(s.Notes, "An earlier release drew these scenarios. The seed now draws others, so they cannot be replayed or added to.")
	}
	if len(m.Versions) > 1 {
		s.Notes = append(s.Notes, "Several builds of iftcheck have written to this run: "+strings.Join(m.Versions, ", ")+".")
	}
	if len(m.Kernels) > 1 {
		s.Notes = append(s.Notes, "Its fits were computed with several kernel levels, whose rounding can send a chain another way: "+strings.Join(m.Kernels, ", ")+".")
	}
	if damaged := folder.Records.Damaged(); len(damaged) > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("Unreadable lines of records.jsonl were skipped: %d, the first being line %d.", len(damaged), damaged[0]))
	}
	return s, nil
}

func (s *Summary) addLevel(tallies []*fitTally, point Point, test *calibrationTest) {
	for i, fits := range tallies {
		collect(fits.Scenarios)
		stats := fits.stats()
		stats.Untested = fits.untested(s.Study.GroundTruth)
		s.Fits, s.Failures = append(s.Fits, stats), append(s.Failures, fits.failures...)
		for _, scores := range fits.shown() {
			row := scores.row(stats, point.Pixels, test.tableAlpha())
			s.Rows = append(s.Rows, row)
			test.add(row, scores)
		}
		for _, other := range tallies[i+1:] {
			for q := range s.Study.Quantities {
				if p, ok := pair(&fits.rows[q].Scores, &other.rows[q].Scores); ok {
					s.Pairs = append(s.Pairs, p)
				}
			}
		}
	}
}

// mostDetailed is the number of settings beyond which the rows of a sweep lose their
// curves, which are nine tenths of their size.
const mostDetailed = 20

func dropCurves(rows []Row) {
	for i := range rows {
		row := &rows[i]
		row.ECDF, row.Coverage, row.Z, row.Contraction = nil, nil, nil, nil
		row.Joint = slices.Clone(slices.DeleteFunc(row.Joint, func(test JointTest) bool { return !test.Rejected }))
		for k := range row.Joint {
			row.Joint[k].ECDF = nil
		}
	}
}

const (
	// batchSize is how many scenarios are decoded at once.
	batchSize = 512
	// collectEvery is how many scenarios are summarised between collections of garbage.
	collectEvery = 8 * batchSize
)

// collect keeps the garbage of a large summary from doubling its memory, as it
// otherwise would. Tallies hold no pointers, so a collection is quick.
func collect(scenarios int) {
	if scenarios >= collectEvery {
		runtime.GC()
	}
}

// tallyLevel gathers the records of a noise level. An estimator may leave a
// quantity out of all its answers, but not out of some, since it could then pick
// the scenarios that it is judged on. Such fits count as failed.
func (m *manifest) tallyLevel(ctx context.Context, log *store.Log, setting store.Setting, workers int) ([]*fitTally, error) {
	tallies, err := m.readLevel(ctx, log, setting, workers, nil)
	owed := map[string][]string{}
	for _, fits := range tallies {
		if quantities := fits.patchy(); len(quantities) > 0 {
			owed[fits.Estimator] = quantities
		}
	}
	if len(owed) == 0 {
		return tallies, err
	}
	return m.readLevel(ctx, log, setting, workers, owed)
}

// readLevel reads by rising scenario, so that no sum depends on the order in
// which the records were written. A fit fails if it lacks what its estimator owes.
func (m *manifest) readLevel(ctx context.Context, log *store.Log, setting store.Setting, workers int, owed map[string][]string) ([]*fitTally, error) {
	var tallies []*fitTally
	var entries [][]store.Entry
	var scenarios []int
	for _, name := range m.Study.Estimators {
		found := m.entries(log, store.Cell{Setting: setting, Estimator: name})
		tallies, entries = append(tallies, m.newFitTally(setting, name, len(found))), append(entries, found)
		for _, entry := range found {
			scenarios = append(scenarios, int(entry.Scenario))
		}
	}
	slices.Sort(scenarios)
	truthColumn := slices.Index(m.Study.Estimators, m.Study.GroundTruth)
	read := 0
	for batch := range slices.Chunk(slices.Compact(scenarios), batchSize) {
		read += len(batch)
		if read%collectEvery == 0 {
			collect(read)
		}
		table, err := readBatch(ctx, log, entries, batch, workers)
		if err != nil {
			return nil, err
		}
		for _, records := range table {
			for _, record := range records {
				if record != nil {
					failOmission(record, owed[record.Estimator])
					m.holdToRole(record)
				}
			}
			for column, record := range records {
				var truth *scoring.Record
				if truthColumn >= 0 && column != truthColumn && records[truthColumn] != nil && records[truthColumn].Status.OK() {
					truth = records[truthColumn]
				}
				if record != nil {
					tallies[column].add(record, truth)
				}
			}
		}
	}
	return tallies, nil
}

// readBatch decodes, in parallel, a table of records by scenario and estimator.
// It holds nil where there is no record.
func readBatch(ctx context.Context, log *store.Log, entries [][]store.Entry, scenarios []int, workers int) ([][]*scoring.Record, error) {
	table := make([][]*scoring.Record, len(scenarios))
	var group errgroup.Group
	for first := range workers {
		group.Go(func() error {
			for i := first; i < len(table); i += workers {
				table[i] = make([]*scoring.Record, len(entries))
				for column := range entries {
					if entry, ok := store.Find(entries[column], scenarios[i]); ok {
						table[i][column] = &scoring.Record{}
						if err := log.Read(entry, table[i][column]); err != nil {
							return err
						}
					}
				}
			}
			return ctx.Err()
		})
	}
	return table, group.Wait()
}
