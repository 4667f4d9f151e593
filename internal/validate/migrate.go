package validate

import (
	"maps"
	"regexp"
	"strings"

	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models/field"
)

// This file is all that knows formats 1 and 2. They differ from today's in three ways:
// a seed drew other scenarios, a convolution took an open field to be 0 beyond the frame,
// and a setting of a prior that named a scalar was written under a key of its own, such
// as length_scalar, which overrode the number.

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
	for key, kind := range maps.Clone(m.Settings) {
		if match := operatorKind.FindStringSubmatch(key); match != nil && kind == instrument.ConvolutionKind && m.mayHaveOpenField() {
			m.Settings[match[1]+".outside"] = instrument.OutsideZero
		}
	}
}

var (
	// operatorKind and openingKey match keys, and hold their table in the first group.
	operatorKind = regexp.MustCompile(`^((?:model|truth)\.operators\.[^.]+)\.kind$`)
	openingKey   = regexp.MustCompile(`^((?:model|truth)\.fields\.[^.]+)\.(?:boundary|kernel\.kind)$`)
)

// mayHaveOpenField is false for a run whose fields all wrap. It needs no key, and so stays the same model as today's.
func (m *manifest) mayHaveOpenField() bool {
	for key := range m.Settings {
		if match := openingKey.FindStringSubmatch(key); match != nil && m.Settings[match[1]+".boundary"] != string(field.Periodic) {
			return true
		}
	}
	return strings.Contains(m.Settings[store.SweepKey], "boundary")
}

// withOutside gives the stored study of a run the rule beyond the frame that its settings have.
func (m *manifest) withOutside(top tomlfile.Table) (tomlfile.Table, error) {
	var values tomlfile.Values
	err := top.Decode(&values)
	for key, rule := range m.Settings {
		if m.Study.EarlierScenarios && strings.HasSuffix(key, ".outside") && rule == instrument.OutsideZero {
			tomlfile.Set(values, key, rule)
		}
	}
	return top.File.Table("", values), err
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
