package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// chooseBlock returns the block that the format names, else one with a familiar
// name, else the first of FITS or the largest of others.
func chooseBlock(blocks []arrayfile.Block, format Format) (arrayfile.Block, error) {
	if format.Block != "" {
		return arrayfile.Find(blocks, format.Block)
	}
	hasTable := slices.ContainsFunc(blocks, func(b arrayfile.Block) bool { return b.Table })
	if b, err := arrayfile.Find(blocks, format.Data); err == nil && (!hasTable || strings.EqualFold(b.Name, format.Data)) {
		return b, nil
	}
	if k := slices.IndexFunc(blocks, func(b arrayfile.Block) bool { return isData(b.Name) }); k >= 0 && (k == 0 || blocks[0].Header == nil || blocks[0].Number > 0) {
		return blocks[k], nil
	}
	return slices.MaxFunc(blocks, func(a, b arrayfile.Block) int { return cmp.Compare(weight(a), weight(b)) }), nil
}

func isData(name string) bool { return heading.RoleOf(name) == heading.Data }

func isPosition(name string) bool {
	return heading.RoleOf(name) == heading.Position || heading.IsSpectral(name)
}

// weight ranks the blocks that may hold the data.
func weight(b arrayfile.Block) int {
	switch r := heading.RoleOf(b.Name); {
	case r == heading.Sigma || r == heading.Exposure || r == heading.Position || heading.IsVariance(b.Name) || isCoordinate(b) || goodTimes.MatchString(b.Name):
		return 0
	case b.Header != nil:
		return 1
	}
	return b.Size()
}

// chooseView returns a FITS table as it is, or else the view of it in which the
// arrays in its rows are the data.
func chooseView(b arrayfile.Block, format Format) (arrayfile.Block, error) {
	if b.Views == nil {
		return b, nil
	}
	rows := b.Shape[0]
	all := b.Views
	if rows > 1 {
		all = append([]arrayfile.Block{b}, all...)
	}
	having := func(matches func(name string) bool) []arrayfile.Block {
		return slices.DeleteFunc(slices.Clone(all), func(view arrayfile.Block) bool { return !slices.ContainsFunc(view.Names, matches) })
	}
	isNamed := func(wanted string) func(string) bool {
		return func(name string) bool { return wanted != "" && strings.EqualFold(name, wanted) }
	}
	chosen := having(func(string) bool { return true })
	for _, matches := range []func(string) bool{isNamed(format.Data), isNamed(format.X), isData, isPosition} {
		if found := having(matches); len(found) == 1 {
			chosen = found
			break
		}
	}
	switch view := chosen[0]; {
	case len(view.Shape) == 1:
		return b, nil
	case len(chosen) > 1:
		var names []string
		for _, view := range chosen {
			names = append(names, view.Names...)
		}
		return b, fmt.Errorf("its columns %s hold arrays of different shapes; choose with --data", ListLabels(names))
	case rows == 1:
		view.Shape = view.Shape[1:]
		return view, nil
	case len(view.Shape) > 2 || !slices.ContainsFunc(view.Names, isPosition) && !slices.ContainsFunc(view.Names, isNamed(format.X)):
		return b, fmt.Errorf("each row holds an array of the shape %v in %s; name the array of their positions with --x, choose another column with --data, or save them as an image",
			view.Shape[1:], ListLabels(view.Names))
	default:
		view.Shape = []int{view.Size()}
		return view, nil
	}
}

// goodTimes matches the names of OGIP's tables of good time intervals.
var goodTimes = regexp.MustCompile(`^(?i)(std)?gti\d*$`)

// readGoodTimes reads the first such table, on the clock of the chosen one. It reports whether b is that.
func (t *Table) readGoodTimes(b, chosen arrayfile.Block) (bool, error) {
	if t.Intervals != nil || !b.Table || !chosen.Table || !goodTimes.MatchString(b.Name) && b.Header.Text("HDUCLAS1") != "GTI" {
		return false, nil
	}
	columns, err := b.Columns()
	if err != nil {
		return false, t.FileErrorf("%v", err)
	}
	ends := map[string][]float64{}
	for _, c := range columns {
		ends[strings.ToUpper(c.Name)] = c.Values
	}
	zero := func(h arrayfile.Header) float64 {
		return h.Number("TIMEZERO", h.Number("TIMEZERI", 0)+h.Number("TIMEZERF", 0))
	}
	shift := zero(b.Header) - zero(chosen.Header)
	for i := range min(len(ends["START"]), len(ends["STOP"])) {
		if start, stop := ends["START"][i]+shift, ends["STOP"][i]+shift; start < stop && float.Finite(stop-start) {
			t.Intervals = append(t.Intervals, Interval{start, stop})
		}
	}
	return t.Intervals != nil, nil
}

// An Interval is a stretch of time.
type Interval struct{ Start, Stop float64 }

// isCoordinate reports a variable of netCDF that gives the positions along its dimension.
func isCoordinate(b arrayfile.Block) bool { return slices.Equal(b.Dimensions, []string{b.Name}) }

// longDimensions returns the dimensions of a variable of netCDF that are longer than 1.
func longDimensions(b arrayfile.Block) (names []string) {
	for k, name := range b.Dimensions {
		if b.Shape[k] > 1 {
			names = append(names, name)
		}
	}
	return names
}

// addCoordinates gives each element of a variable of netCDF its place, if the file has
// coordinates for it. A dimension with none counts from 0. It returns the blocks that it did not use.
func (t *Table) addCoordinates(chosen arrayfile.Block, others []arrayfile.Block) ([]arrayfile.Block, error) {
	names, shape := longDimensions(chosen), chosen.Axes()
	isOwn := func(b arrayfile.Block) bool { return isCoordinate(b) && slices.Contains(names, b.Name) }
	if len(names) == 1 {
		k := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Name == names[0] && c.Cells != nil })
		// Stations may be numbered, and have their places in other variables.
		if k >= 0 && len(t.Columns) > 1 && t.axisColumn(1) == nil {
			t.Axes = t.Columns[k : k+1 : k+1]
		}
	}
	if len(names) < 2 || len(names) > 3 || !slices.ContainsFunc(others, isOwn) || chosen.Size() > MaxRows {
		return others, nil
	}
	stride := 1
	for k, name := range slices.Backward(names) {
		along := arrayfile.Column{Name: name, Values: floats.Span(make([]float64, shape[k]), 0, float64(shape[k]-1))}
		if at := slices.IndexFunc(others, func(b arrayfile.Block) bool { return isOwn(b) && b.Name == name }); at >= 0 {
			columns, err := others[at].Columns()
			if err != nil {
				return nil, t.FileErrorf("%v", err)
			}
			if len(columns[0].Values) == shape[k] {
				along.Values, along.Unit, along.Single = columns[0].Values, columns[0].Unit, columns[0].Single
			}
		}
		along.Values = slices.Repeat(repeatEach(along.Values, stride), chosen.Size()/stride/shape[k])
		t.Axes, stride = append(t.Axes, t.addArray(along)), stride*shape[k]
	}
	if system, k := heading.AxisOf(t.Axes[0].Name); system != "" && k == 1 {
		t.Axes[0], t.Axes[1] = t.Axes[1], t.Axes[0]
	}
	t.Gridded = true
	return slices.DeleteFunc(others, isOwn), nil
}
