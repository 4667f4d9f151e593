package gridding

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/choose"
	"github.com/iftcheck/iftcheck/internal/data/table"
)

// mostWanted bounds the positions of a prediction.
const mostWanted = 1_000_000

// Wanted returns pixels without data, at which to predict. They are given as
// FROM:TO:STEP, as +STEPS after the last, or as a file of positions with any columns that the model reads.
func (d *Data) Wanted(text string) (*Data, error) {
	if len(d.Shape) > 2 && len(d.Z.Values) == 0 {
		return nil, errors.New("--predict does not apply to a cube without coordinates")
	}
	w := &Data{Source: text, Known: map[string][]float64{}, Labels: map[string][]string{}}
	var err error
	if _, absent := os.Stat(text); absent != nil && strings.Contains(text, ":") {
		err = w.readRange(text, d)
	} else if absent != nil && strings.HasPrefix(text, "+") {
		err = w.readHorizon(text, d)
	} else {
		err = w.readPositions(text, d)
	}
	if err != nil {
		return nil, fmt.Errorf("--predict: %w", err)
	}
	w.X.Name, w.Y.Name, w.Z.Name = cmp.Or(d.X.Name, "index"), d.Y.Name, d.Z.Name
	w.X.Dates, w.Y.Dates, w.Z.Dates = d.X.Dates, d.Y.Dates, d.Z.Dates
	w.Pixels, w.Spherical = len(w.X.Values), d.Spherical
	return w, nil
}

func (w *Data) readRange(text string, d *Data) error {
	if d.Shape != nil || d.Scattered() {
		return errors.New("a map needs a file with two columns of positions")
	}
	parts := strings.Split(text, ":")
	var ends []float64
	for k, part := range parts {
		if v, ok := table.ParseValue(strings.TrimSpace(part), d.X.Dates && k < 2); ok && !math.IsInf(v, 0) {
			ends = append(ends, v)
		}
	}
	if len(parts) != 3 || len(ends) != 3 {
		example := map[bool]string{false: "0:100:0.5", true: "2024-01-01:2024-12-31:7"}[d.X.Dates]
		return fmt.Errorf("%q is neither a file nor FROM:TO:STEP, as in %s", text, example)
	}
	steps := (ends[1] - ends[0]) / ends[2] * (1 + 1e-12)
	switch {
	case !(steps >= 0) || ends[2] == 0:
		return fmt.Errorf("steps of %g do not lead from %s to %s", ends[2], parts[0], parts[1])
	case steps >= mostWanted:
		return fmt.Errorf("%s passes the limit of %d positions", text, mostWanted)
	}
	for k := range int(steps+exactTolerance) + 1 {
		w.X.Values = append(w.X.Values, tidy(ends[0]+float64(k)*ends[2], ends[1]-ends[0]))
	}
	return nil
}

func (w *Data) readPositions(path string, d *Data) error {
	t, err := table.Open(path, strings.NewReader(""), table.Format{})
	if err != nil {
		return err
	}
	if t.IsMatrix() {
		t.AsColumns()
	}
	axes, names := []*Axis{&w.X}, []string{d.X.Name}
	if d.Shape != nil || d.Scattered() {
		axes, names = append(axes, &w.Y), append(names, d.Y.Name)
	}
	if len(d.Z.Values) > 0 {
		axes, names = append(axes, &w.Z), append(names, d.Z.Name)
	}
	names, err = matchAxes(t, names)
	if err != nil {
		return err
	}
	columns, err := t.Points(names)
	if err != nil {
		return err
	}
	if t.Rows() > mostWanted {
		return fmt.Errorf("%s passes the limit of %d positions", path, mostWanted)
	}
	if d.Spherical {
		if err := choose.ToDegrees(t, columns[0], columns[1]); err != nil {
			return err
		}
	}
	for k, a := range axes {
		if columns[k].Dates != []Axis{d.X, d.Y, d.Z}[k].Dates {
			return fmt.Errorf("%s: give the positions as the data have them, as dates or as numbers", path)
		}
		a.Values = values(columns[k])
	}
	for name := range d.Known {
		if column, err := t.Points([]string{name}); err == nil {
			w.Known[name] = values(column[0])
		}
	}
	for name := range d.Labels {
		if column, absent := t.Find(name); absent == nil {
			w.Labels[name], err = t.Labels(column)
			if err != nil {
				return err
			}
			respell(w.Labels[name], d.Labels[name], table.FoldingOf(column.Name))
		}
	}
	return nil
}

// respell spells labels as the known ones are spelt.
func respell(labels, known []string, fold func(string) string) {
	spellings := map[string]string{}
	for _, label := range known {
		spellings[fold(label)] = label
	}
	for i, label := range labels {
		labels[i] = cmp.Or(spellings[fold(label)], label)
	}
}

// Block returns up to so many wanted pixels, from the one at start.
func (d *Data) Block(start, count int) *Data {
	end := min(start+count, d.Pixels)
	block := &Data{Source: d.Source, Pixels: end - start, Places: d.Places, Known: map[string][]float64{}, Labels: map[string][]string{}}
	block.Shape = nil
	for _, a := range block.Axes() {
		a.Values, a.typed = a.Values[start:end], nil
	}
	for name, column := range d.Known {
		block.Known[name] = column[start:end]
	}
	for name, column := range d.Labels {
		block.Labels[name] = column[start:end]
	}
	return block
}

// Extend returns the data followed by the wanted pixels, all with positions of
// their own. It lists the columns that those lack, in which they repeat the first pixel.
func (d *Data) Extend(wanted *Data) (longer *Data, lacking []string) {
	longer = d.placed()
	from := slices.Repeat([]int{-1}, d.Pixels+wanted.Pixels)
	for i := range d.Pixels {
		from[i] = i
	}
	longer.rearrange(from)
	longer.Shape, longer.Spacing = nil, nil
	for k, a := range longer.Axes() {
		copy(a.Values[d.Pixels:], wanted.Axes()[k].Values)
	}
	given := maps.Collect(maps.All(wanted.Known))
	given["x"], given["y"] = wanted.X.Values, wanted.Y.Values
	if len(wanted.Z.Values) > 0 {
		given["z"] = wanted.Z.Values
	}
	for name, column := range longer.Known {
		if copy(column[d.Pixels:], given[name]) == 0 {
			lacking = append(lacking, name)
		}
	}
	for name, column := range longer.Labels {
		if copy(column[d.Pixels:], wanted.Labels[name]) == 0 {
			lacking = append(lacking, name)
		}
	}
	slices.Sort(lacking)
	return longer, lacking
}
