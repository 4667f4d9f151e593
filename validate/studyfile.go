package validate

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/pelletier/go-toml/v2"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
)

// A studyFile is the layout of a study in TOML. The model and the estimators
// are tables whose keys depend on their kind.
type studyFile[Table any] struct {
	Name       string           `toml:"name,omitempty"`
	Model      Table            `toml:"model"`
	Study      studyTable       `toml:"study"`
	Estimators map[string]Table `toml:"estimator,omitempty"`
	Gates      []Requirement    `toml:"gate,omitempty"`
	Fit        fitTable         `toml:"fit,omitempty"`
	Design     models.Design    `toml:"design,omitempty"`
}

type studyTable struct {
	Name       string    `toml:"name,omitempty"`
	Noise      []float64 `toml:"noise,omitempty"`
	Scenarios  int       `toml:"scenarios"`
	Estimators []string  `toml:"estimators,omitempty"`
	Seed       int64     `toml:"seed"`
}

type fitTable struct {
	Learn []string `toml:"learn,omitempty"`
}

// estimatorName admits the names that --estimators can list.
var estimatorName = regexp.MustCompile(`^[^,\s\p{C}]([^,\p{C}]*[^,\s\p{C}])?$`)

// LoadStudy reads a study file, or the study of the run in a folder. Every key
// is optional, and an unknown one is an error. The model's values are checked
// when it is built.
func LoadStudy(path string) (*Study, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return loadStored(path)
	}
	top, err := tomlfile.Read(path)
	if err != nil {
		return nil, err
	}
	return decodeStudy(top, filepath.Dir(path))
}

func loadStored(folder string) (*Study, error) {
	m, err := readManifest(folder)
	if err != nil {
		return nil, err
	}
	if m.Study.Text == "" {
		return nil, fmt.Errorf("the study in %s has a model or an estimator from Go code, so only that code can run it", folder)
	}
	top, err := tomlfile.Parse("the study in "+folder, []byte(m.Study.Text))
	if err != nil {
		return nil, err
	}
	s, err := decodeStudy(top, cmp.Or(m.Dir, folder))
	if err != nil {
		return nil, err
	}
	s.folder = folder
	return s, nil
}

func decodeStudy(top tomlfile.Table, dir string) (*Study, error) {
	s := DefaultStudy()
	file := studyFile[tomlfile.Table]{Study: studyTable{Scenarios: s.Scenarios, Seed: s.Seed}}
	if err := top.Decode(&file); err != nil {
		return nil, err
	}
	s.file, s.Dir = top.File, dir
	s.Design, s.Requirements, s.Learn = file.Design, file.Gates, file.Fit.Learn
	s.Noise, s.Scenarios, s.Estimators, s.Seed = file.Study.Noise, file.Study.Scenarios, file.Study.Estimators, file.Study.Seed
	s.Name = cmp.Or(file.Study.Name, file.Name)
	if s.Noise != nil && len(s.Noise) == 0 {
		return nil, s.fault("study.noise", errors.New("list at least one noise level"))
	}
	if s.Estimators != nil && len(s.Estimators) == 0 {
		return nil, s.fault("study.estimators", errors.New("list at least one estimator"))
	}
	if err := s.decodeModel(file.Model); err != nil {
		return nil, err
	}
	s.Methods = map[string]Method{}
	for _, name := range slices.Sorted(maps.Keys(file.Estimators)) {
		if err := s.decodeMethod(name, file.Estimators[name]); err != nil {
			return nil, err
		}
	}
	if key, err := s.check(); err != nil {
		return nil, s.fault(key, err)
	}
	if err := s.checkRequirements(); err != nil {
		return nil, err
	}
	if s.listed.Noise, s.listed.Estimators = s.levels(), s.Estimators; s.Estimators == nil {
		s.listed.Estimators = s.defaultEstimators()
	}
	return s, nil
}

func (s *Study) decodeModel(table tomlfile.Table) error {
	if table.Has("response") && !table.Has("kind") {
		return s.fault("model.response", errors.New(`belongs to a formula model; add kind = "formula" to [model]`))
	}
	kind := defaultKind
	if err := table.Take("kind", &kind); err != nil {
		return err
	}
	spec, ok := catalog.Models[kind]
	if !ok {
		return s.fault("model.kind", spelling.Unknown("model", kind, slices.Collect(maps.Keys(catalog.Models))))
	}
	s.Model = spec()
	return table.Decode(s.Model)
}

func (s *Study) decodeMethod(name string, table tomlfile.Table) error {
	key, kind := "estimator."+name, name
	if !estimatorName.MatchString(name) {
		return s.fault(key, errors.New("a name must have no comma, and no space at either end"))
	}
	if table.Has("command") {
		kind = catalog.Command
	}
	if err := table.Take("kind", &kind); err != nil {
		return err
	}
	method, ok := builtIn(kind)
	if !ok {
		err := spelling.Unknown("estimator", kind, catalog.Names())
		if kind == name {
			err = fmt.Errorf("%w (a name of your own needs a kind or a command)", err)
		}
		return s.fault(key+".kind", err)
	}
	if err := table.Take("role", &method.Role); err != nil {
		return err
	}
	s.Methods[name] = method
	if _, err := s.method(name); err != nil {
		return s.fault(key+".role", err)
	}
	return table.Decode(method.Estimator)
}

// errNotPortable reports a study that only Go code can describe.
var errNotPortable = errors.New("is not built in, so no study file can describe it")

// Write writes the study as a file that [LoadStudy] reads. It fails for a model
// or an estimator that is not built in.
func (s *Study) Write(w io.Writer) error {
	file := studyFile[map[string]any]{
		Name:       s.Name,
		Study:      studyTable{Noise: s.Noise, Scenarios: s.Scenarios, Estimators: s.Estimators, Seed: s.Seed},
		Estimators: map[string]map[string]any{},
		Gates:      s.Requirements,
		Fit:        fitTable{s.Learn},
		Design:     s.Design,
	}
	var err error
	if file.Model, err = kindTable(catalog.FamilyOf(s.Model), s.Model); err != nil {
		return err
	}
	for name, method := range s.Methods {
		if file.Estimators[name], err = kindTable(catalog.KindOf(method.Estimator), method.Estimator); err != nil {
			return err
		}
		if method.Role != "" {
			file.Estimators[name]["role"] = method.Role
		}
	}
	text, err := toml.Marshal(file)
	if err != nil {
		return err
	}
	_, err = w.Write(bytes.TrimLeft(text, "\n"))
	return err
}

// kindTable returns the keys of a spec or an estimator, and its kind, as one table.
func kindTable[Settings any](kind string, settings Settings) (map[string]any, error) {
	if kind == "" {
		return nil, fmt.Errorf("%T %w", settings, errNotPortable)
	}
	text, err := toml.Marshal(settings)
	if err != nil {
		return nil, err
	}
	table := map[string]any{}
	if err := toml.Unmarshal(text, &table); err != nil {
		return nil, err
	}
	table["kind"] = kind
	return table, nil
}
