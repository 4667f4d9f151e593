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
	Truth      tomlfile.Values  `toml:"truth,omitempty"`
	Sweep      tomlfile.Values  `toml:"sweep,omitempty"`
	Study      studyTable       `toml:"study"`
	Estimators map[string]Table `toml:"estimator,omitempty"`
	Gates      []gateTable      `toml:"gate,omitempty"`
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

type gateTable struct {
	Requirement
	At tomlfile.Values `toml:"at,omitempty,inline"`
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
	if m.Study.Model == Recorded {
		return nil, fmt.Errorf("%s holds the verdict on fits that were made elsewhere, so there is nothing to run", folder)
	}
	if m.Study.Text == "" {
		return nil, fmt.Errorf("the study in %s has a model or an estimator from Go code, so only that code can run it", folder)
	}
	top, err := tomlfile.Parse("the study in "+folder, []byte(m.Study.Text))
	if err == nil {
		top, err = m.withOutside(top)
	}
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
	top, err := migrateStudy(top)
	if err != nil {
		return nil, err
	}
	s := DefaultStudy()
	file := studyFile[tomlfile.Table]{Study: studyTable{Scenarios: s.Scenarios, Seed: s.Seed}}
	if err := top.Decode(&file); err != nil {
		return nil, err
	}
	s.file, s.Dir = top.File, dir
	s.Design, s.Learn, s.truth = file.Design, file.Fit.Learn, tomlfile.Leaves(file.Truth)
	s.Sweep, err = s.decodeSweep("sweep", file.Sweep)
	if err != nil {
		return nil, err
	}
	s.listedSweep = maps.Clone(s.Sweep)
	for i, gate := range file.Gates {
		gate.Requirement.At, err = s.decodeSweep(fmt.Sprintf("gate.%d.at", i+1), gate.At)
		if err != nil {
			return nil, err
		}
		s.Requirements = append(s.Requirements, gate.Requirement)
	}
	s.Noise, s.Scenarios, s.Estimators, s.Seed = file.Study.Noise, file.Study.Scenarios, file.Study.Estimators, file.Study.Seed
	s.Name = cmp.Or(file.Study.Name, file.Name)
	if s.Noise != nil && len(s.Noise) == 0 {
		return nil, s.fault("study.noise", errors.New("list at least one noise level"))
	}
	if s.Estimators != nil && len(s.Estimators) == 0 {
		return nil, s.fault("study.estimators", errors.New("list at least one estimator"))
	}
	s.Model, err = s.decodeModel("model", file.Model)
	if err != nil {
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
	s.listed.Noise, s.listed.Estimators = s.levels(), s.Estimators
	if s.Estimators == nil {
		s.listed.Estimators = s.defaultEstimators()
	}
	return s, nil
}

// decodeModel reads a table that stands in the file under path.
func (s *Study) decodeModel(path string, table tomlfile.Table) (models.Spec, error) {
	if table.Has("response") && !table.Has("kind") {
		return nil, s.fault(path+".response", errors.New(`belongs to a formula model; add kind = "formula" to [model]`))
	}
	kind := defaultKind
	if err := table.Take("kind", &kind); err != nil {
		return nil, err
	}
	create, ok := catalog.Models[kind]
	if !ok {
		return nil, s.fault(path+".kind", spelling.Unknown("model", kind, slices.Collect(maps.Keys(catalog.Models))))
	}
	spec := create()
	if err := table.Decode(spec); err != nil {
		return nil, err
	}
	return spec, s.blame(path, readInputs(spec))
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
	file := studyFile[tomlfile.Values]{
		Name:       s.Name,
		Study:      studyTable{Noise: s.Noise, Scenarios: s.Scenarios, Estimators: s.Estimators, Seed: s.Seed},
		Estimators: map[string]tomlfile.Values{},
		Sweep:      s.Sweep.table(),
		Truth:      tomlfile.Values{},
		Fit:        fitTable{s.Learn},
		Design:     s.Design,
	}
	var err error
	file.Model, err = kindTable(catalog.FamilyOf(s.Model), s.Model)
	if err != nil {
		return err
	}
	if s.Truth != nil {
		file.Truth, err = kindTable(catalog.FamilyOf(s.Truth), s.Truth)
		if err != nil {
			return err
		}
	}
	overridden(file.Truth, s.truth)
	for _, gate := range s.Requirements {
		file.Gates = append(file.Gates, gateTable{gate, gate.At.table()})
	}
	for name, method := range s.Methods {
		file.Estimators[name], err = kindTable(catalog.KindOf(method.Estimator), method.Estimator)
		if err != nil {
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
func kindTable[Settings any](kind string, settings Settings) (tomlfile.Values, error) {
	if kind == "" {
		return nil, fmt.Errorf("%T %w", settings, errNotPortable)
	}
	table, err := tableOf(settings)
	if err == nil {
		table["kind"] = kind
	}
	return table, err
}

func tableOf[Settings any](settings Settings) (tomlfile.Values, error) {
	text, err := toml.Marshal(settings)
	if err != nil {
		return nil, err
	}
	table := tomlfile.Values{}
	return table, toml.Unmarshal(text, &table)
}
