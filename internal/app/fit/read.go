package fit

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// readData reads the file with the columns that the model needs. Data that the file itself calls
// counts are read again as such, which brings in their exposure.
func readData(r Request, study *validate.Study) (*gridding.Data, error) {
	if err := requireRoomToRead(r.Path); err != nil {
		return nil, err
	}
	var piped bytes.Buffer
	if r.Path == "-" {
		r.Stdin = io.TeeReader(r.Stdin, &piped)
	}
	data, err := readColumns(r, study)
	if err != nil || !data.Counts || !r.mayChooseCounts(data) || len(r.Plan.Points) > 0 {
		return data, err
	}
	r.Family, r.Stdin = Poisson, &piped
	return readColumns(r, study)
}

func readColumns(r Request, study *validate.Study) (*gridding.Data, error) {
	r.Format.Data, r.Format.X = r.Plan.Data, r.Plan.X
	file, err := table.Open(r.Path, r.Stdin, r.Format)
	if err != nil {
		return nil, err
	}
	plan := r.Plan
	if r.Fixed.Noise != nil && len(plan.Points) == 0 {
		plan.Sigma = table.None
	}
	if err := openColumns(r, &plan, file); err != nil {
		return nil, err
	}
	requestColumns(ability.OutlineOf(study.Model), &plan, file, study.Design)
	if r.Background != "" {
		plan.Known = append(plan.Known, backgroundName)
	}
	if r.By != "" {
		plan.Labels = []string{r.By}
	}
	plan.Counts = r.Study == "" && (r.Family == Poisson || r.Family == "" && len(plan.Points) > 0)
	if !plan.Counts && r.Plan.Exposure != "" && r.Plan.Exposure != table.None && !slices.Contains(plan.Known, gridding.ExposureName) {
		return nil, fmt.Errorf("--exposure needs --model poisson, or a study whose formulas name %s", gridding.ExposureName)
	}
	if _, err := file.Find("im"); !plan.Complex && (plan.Imaginary != "" || err == nil && plan.Data == "") {
		return nil, fmt.Errorf("%s: complex data need a --study whose model is complex-gain or has a fourier operator, as that of iftcheck init vlbi does; or choose one real column with --data", file.File)
	}
	if err := requireRoomForBins(plan); err != nil {
		return nil, err
	}
	data, err := gridding.New(file, plan)
	if err != nil {
		return nil, err
	}
	if err := requireRoom(float64(data.Pixels)); err != nil {
		return nil, err
	}
	if !plan.Unplaced {
		noteShapes(study.Model, data)
	}
	if data.Limits != nil && !slices.ContainsFunc(observedPixels(data), func(i int) bool { return data.Limits[i] == 0 }) {
		return nil, fmt.Errorf("%s: every value is a limit or missing: there are no data", file.File)
	}
	return data, data.Check(func(_ int, d float64) error {
		if math.Abs(d) > table.Largest {
			return fmt.Errorf("%g is beyond the limit of %g; use a larger unit, or NA for a missing value", d, table.Largest)
		}
		return nil
	})
}

// noteShapes says where the grid of the data takes the place of another that the study gives.
func noteShapes(spec models.Spec, data *gridding.Data) {
	holder, ok := spec.(field.Holder)
	if !ok || data.Shape == nil {
		return
	}
	fields := holder.FieldSpecs()
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if own := fields[name]; own != nil && own.Shape != nil && !slices.Equal(own.Shape, data.Shape) {
			data.Notes = append(data.Notes, fmt.Sprintf("The shape of the field %s, %v, is replaced by that of the data.", name, own.Shape))
		}
	}
}

// openColumns reads the files that hold further columns: those of --column, and
// any that --sigma or --exposure names in place of a column.
func openColumns(r Request, plan *gridding.Plan, file *table.Table) (err error) {
	paths := maps.Collect(maps.All(r.Columns))
	if r.Background != "" {
		paths[backgroundName] = r.Background
	}
	for name, choice := range map[string]*string{"sigma": &plan.Sigma, gridding.ExposureName: &plan.Exposure} {
		path, _ := arrayfile.SplitPath(*choice)
		if _, absent := file.Find(*choice); absent != nil && *choice != table.None {
			if _, absent := os.Stat(path); absent == nil {
				paths[name], *choice = *choice, name
			}
		}
	}
	plan.Beside = map[string]*table.Table{}
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		if plan.Beside[name], err = table.Open(paths[name], r.Stdin, table.Format{}); err != nil {
			return err
		}
	}
	return nil
}

// requestColumns adds a model's needs to a plan. A column must be in the file
// unless the study has it, or it is a position that the grid gives.
func requestColumns(needs ability.Outline, plan *gridding.Plan, file *table.Table, design models.Design) {
	plan.Complex, plan.Unplaced = needs.Complex, needs.Rows
	isSpare := func(name string) bool {
		column, err := file.Find(name)
		absent := err != nil && plan.Beside[name] == nil && !(name == gridding.ExposureName && plan.Exposure != "")
		switch {
		case name == "e":
			return absent || err == nil && column.Name != name // or a column E would displace Euler's number
		case name == "x" || name == "y":
			return absent || !needs.Rows || len(plan.Points) > 0
		case name == "z" && absent:
			return len(file.Shape) == 3 || needs.Rows || needs.Given[name] != nil || design.Columns[name] != nil || len(design.Shape) == 3
		}
		return absent && (needs.Given[name] != nil || needs.GivenLabels[name] != nil || design.Columns[name] != nil || design.Labels[name] != nil)
	}
	plan.Known, plan.Labels = slices.DeleteFunc(slices.Clone(needs.Known), isSpare), slices.DeleteFunc(slices.Clone(needs.Labels), isSpare)
}
