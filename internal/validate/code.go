package validate

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/system/checksum"
)

// Records are tied to the code that made them, so that changed code is never judged by
// old ones. This is kept apart from the settings, since it is what compare is there to vary.

// A fileNamer is an estimator, or a model's spec, that runs a command.
type fileNamer interface {
	// Files lists the existing files that the command names, as it does from dir.
	Files(dir string) []string
}

// simulators is the key of their files, and no name of an estimator.
const simulators = ""

// digestFile returns as much of a file's checksum as a manifest keeps.
func digestFile(path string) (string, error) {
	sum, err := checksum.File(path)
	return fmt.Sprintf("%.16s", sum), err
}

// noteFiles enters in the manifest the files that the commands of a level name.
func (p *plan) noteFiles(l *level) {
	m := p.manifest
	note := func(owner string, command fileNamer) {
		for _, name := range command.Files(l.study.Dir) {
			path := name
			if !filepath.IsAbs(name) {
				path = filepath.Join(l.study.Dir, name)
			}
			if m.Files[owner][name] != "" {
				continue
			}
			// A file that cannot be read is of no use to the command either.
			if digest, err := digestFile(path); err == nil {
				m.setFile(owner, name, digest)
			}
		}
	}
	for _, model := range l.programs {
		note(simulators, model)
	}
	for _, name := range p.study.Estimators {
		if command, ok := l.study.Methods[name].Estimator.(fileNamer); ok {
			note(name, command)
		}
	}
}

func (m *manifest) setFile(owner, name, digest string) {
	if m.Files == nil {
		m.Files = map[string]store.Identity{}
	}
	if m.Files[owner] == nil {
		m.Files[owner] = store.Identity{}
	}
	m.Files[owner][name] = digest
}

// codeChanges words how the code behind some estimators' records in another folder differs
// from this run's. A file that only one of the two has met is taken for an output.
func (m *manifest) codeChanges(other *manifest, estimators []string) (found []string) {
	if !m.Study.EarlierScenarios && !other.Study.EarlierScenarios && !slices.Equal(m.Versions, other.Versions) {
		found = append(found, fmt.Sprintf("the build of iftcheck was %s, not %s", strings.Join(other.Versions, " or "), strings.Join(m.Versions, " or ")))
	}
	for _, owner := range append([]string{simulators}, estimators...) {
		for _, name := range slices.Sorted(maps.Keys(m.Files[owner])) {
			if then := other.Files[owner][name]; then != "" && then != m.Files[owner][name] {
				found = union(found, []string{"the file " + name + " has changed"})
			}
		}
	}
	return found
}

// inheritFiles takes over the digests that go with the records of another folder.
func (m *manifest) inheritFiles(old *manifest, recorded func(estimator string) bool) {
	for owner, files := range old.Files {
		for name, digest := range files {
			if owner == simulators || recorded(owner) {
				m.setFile(owner, name, digest)
			}
		}
	}
}

func staleRecords(dir string, changes ...string) error {
	return fmt.Errorf("%s holds the records of other code:\n  %s\nchoose another folder, or delete that one", dir, strings.Join(changes, "\n  "))
}

// confirmRecords has each command fit one recorded scenario again, which shows a change in
// code that no file's digest covers, such as a module that it imports. A command whose
// answers vary from one try to the next cannot be held to its records.
func (r *runner) confirmRecords(ctx context.Context) error {
	w := r.first
	for _, name := range r.study.Estimators {
		if _, isCommand := w.study.Methods[name].Estimator.(fileNamer); !isCommand {
			continue
		}
		stored, err := r.firstSuccess(store.Cell{Setting: w.setting, Estimator: name})
		if err != nil {
			return err
		}
		if stored == nil {
			continue
		}
		refit := func() *scoring.Record {
			scenario, drawn := w.draw(ctx, stored.Scenario)
			return new(w.record(ctx, name, stored.Scenario, scenario, drawn))
		}
		now := refit()
		changed := now.Status.OK() && !now.Resembles(stored) && refit().Reproduces(now)
		if err := ctx.Err(); err != nil {
			return err
		}
		if changed {
			return staleRecords(r.folder.Dir, fmt.Sprintf("%s now gives another answer for scenario %d%s", name, stored.Scenario, r.manifest.Study.where(w.setting.Noise, w.setting.At)))
		}
	}
	return nil
}

// firstSuccess returns the first record of a cell whose fit succeeded, or nil.
func (r *runner) firstSuccess(cell store.Cell) (*scoring.Record, error) {
	for _, entry := range r.folder.Records.Entries(cell) {
		record := &scoring.Record{}
		if err := r.folder.Records.Read(entry, record); err != nil {
			return nil, err
		}
		if record.Status.OK() {
			return record, nil
		}
	}
	return nil, nil
}
