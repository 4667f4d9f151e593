package validate

import (
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
)

// rivals pairs the keys of which a table can have only one.
var rivals = map[string]string{"kernel": "spectrum", "spectrum": "kernel", "gaussian": "file", "file": "gaussian", "pixels": "shape", "shape": "pixels"}

// overridden sets dotted keys of a table, each in place of any rival.
func overridden(table, changes tomlfile.Values) tomlfile.Values {
	for _, key := range slices.Sorted(maps.Keys(changes)) {
		parts := strings.Split(key, ".")
		for k, part := range parts {
			above := strings.Join(append(parts[:k:k], ""), ".")
			if rival, ok := rivals[part]; ok {
				tomlfile.Set(table, above+rival, nil)
			}
			if part == "columns" && k+1 < len(parts) { // a column of text is kept under labels
				tomlfile.Set(table, above+"labels."+parts[k+1], nil)
			}
		}
		tomlfile.Set(table, key, changes[key])
	}
	return table
}

// changedModel returns a spec with dotted keys set. Another kind or likelihood may
// have no use for some of the old keys beside it, which are then left out.
func (s *Study) changedModel(path string, spec models.Spec, changes tomlfile.Values) (models.Spec, error) {
	family := catalog.FamilyOf(spec)
	changes = maps.Clone(changes)
	for key, value := range changes {
		if path, _ := value.(string); namesFile(key) && !filepath.IsAbs(path) {
			changes[key], _ = filepath.Abs(filepath.Join(s.Dir, path))
		}
	}
	var dropped []string
	for {
		table, err := kindTable(family, spec)
		if err != nil {
			return nil, err
		}
		if kind, ok := changes["kind"]; ok && kind != family {
			table = tomlfile.Values{}
		}
		for _, key := range dropped {
			tomlfile.Set(table, key, nil)
		}
		inherited := tomlfile.Leaves(table)
		changed, err := s.decodeModel(path, s.file.Table(path, overridden(table, changes)))
		if err != nil || !slices.ContainsFunc(slices.Collect(maps.Keys(changes)), choosesKind) {
			return changed, err
		}
		_, err = s.build(changed, s.designAt(s.levels()[0]))
		fault, ok := errors.AsType[*models.KeyError](err)
		if !ok || inherited[fault.Key] == nil || changes[fault.Key] != nil {
			return changed, nil // any fault is met again when it is built
		}
		above := fault.Key[:strings.LastIndex(fault.Key, ".")+1]
		if changes[above+"kind"] == nil && changes[above+"likelihood"] == nil {
			return changed, nil
		}
		dropped = append(dropped, fault.Key)
	}
}

func choosesKind(key string) bool { return strings.HasSuffix("."+key, ".kind") || key == "likelihood" }

func namesFile(key string) bool {
	return strings.Contains(key, "operators.") && strings.HasSuffix(key, ".file")
}
