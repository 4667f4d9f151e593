package validate

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
)

// A Sweep lists values for dotted keys of a study file, below model, truth, design
// or estimator.NAME. Each value is written as JSON: 64, "matern" or [8, 8].
type Sweep map[string][]string

// An At is one point of a [Sweep].
type At = store.At

// mostSettings bounds the product of a sweep and the noise levels.
const mostSettings = 10_000

// decodeSweep reads the lists of a table, which stands in the file under path.
func (s *Study) decodeSweep(path string, table tomlfile.Values) (Sweep, error) {
	var sweep Sweep
	for key, entry := range tomlfile.Leaves(table) {
		items, isList := entry.([]any)
		if !isList {
			items = []any{entry}
		}
		values := []string{}
		for _, item := range items {
			text, err := json.Marshal(item)
			if err != nil {
				return nil, s.fault(path+"."+key, fmt.Errorf("%v is not a finite number", item))
			}
			values = append(values, string(text))
		}
		if sweep == nil {
			sweep = Sweep{}
		}
		sweep[key] = values
	}
	return sweep, nil
}

// table returns the sweep as a file holds it.
func (w Sweep) table() tomlfile.Values {
	table := tomlfile.Values{}
	for key, values := range w {
		items := make([]any, len(values))
		for i, text := range values {
			json.Unmarshal([]byte(text), &items[i]) // an invalid one is refused before a run
		}
		table[key] = items
	}
	return table
}

func (w Sweep) keys() []string { return slices.Sorted(maps.Keys(w)) }

// canonical spells a value as the sweep of a file does.
func canonical(text string) (string, error) {
	var value any
	if err := json.Unmarshal([]byte(text), &value); err != nil || value == nil {
		return "", fmt.Errorf("%s is no number, quoted text or list", text)
	}
	spelt, err := json.Marshal(value)
	return string(spelt), err
}

// selects reports whether a point has one of the listed values for every key.
func (w Sweep) selects(at At) bool {
	for key, values := range w {
		if !slices.ContainsFunc(values, func(text string) bool { value, _ := canonical(text); return value == at.Value(key) }) {
			return false
		}
	}
	return true
}

var sweptKey = regexp.MustCompile(`^(model|truth|design|estimator\.[^=]+)(\.[^=.]+)+$`)

// Points returns every combination of the swept values, the last key running
// fastest, or one empty point if the study has no sweep.
func (s *Study) Points() ([]At, error) {
	points, count := []At{""}, float64(len(s.levels()))
	for _, values := range s.Sweep {
		count *= float64(len(values))
	}
	if count > mostSettings && len(s.Sweep) > 0 {
		return nil, s.fault("sweep", fmt.Errorf("with the noise levels it makes %.0f settings, and the limit is %d", count, mostSettings))
	}
	for _, key := range s.Sweep.keys() {
		values, err := sweptValues(key, s.Sweep[key])
		if err != nil {
			return nil, s.fault("sweep."+key, err)
		}
		var longer []At
		for _, at := range points {
			for _, value := range values {
				longer = append(longer, at.With(key, value))
			}
		}
		points = longer
	}
	return points, nil
}

func sweptValues(key string, texts []string) (values []string, err error) {
	switch {
	case !sweptKey.MatchString(key):
		return nil, errors.New("a swept key lies below model, truth, design or estimator.NAME; noise levels go in study.noise")
	case len(texts) == 0:
		return nil, errors.New("list at least one value")
	case strings.HasPrefix(key, "estimator.") && strings.HasSuffix(key, ".role"):
		return nil, errors.New("an estimator has one role in a study")
	}
	seen := map[string]bool{}
	for _, text := range texts {
		value, err := canonical(text)
		switch {
		case err != nil:
			return nil, err
		case value == `""` || value == "[]":
			return nil, errors.New("a value is empty")
		case seen[value]:
			return nil, fmt.Errorf("the value %s is listed twice", value)
		}
		values, seen[value] = append(values, value), true
	}
	return values, nil
}

// At returns the study at one of its [Study.Points], which has no sweep.
func (s *Study) At(at At) (*Study, error) {
	if at == "" {
		return s, nil
	}
	v := new(*s)
	v.at = at
	v.Methods = maps.Collect(maps.All(s.Methods))
	v.truth = maps.Collect(maps.All(s.truth))
	changes := map[string]tomlfile.Values{}
	for key, text := range at.All() {
		table, below, _ := strings.Cut(key, ".")
		if table == "estimator" {
			name := s.sweptEstimator(below)
			table, below = table+"."+name, strings.TrimPrefix(below, name+".")
		}
		if changes[table] == nil {
			changes[table] = tomlfile.Values{}
		}
		var value any
		if err := json.Unmarshal([]byte(text), &value); err != nil {
			return nil, err
		}
		changes[table][below] = value
		v.file = v.file.Redirect(key, "sweep."+key)
	}
	for _, table := range slices.Sorted(maps.Keys(changes)) {
		if err := v.change(table, changes[table]); err != nil {
			return nil, v.atPoint(err)
		}
	}
	v.dropScalars(s.unusedBy(v.Model, v.Truth, v.truth))
	v.Sweep = nil
	return v, nil
}

// sweptEstimator returns the name that a key starts with, which may hold dots.
func (s *Study) sweptEstimator(key string) string {
	name, _, _ := strings.Cut(key, ".")
	for own := range s.Methods {
		if strings.HasPrefix(key, own+".") && len(own) > len(name) {
			name = own
		}
	}
	return name
}

// atPoint adds to an error the point of the sweep at which it arose.
func (s *Study) atPoint(err error) error {
	if s.at == "" || err == nil {
		return err
	}
	var last string
	for last = range s.at.All() {
	}
	return fmt.Errorf("%w (at %s)", s.file.LocateAnyway("sweep."+last, err), Description{NoiseIs: NoiseUnused}.Label(0, s.at))
}

// change sets dotted keys of one of the study's tables.
func (s *Study) change(table string, changes tomlfile.Values) (err error) {
	switch table {
	case "design":
		values, err := tableOf(s.Design)
		if err != nil {
			return err
		}
		s.Design = models.Design{}
		return s.file.Table(table, overridden(values, changes)).Decode(&s.Design)
	case "truth":
		maps.Copy(s.truth, changes)
		return nil
	case "model":
		s.Model, err = s.changedModel(table, s.Model, changes)
		return err
	}
	name := strings.TrimPrefix(table, "estimator.")
	method, err := s.method(name)
	if err == nil && len(s.Estimators) > 0 && !slices.Contains(s.Estimators, name) && !slices.Contains(s.listed.Estimators, name) {
		err = fmt.Errorf("the study does not run %s", name)
	}
	if err != nil {
		return s.fault(table, err)
	}
	values, err := kindTable(catalog.KindOf(method.Estimator), method.Estimator)
	if err != nil {
		return err
	}
	values["role"] = string(method.Role)
	return s.decodeMethod(name, s.file.Table(table, overridden(values, changes)))
}
