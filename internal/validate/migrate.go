package validate

import (
	"regexp"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
)

// This file is all that knows formats 1 and 2. They differ from today's in two ways:
// a seed drew other scenarios, and a setting of a prior that named a scalar was
// written under a key of its own, such as length_scalar, which overrode the number.

// scalarKey matches such a key, and holds today's in its first group.
var scalarKey = regexp.MustCompile(`^((?:model|truth)\.(?:field|fields\.[^.]+)\.(?:sd|kernel\.length|spectrum\.knee))_scalar$`)

// migrate brings a manifest that has just been read to today's format. The text of its
// study is migrated when it is decoded, like any file.
func (m *manifest) migrate() {
	if m.Format == store.Format {
		return
	}
	m.Format = store.Format
	m.Study.EarlierScenarios = true
	for key, name := range m.Settings {
		if match := scalarKey.FindStringSubmatch(key); match != nil {
			delete(m.Settings, key)
			m.Settings[match[1]] = name
		}
	}
}

// migrateStudy returns a study file with today's keys. The files that fit and replay
// save have no format, so all are searched.
func migrateStudy(top tomlfile.Table) (tomlfile.Table, error) {
	var values tomlfile.Values
	err := top.Decode(&values)
	for key, name := range tomlfile.Leaves(values) {
		if match := scalarKey.FindStringSubmatch(key); match != nil {
			tomlfile.Set(values, key, nil)
			tomlfile.Set(values, match[1], name)
		}
	}
	return top.File.Table("", values), err
}
