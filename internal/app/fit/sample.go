package fit

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// Learning takes a few hundred fits, so it uses at most this many pixels.
const (
	mostLinearPixels = 4000 // where a fit takes linear time
	mostDensePixels  = 400  // where it takes cubic time
	mostMapSide      = 20
)

// learningSample returns the data, or a part of them if they are many. A kernel
// on an open grid gives the exact prior of any part; other priors do not.
func (p *problem) learningSample(grid models.Grid) *gridding.Data {
	most := mostLinearPixels
	for _, spec := range p.fields() {
		if needsEvenGrid(spec) {
			return p.data
		}
		if spec.Kernel.Kind != field.Matern || spec.Form == field.Dense || len(p.fields()) > 1 || grid.Shape != nil {
			most = mostDensePixels
		}
	}
	if grid.Pixels <= most {
		return p.data
	}
	placed := *p.data
	placed.X.Values, placed.Y.Values = grid.X, grid.Y
	var part *gridding.Data
	if grid.Shape == nil {
		part = placed.Select(spreadOver(p.data, most), nil)
	} else {
		part = placed.Select(centreOf(grid.Shape))
	}
	if part.Pixels == grid.Pixels || part.Pixels-len(part.Missing()) < fewestToLearn {
		return p.data
	}
	p.notef("The prior was learnt from %d of the pixels; the fit uses all.", part.Pixels)
	return part
}

// spreadOver picks about so many pixels with data: half in a few runs, which
// show the noise and short lengths, and half evenly, which show long ones.
func spreadOver(d *gridding.Data, count int) []int {
	const runs = 4
	missing := d.Missing()
	var present []int
	for i := range d.Pixels {
		if len(missing) > 0 && missing[0] == i {
			missing = missing[1:]
		} else {
			present = append(present, i)
		}
	}
	n := len(present)
	if n <= count {
		return present
	}
	var picked []int
	for k := range count / 2 {
		picked = append(picked, present[k*n/(count/2)])
	}
	for run := range runs {
		picked = append(picked, present[(4*run+1)*n/(4*runs):][:count/2/runs]...)
	}
	slices.Sort(picked)
	return slices.Compact(picked)
}

// centreOf returns the pixels and the shape of the middle of a map.
func centreOf(shape []int) (pixels, part []int) {
	rows := min(shape[0], max(mostMapSide, mostDensePixels/shape[1]))
	cols := min(shape[1], mostDensePixels/rows)
	for row := range rows {
		for col := range cols {
			pixels = append(pixels, (row+(shape[0]-rows)/2)*shape[1]+col+(shape[1]-cols)/2)
		}
	}
	return pixels, []int{rows, cols}
}
