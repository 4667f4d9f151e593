package validate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
)

// A part is one shard's folder.
type part struct {
	dir string
	*manifest
}

// Merge joins the shards of a study into the folder out, which then is as if one
// run had made it. It writes nothing if a shard is missing, doubled, unfinished
// or foreign, and names every such shard; or if out holds another result of some fit.
func Merge(ctx context.Context, out string, dirs ...string) (summary *Summary, err error) {
	parts, err := readParts(out, dirs)
	if err != nil {
		return nil, err
	}
	whole := new(*parts[0].manifest)
	whole.Study.Shard = Shard{}
	whole.EstimatorSettings = map[string]store.Identity{}
	for _, name := range whole.Study.Estimators {
		whole.EstimatorSettings[name] = parts[0].EstimatorSettings[name]
	}
	whole.Files = nil
	for _, p := range parts {
		whole.inheritFiles(p.manifest, func(name string) bool { return slices.Contains(whole.Study.Estimators, name) })
		whole.addVersions(p.manifest)
		if whole.Benchmarks == nil {
			whole.Benchmarks = p.Benchmarks
		}
	}
	if slices.ContainsFunc(parts, func(p part) bool { return p.Study.Machine != whole.Study.Machine }) {
		whole.Notes = append(whole.Notes, "The shards ran on different kinds of machine, so their timings are mixed.")
	}

	folder, err := store.Lock(out)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, folder.Close()) }()
	if err := whole.succeed(folder); err != nil {
		return nil, err
	}
	err = eachCell(ctx, parts, func(p part, shard *store.Folder, cell store.Cell) error { return p.agrees(folder, shard, cell) })
	if err == nil {
		err = folder.Begin(whole)
	}
	if err == nil {
		err = eachCell(ctx, parts, func(p part, shard *store.Folder, cell store.Cell) error {
			return errors.Join(copyCell[Case](p, folder.Cases, shard.Cases, cell), copyCell[scoring.Record](p, folder.Records, shard.Records, cell))
		})
	}
	if err != nil {
		return nil, err
	}
	return whole.finish(ctx, folder, runtime.GOMAXPROCS(0))
}

// readParts returns the shards in order, if they make a whole.
func readParts(out string, dirs []string) ([]part, error) {
	var parts []part
	var faults []string
	for _, dir := range dirs {
		if sameFolder(dir, out) {
			return nil, fmt.Errorf("%s cannot be both a shard and the merged run", dir)
		}
		if m, err := readManifest(dir); err != nil {
			faults = append(faults, err.Error())
		} else {
			parts = append(parts, part{dir, m})
		}
	}
	if len(parts) > 0 {
		faults = append(faults, partFaults(parts)...)
	} else if len(faults) == 0 {
		faults = append(faults, "no shard was given")
	}
	if len(faults) > 0 {
		return nil, fmt.Errorf("cannot merge:\n  %s", strings.Join(faults, "\n  "))
	}
	slices.SortFunc(parts, func(a, b part) int { return a.Study.Shard.Index - b.Study.Shard.Index })
	return parts, nil
}

func sameFolder(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// partFaults takes the study that most parts share for the right one.
func partFaults(parts []part) []string {
	votes := map[string]int{}
	for _, p := range parts {
		votes[fmt.Sprint(p.identity())]++
	}
	model := slices.MaxFunc(parts, func(a, b part) int { return votes[fmt.Sprint(a.identity())] - votes[fmt.Sprint(b.identity())] })
	count := max(model.Study.Shard.Count, 1)

	var faults []string
	holders := map[int]string{}
	for _, p := range parts {
		index := max(p.Study.Shard.Index, 1)
		if found := differences(p.identity(), model.identity()); len(found) > 0 {
			faults = append(faults, fmt.Sprintf("%s is foreign, from another study than %s: %s", p.dir, model.dir, strings.Join(found, "; ")))
		} else if found := model.codeChanges(p.manifest, p.Study.Estimators); len(found) > 0 {
			faults = append(faults, fmt.Sprintf("%s holds the records of other code than %s: %s", p.dir, model.dir, strings.Join(found, "; ")))
		} else if other, doubled := holders[index]; doubled {
			faults = append(faults, fmt.Sprintf("shard %v is doubled: it is in %s and in %s", p.Study.Shard, other, p.dir))
		} else {
			holders[index] = p.dir
			if err := p.checkFinished(); err != nil {
				faults = append(faults, err.Error())
			}
		}
	}
	const listed = 50
	for index, named := 1, 0; index <= count; index++ {
		if _, ok := holders[index]; ok {
			continue
		}
		named++
		if named > listed {
			return append(faults, fmt.Sprintf("and %d more shards are missing", count-len(holders)-listed))
		}
		faults = append(faults, fmt.Sprintf("shard %d/%d is missing", index, count))
	}
	return faults
}

// identity is what the shards of one study have in common.
func (m *manifest) identity() store.Identity {
	all := store.Identity{
		"study.scenarios":      fmt.Sprint(m.Study.Scenarios),
		"study.noise":          fmt.Sprint(slices.Sorted(slices.Values(m.Study.Noise))),
		"study.estimators":     fmt.Sprint(slices.Sorted(slices.Values(m.Study.Estimators))),
		"the number of shards": fmt.Sprint(max(m.Study.Shard.Count, 1)),
	}
	for _, point := range m.Study.Sweep {
		all["the point "+string(point.At)] = "set"
	}
	maps.Copy(all, m.scenarios())
	for _, name := range m.Study.Estimators {
		maps.Copy(all, m.EstimatorSettings[name])
		all["estimator."+name+".role"] = string(m.Roles[name])
	}
	all["the ground truth"] = m.Study.GroundTruth
	for _, gate := range m.Requirements {
		gate.Name = ""
		all[fmt.Sprintf("the gate %q", gate.title())] = "set"
	}
	for _, title := range m.Unjudged {
		all[fmt.Sprintf("the unjudged gate %q", title)] = "set"
	}
	return all
}

func (p part) checkFinished() error {
	folder, err := store.Open(p.dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	if done, total := p.progress(folder.Records); done < total || !p.Checked {
		return fmt.Errorf("shard %v in %s is unfinished, with %d of %d fits; run it again", p.Study.Shard, p.dir, done, total)
	}
	return nil
}

// eachCell visits the cells of one shard after another.
func eachCell(ctx context.Context, parts []part, visit func(part, *store.Folder, store.Cell) error) error {
	for _, p := range parts {
		shard, err := store.Open(p.dir)
		if err != nil {
			return err
		}
		for _, cell := range p.cells() {
			err = cmp.Or(ctx.Err(), visit(p, shard, cell))
			if err != nil {
				break
			}
		}
		if err := errors.Join(err, shard.Close()); err != nil {
			return err
		}
	}
	return nil
}

// agrees refuses a fit that the whole holds already, with another outcome.
func (p part) agrees(whole, shard *store.Folder, cell store.Cell) error {
	held := whole.Records.Entries(cell)
	for _, entry := range p.entries(shard.Records, cell) {
		old, ok := store.Find(held, int(entry.Scenario))
		if !ok {
			continue
		}
		var now, then scoring.Record
		if err := errors.Join(shard.Records.Read(entry, &now), whole.Records.Read(old, &then)); err != nil {
			return err
		}
		if !now.Reproduces(&then) {
			return fmt.Errorf("cannot merge: %s holds another result than %s for scenario %d of %s; merge into a new folder, or delete that one",
				whole.Dir, p.dir, entry.Scenario, cell.Estimator)
		}
	}
	return nil
}

// copyCell appends the lines that the whole lacks.
func copyCell[Line any](p part, to, from *store.Log, cell store.Cell) error {
	held := to.Entries(cell)
	for _, entry := range p.entries(from, cell) {
		if _, ok := store.Find(held, int(entry.Scenario)); ok {
			continue
		}
		var line Line
		if err := from.Read(entry, &line); err != nil {
			return err
		}
		if err := to.Append(store.Key{Cell: cell, Scenario: int(entry.Scenario)}, line); err != nil {
			return err
		}
	}
	return nil
}
