package gridding

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// binCovariates gives each bin the columns that the model needs: from a file beside
// the points, or else from the points' own rows.
func (d *Data) binCovariates(plan Plan, edges []lattice) error {
	names := slices.Clone(plan.Known)
	if plan.Counts && plan.Beside[ExposureName] != nil {
		names = append(names, ExposureName)
	}
	for _, name := range names {
		from := cmp.Or(plan.Beside[name], d.table)
		column, err := from.Find(name)
		if err != nil && from == d.table {
			return fmt.Errorf("%w; the study's formulas name %s, so give it for each bin with --column %[2]s=FILE", err, name)
		}
		if from.Gridded && len(from.Axes) == len(edges) {
			d.Known[name], err = d.binMeans(from, cmp.Or(column, from.Main), from.Axes, edges)
		} else if places, unplaced := from.Points(plan.Points); err == nil && unplaced == nil {
			d.Known[name], err = d.binMeans(from, column, places, edges)
		} else {
			d.Known[name], err = d.binValues(name, from)
		}
		if err != nil {
			return err
		}
	}
	if exposure := d.Known[ExposureName]; exposure != nil && plan.Counts {
		return d.expose(exposure)
	}
	return nil
}

// binValues reads a file with one value a bin.
func (d *Data) binValues(name string, from *table.Table) ([]float64, error) {
	column, err := from.Only(name)
	if err != nil {
		return nil, err
	}
	cells, err := column.Values()
	if err != nil {
		return nil, err
	}
	if len(cells) != d.Pixels || len(from.Shape) > 1 && !slices.Equal(from.Shape, d.Shape) {
		return nil, fmt.Errorf("%s: its %d values do not have the shape of the %d bins; set that with --bins, or give the values with the columns of --points",
			from.File, len(cells), d.Pixels)
	}
	if row := slices.IndexFunc(cells, math.IsNaN); row >= 0 {
		return nil, from.Errorf(row, column, "the model needs this value in every bin")
	}
	d.notef("Took the known %s from %s, one value a bin.", name, from.File)
	return cells, nil
}

// binMeans averages a column over the rows in each bin. An empty bin takes the
// value of a nearest one that has rows.
func (d *Data) binMeans(from *table.Table, column *table.Column, places []*table.Column, edges []lattice) ([]float64, error) {
	cells, err := column.Values()
	if err != nil {
		return nil, err
	}
	means, counts := make([]float64, d.Pixels), make([]float64, d.Pixels)
	var known []int
	for row, v := range cells {
		if bin := binOf(row, places, edges); bin >= 0 && !math.IsNaN(v) {
			counts[bin]++
			if counts[bin] == 1 {
				known = append(known, bin)
			}
			means[bin] += (v - means[bin]) / counts[bin]
		}
	}
	if len(known) == 0 {
		return nil, fmt.Errorf("%s: %s has no value within the window of the points", from.File, column)
	}
	d.notef("Each bin has the mean of %s over the rows of %s in it; %s with none took a neighbour's.", column, from.File, display.Count(d.Pixels-len(known), "bin"))
	cols := edges[0].size
	for k := 0; k < len(known); k++ {
		bin := known[k]
		for _, next := range []int{bin - min(bin%cols, 1), bin + min(cols-1-bin%cols, 1), bin - cols, bin + cols} {
			if next >= 0 && next < d.Pixels && counts[next] == 0 {
				means[next], counts[next], known = means[bin], 1, append(known, next)
			}
		}
	}
	return means, nil
}

// binOf returns the bin of a row, or −1 if it lies outside all.
func binOf(row int, places []*table.Column, edges []lattice) (bin int) {
	for k, l := range slices.Backward(edges) {
		steps := (values(places[k])[row] - l.start) / l.step
		if steps < 0 || steps > float64(l.size)*(1+exactTolerance) {
			return -1
		}
		bin = bin*l.size + min(int(steps), l.size-1)
	}
	return bin
}
