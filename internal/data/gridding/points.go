package gridding

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/table"
)

// The default number of bins along an axis gives about one point a bin, within
// limits that keep a map quick to fit.
const (
	fewestBins  = 4
	mostMapBins = 24
	mostBins    = 1000
)

// countPoints makes each pixel the number of rows in a bin.
func (d *Data) countPoints(plan Plan) error {
	dims := len(plan.Points)
	switch {
	case dims > 2:
		return errors.New("--points takes one or two columns")
	case len(plan.Bins) > dims:
		return errors.New("--bins takes one number, or one for each column of --points")
	case len(plan.Window) != 0 && len(plan.Window) != 2*dims:
		return errors.New("--window takes the least and the greatest value of each column of --points")
	}
	columns, err := d.table.Points(plan.Points)
	if err != nil {
		return err
	}
	good, err := d.keepGoodTimes(columns, plan)
	if err != nil {
		return err
	}
	if good != nil && len(plan.Window) == 0 {
		plan.Window = []float64{good[0].Start, good[len(good)-1].Stop}
	}
	pixels := 1
	var edges, centres []lattice
	for k, column := range columns {
		bins, err := d.binsOf(column, plan, k)
		if err != nil {
			return err
		}
		if bins.size > table.MaxRows/pixels {
			return fmt.Errorf("--bins passes the limit of %d pixels", table.MaxRows)
		}
		edges = append(edges, bins)
		pixels *= bins.size
		centres = append(centres, lattice{bins.start + bins.step/2, bins.step, bins.size})
		d.notef("Counted %d points in %d bins of %s, from %g to %.7g.", d.table.Rows(), bins.size, column, bins.start, bins.at(bins.size))
	}
	if len(plan.Window) == 0 {
		d.notef("The bins span the points; give --window if the region searched was larger.")
	}
	d.Name, d.Pixels, d.Values = "count", pixels, make([]float64, pixels)
	d.Counts = true
	for row := range d.table.Rows() {
		d.Values[binOf(row, columns, edges)]++
	}
	d.X = axis(columns[0], "x")
	if dims == 2 {
		d.Y = axis(columns[1], "y")
	}
	d.setGrid(centres...)
	if good != nil {
		return d.exposeGoodTimes(good, plan, edges)
	}
	return d.binCovariates(plan, edges)
}

// binsOf returns the lower edges of the bins along axis k.
func (d *Data) binsOf(column *table.Column, plan Plan, k int) (lattice, error) {
	x := values(column)
	size := min(max(len(x), fewestBins), mostBins)
	if len(plan.Points) == 2 {
		size = min(max(int(math.Ceil(math.Sqrt(float64(len(x))))), fewestBins), mostMapBins)
	}
	if len(plan.Bins) > 0 {
		size = plan.Bins[min(k, len(plan.Bins)-1)]
		if size < 1 {
			return lattice{}, fmt.Errorf("--bins must be positive, not %d", size)
		}
	}
	low, high := slices.Min(x), slices.Max(x)
	if len(plan.Window) > 0 {
		low, high = plan.Window[2*k], plan.Window[2*k+1]
	}
	step := (high - low) / float64(size)
	if !(step > 0) || math.IsInf(step, 0) {
		return lattice{}, fmt.Errorf("%s: no bins fit from %g to %g in %s; give a --window that rises", d.Source, low, high, column)
	}
	if row := slices.IndexFunc(x, func(v float64) bool { return v < low || v > high }); row >= 0 {
		return lattice{}, d.table.Errorf(row, column, "%g lies outside the window from %g to %g", x[row], low, high)
	}
	return lattice{low, step, size}, nil
}
