package gridding

import (
	"fmt"
	"math"
	"slices"
)

// The distance, in steps, by which a position may miss its grid point.
const (
	// exactTolerance allows for binary rounding only.
	exactTolerance = 1e-9
	// printedTolerance allows for positions printed with few digits, and for
	// months of unequal length.
	printedTolerance = 0.1
)

// sparsest bounds the grid points for each row of the file. Beyond it, the
// positions fit a fine grid only because they were rounded.
const sparsest = 8

// A lattice is size evenly spaced points.
type lattice struct {
	start, step float64
	size        int
}

func (l lattice) at(k int) float64    { return l.start + float64(k)*l.step }
func (l lattice) index(x float64) int { return int(math.Round((x - l.start) / l.step)) }

// evenSpacing returns the step of positions that rise or fall evenly, or nil.
func evenSpacing(x []float64, tolerance float64) []float64 {
	if len(x) == 1 {
		return []float64{1}
	}
	l := lattice{x[0], (x[len(x)-1] - x[0]) / float64(len(x)-1), len(x)}
	for k, v := range x {
		if !(math.Abs(v-l.at(k)) < tolerance*math.Abs(l.step)) {
			return nil
		}
	}
	return []float64{math.Abs(l.step)}
}

// findLattice returns the coarsest lattice that holds all positions, with gaps.
func findLattice(x []float64) (lattice, bool) {
	points := slices.Compact(slices.Sorted(slices.Values(x)))
	if len(points) == 1 {
		return lattice{points[0], 1, 1}, true
	}
	least, steps := math.Inf(1), 0.0
	for k := 1; k < len(points); k++ {
		least = min(least, points[k]-points[k-1])
	}
	for k := 1; k < len(points); k++ {
		steps += math.Round((points[k] - points[k-1]) / least)
	}
	if !(steps < sparsest*float64(len(points))) {
		return lattice{}, false
	}
	l := lattice{points[0], (points[len(points)-1] - points[0]) / steps, int(steps) + 1}
	return l, !slices.ContainsFunc(points, func(v float64) bool {
		return !(math.Abs(v-l.at(l.index(v))) < printedTolerance*l.step)
	})
}

// place moves each row to its pixel, and leaves the other pixels missing.
func (d *Data) place(pixels int, pixelOf func(row int) int) (repeated int) {
	from := slices.Repeat([]int{-1}, pixels)
	for row := range d.Pixels {
		i := pixelOf(row)
		if from[i] >= 0 {
			return row
		}
		from[i] = row
	}
	if absent := pixels - d.Pixels; absent > 0 {
		d.notef("Of the %d grid points, %d have no row and are missing pixels.", pixels, absent)
	}
	d.rearrange(from)
	for _, a := range d.Axes() {
		a.typed = a.Values
	}
	return -1
}

// placeOnMap lays the rows on a grid if they form one, with no place twice.
func (d *Data) placeOnMap() error {
	axes, points, even := d.Axes(), 1.0, true
	lattices := make([]lattice, len(axes))
	for k, a := range axes {
		var ok bool
		lattices[k], ok = findLattice(a.Values)
		points, even = points*float64(lattices[k].size), even && ok
	}
	if even && points <= sparsest*float64(d.Pixels) && d.place(int(points), func(row int) (pixel int) {
		for k, l := range slices.Backward(lattices) {
			pixel = pixel*l.size + l.index(axes[k].Values[row])
		}
		return pixel
	}) < 0 {
		d.setGrid(lattices...)
		if len(axes) == 3 {
			d.notef("The pixels form a cube of %d layers (%s), %d rows and %d columns.", d.Shape[0], d.Z.Name, d.Shape[1], d.Shape[2])
		} else {
			d.notef("The pixels form a map of %d rows (%s) by %d columns (%s).", d.Shape[0], d.Y.Name, d.Shape[1], d.X.Name)
		}
		return nil
	}
	if len(axes) == 3 {
		d.notef("The places (%s, %s, %s) are scattered or repeat, so each row is a pixel of its own; give --z none for a map.", d.X.Name, d.Y.Name, d.Z.Name)
		return nil
	}
	d.notef("The places (%s, %s) are scattered or repeat, so each row is a pixel of its own; give --y none for a line.", d.X.Name, d.Y.Name)
	return nil
}

// setGrid lays the pixels on an even line, or on a map or a cube row by row.
func (d *Data) setGrid(lattices ...lattice) {
	d.Shape, d.Spacing = nil, nil
	stride := 1
	for k, a := range []*Axis{&d.X, &d.Y, &d.Z}[:len(lattices)] {
		l := lattices[k]
		a.Values = make([]float64, d.Pixels)
		for i := range d.Pixels {
			a.Values[i] = l.at(i / stride % l.size)
		}
		if a.typed == nil {
			a.typed = NewAxis("", a.Values).typed
		}
		d.Shape, d.Spacing, stride = slices.Insert(d.Shape, 0, l.size), slices.Insert(d.Spacing, 0, l.step), stride*l.size
	}
	if len(lattices) == 1 {
		d.Shape = nil
	}
}

// MakeEven puts uneven positions on an even line, for a prior that needs one.
// Unless they are nearly even already, the pixels then follow rising positions.
func (d *Data) MakeEven() error {
	if d.IsHealpix() {
		return nil
	}
	if d.Scattered() {
		return fmt.Errorf("%s: %q and %q do not lie on an even grid with each place once, which a power spectrum or a periodic boundary needs; "+
			"use a kernel with an open boundary, or give --y none for a line", d.Source, d.X.Name, d.Y.Name)
	}
	if len(d.X.Values) == 0 || d.Spacing != nil || d.Shape != nil {
		return nil
	}
	d.Spacing = evenSpacing(d.X.Values, printedTolerance)
	if d.Spacing != nil {
		return nil
	}
	l, ok := findLattice(d.X.Values)
	if sites := slices.Compact(slices.Sorted(slices.Values(d.X.Values))); ok && len(sites) == l.size && l.size < d.Pixels {
		return nil // the prior itself copes with repeats on a full grid
	}
	if !ok || d.place(l.size, func(row int) int { return l.index(d.X.Values[row]) }) >= 0 {
		return fmt.Errorf("%s: the positions (%q) are uneven, or both repeat and leave gaps, but a power spectrum or a periodic boundary needs an even grid; "+
			"use a Matérn kernel on an open line, or give --x none to take the rows as evenly spaced", d.Source, d.X.Name)
	}
	d.setGrid(l)
	d.notef("The pixels follow rising positions, in steps of %g.", l.step)
	return nil
}
