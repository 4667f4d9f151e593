package validate

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// readInputs puts the content of a formula's catalogues and maps in the place of their files.
// So a stored run, and the study that a fit saves, need them no longer.
func readInputs(model models.Spec) error {
	spec, ok := model.(*formula.Spec)
	if !ok {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(spec.Sources)) {
		sources := spec.Sources[name]
		if sources.File == "" {
			continue
		}
		if err := readCatalogue(&sources); err != nil {
			return models.Under("sources."+name+".file", err)
		}
		spec.Sources[name] = sources
	}
	for _, name := range slices.Sorted(maps.Keys(spec.Maps)) {
		if err := readMap(spec, name); err != nil {
			return models.Under("maps."+name+".file", err)
		}
	}
	spec.Maps = nil
	return nil
}

func readCatalogue(sources *formula.Sources) error {
	file, err := table.Open(sources.File, nil, table.Format{})
	if err != nil {
		return err
	}
	file.DropBareRows()
	if file.Rows() > formula.MaxSources {
		return file.FileErrorf("it lists %d sources, and the limit is %d", file.Rows(), formula.MaxSources)
	}
	var positions [2][]float64
	for axis, name := range []string{"x", "y"} {
		column, err := file.Find(name)
		if err != nil {
			return fmt.Errorf("%w; a catalogue gives each source's column and row in the image as x and y", err)
		}
		positions[axis], err = column.Values()
		if err != nil {
			return err
		}
		if row := slices.IndexFunc(positions[axis], math.IsNaN); row >= 0 {
			return file.Errorf(row, column, "the source has no position")
		}
	}
	sources.File, sources.X, sources.Y, sources.Names = "", positions[0], positions[1], nil
	if column, err := file.Find("name"); err == nil {
		sources.Names = file.Texts(column)
	}
	return nil
}

// readMap also gives the map's shape to the fields that state no grid.
func readMap(spec *formula.Spec, name string) error {
	path := spec.Maps[name].File
	if path == "" {
		return fmt.Errorf(`the map needs a file, as in %s = { file = "%[1]s.fits" }`, name)
	}
	file, err := table.Open(path, nil, table.Format{})
	if err != nil {
		return err
	}
	column, err := file.Only(name)
	if err != nil {
		return err
	}
	values, err := column.Values()
	if err != nil {
		return err
	}
	if spec.Columns == nil {
		spec.Columns = map[string][]float64{}
	}
	spec.Columns[name] = values
	for _, key := range slices.Sorted(maps.Keys(spec.FieldSpecs())) {
		switch f := spec.Fields[key]; {
		case len(file.Shape) < 2 || f.Pixels != nil || f.Positions != nil || f.Places != nil:
		case f.Shape == nil:
			f.Shape = file.Shape
		case !slices.Equal(f.Shape, file.Shape):
			return file.FileErrorf("its shape is %v, but that of the field %s is %v", file.Shape, key, f.Shape)
		}
	}
	return nil
}
