package validate

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
)

// A manifest is the run.json of a folder: what was asked for last, and what the
// records depend on. With them it is all that a summary needs.
type manifest struct {
	Format       int             `json:"format"`
	Study        Description     `json:"study"`
	Roles        map[string]Role `json:"roles"`
	Requirements []Requirement   `json:"requirements,omitempty"`
	// Unjudged has the title of each gate whose rows a flag took away.
	Unjudged []string `json:"unjudged,omitempty"`
	// Dir is the study's folder, if it has commands or names files that count from there.
	Dir string `json:"dir,omitempty"`

	// Settings are those that every record depends on. EstimatorSettings has an
	// entry for each estimator with records, whether or not it was asked for last.
	Settings          store.Identity            `json:"settings"`
	EstimatorSettings map[string]store.Identity `json:"estimator_settings"`
	// Files holds the digests of the files that commands name, by path, for each estimator
	// and, under "", for the simulators.
	Files map[string]store.Identity `json:"files,omitempty"`
	// Versions lists the builds that have written to the folder: one, since format 3.
	Versions []string `json:"versions"`
	// Kernels lists the kinds of arithmetic with which they did.
	Kernels []string `json:"kernels,omitempty"`

	// Checked says that Checks is complete.
	Checked    bool        `json:"checked"`
	Checks     []Check     `json:"checks,omitempty"`
	Benchmarks []Benchmark `json:"benchmarks,omitempty"`
	Notes      []string    `json:"notes,omitempty"`
}

func readManifest(dir string) (*manifest, error) {
	m := &manifest{}
	if err := store.ReadManifest(dir, m); err != nil {
		return nil, err
	}
	if m.Study.Scenarios < 1 || m.Study.Scenarios > maxScenarios || len(m.cells()) == 0 {
		return nil, fmt.Errorf("%s: its run.json describes no study", dir)
	}
	m.migrate()
	return m, nil
}

func (s *Study) settings() store.Identity {
	all := store.Identity{store.SeedKey: strconv.FormatInt(s.Seed, 10), store.KindKey: kindOrType(catalog.FamilyOf(s.Model), s.Model)}
	maps.Copy(all, tomlfile.Flatten("model", s.Model))
	maps.Copy(all, tomlfile.Flatten("design", s.Design))
	maps.Copy(all, tomlfile.Flatten("truth", s.Truth))
	if s.Truth != nil {
		all["truth.kind"] = kindOrType(catalog.FamilyOf(s.Truth), s.Truth)
	}
	for key, value := range s.truth {
		all["truth."+key] = fmt.Sprint(value)
	}
	// A file that the model reads counts by what it holds, wherever it lies.
	for key, path := range all {
		if _, named := s.truth[strings.TrimPrefix(key, "truth.")]; named && !filepath.IsAbs(path) {
			path = filepath.Join(s.Dir, path)
		}
		if namesFile(key) {
			file, part := arrayfile.SplitPath(path)
			if digest, err := digestFile(file); err == nil {
				all[key] = strings.TrimSpace("a file with digest " + digest + " " + part)
			}
		}
	}
	if len(s.Sweep) > 0 {
		all[store.SweepKey] = strings.Join(s.Sweep.keys(), " × ")
	}
	return all
}

func (m Method) settings(name string) store.Identity {
	all := store.Identity(tomlfile.Flatten("estimator."+name, m.Estimator))
	all["estimator."+name+".kind"] = kindOrType(catalog.KindOf(m.Estimator), m.Estimator)
	return all
}

func kindOrType[Value any](kind string, value Value) string {
	if kind != "" {
		return kind
	}
	if isRecording(value) {
		return Recorded
	}
	return strings.TrimPrefix(fmt.Sprintf("%T", value), "*")
}

// model returns the settings that tell one model, design and seed from another.
func (m *manifest) model() store.Identity { return m.Settings.Canonical(m.Study.Pixels) }

// scenarios returns all that the scenarios depend on.
func (m *manifest) scenarios() store.Identity {
	const key = "the release that drew the scenarios"
	all := m.model()
	all[key] = "this one"
	if m.Study.EarlierScenarios {
		all[key] = "an earlier one"
	}
	return all
}

// differences words each key in which own differs from other.
func differences(own, other store.Identity) []string {
	var found []string
	for _, d := range own.Differences(other) {
		found = append(found, fmt.Sprintf("%s is %s, not %s", d.Key, d.Own, d.Other))
	}
	return found
}

// succeed readies m to be the manifest of a locked folder. It refuses a folder whose
// records belong to another study.
func (m *manifest) succeed(folder *store.Folder) error {
	recorded := folder.Records.Estimators()
	if len(recorded) == 0 {
		return nil
	}
	old, err := readManifest(folder.Dir)
	if err != nil {
		return err
	}
	if old.Study.EarlierScenarios && !m.Study.EarlierScenarios {
		return fmt.Errorf("%s holds the records of an earlier release, in which a seed drew other scenarios, so nothing can be added to them; "+
			"report, merge and compare still read them, and the study can run again in another folder", folder.Dir)
	}
	changes := m.codeChanges(old, slices.Sorted(maps.Keys(recorded)))
	if found := m.inherit(old, recorded); len(found) > 0 {
		return fmt.Errorf("%s holds the records of a different study, in which\n  %s\nchoose another folder, or delete that one",
			folder.Dir, strings.Join(found, "\n  "))
	}
	if len(changes) > 0 {
		return staleRecords(folder.Dir, changes...)
	}
	// The commands are the same, so a file that was not there at first is an output. Only a
	// sweep can name new ones.
	if len(m.Study.Sweep) == 0 {
		maps.DeleteFunc(m.Files, func(owner string, _ store.Identity) bool { return owner == simulators || recorded[owner] })
	}
	m.inheritFiles(old, func(name string) bool { return recorded[name] })
	return nil
}

// inherit takes over from an earlier manifest what is still true of the folder,
// and returns the ways in which the two cannot share records.
func (m *manifest) inherit(old *manifest, recorded map[string]bool) []string {
	found := differences(old.scenarios(), m.scenarios())
	for _, name := range slices.Sorted(maps.Keys(recorded)) {
		if now, asked := m.EstimatorSettings[name]; asked {
			found = append(found, differences(old.EstimatorSettings[name], now)...)
		} else {
			m.EstimatorSettings[name] = old.EstimatorSettings[name]
		}
	}
	// A shard may grow into the whole study. Any other change would hide it from merge.
	if m.Study.Shard.Count > 1 && m.Study.Shard != old.Study.Shard {
		found = append(found, fmt.Sprintf("the shard is %v, not %v", old.Study.Shard, m.Study.Shard))
	}
	// The checks stand until this run has made its own.
	if !m.Checked && slices.Equal(old.sweep(), m.sweep()) {
		m.Checked, m.Checks = old.Checked, old.Checks
	}
	m.addVersions(old)
	if m.Benchmarks == nil {
		m.Benchmarks = old.Benchmarks
	}
	return found
}

func (m *manifest) addVersions(other *manifest) {
	m.Versions, m.Kernels = union(m.Versions, other.Versions), union(m.Kernels, other.Kernels)
}

// union returns a with those of b that it lacks.
func union(a, b []string) []string {
	return slices.Concat(a, slices.DeleteFunc(slices.Clone(b), func(s string) bool { return slices.Contains(a, s) }))
}

// sweep returns the settings of the run, in the order of the rows.
func (m *manifest) sweep() (settings []store.Setting) {
	for _, point := range m.Study.Points() {
		for _, noise := range m.Study.Noise {
			settings = append(settings, store.Setting{Noise: noise, At: point.At})
		}
	}
	return settings
}

// cells returns every setting with every estimator, in the order of the rows.
func (m *manifest) cells() []store.Cell {
	var cells []store.Cell
	for _, setting := range m.sweep() {
		for _, name := range m.Study.Estimators {
			cells = append(cells, store.Cell{Setting: setting, Estimator: name})
		}
	}
	return cells
}

// entries returns a new slice of those lines of a cell that the study asks for.
func (m *manifest) entries(log *store.Log, cell store.Cell) []store.Entry {
	return slices.DeleteFunc(slices.Clone(log.Entries(cell)), func(e store.Entry) bool {
		return int(e.Scenario) > m.Study.Scenarios || !m.Study.Shard.holds(int(e.Scenario))
	})
}

// progress counts the fits that are recorded, and all that the study asks for.
func (m *manifest) progress(records *store.Log) (done, total int) {
	for _, cell := range m.cells() {
		done += len(m.entries(records, cell))
		total += m.Study.Shard.Size(m.Study.Scenarios)
	}
	return done, total
}
