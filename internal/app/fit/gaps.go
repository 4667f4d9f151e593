package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
)

// FigureColumns is about the number of pixels across a figure of a line.
const FigureColumns = 800

// A gap lies between neighbouring positions of the data.
type gap struct{ start, width float64 }

// gapPositions returns where a figure needs the posterior between the data of a line:
// a band that ran straight from datum to datum would be too narrow there.
func (p *problem) gapPositions() *gridding.Data {
	d := p.data
	between := &gridding.Data{Places: gridding.Places{X: gridding.Axis{Name: d.X.Name, Dates: d.X.Dates}}}
	if len(d.Axes()) != 1 || !p.request.Figures {
		return between
	}
	x := slices.Compact(slices.Sorted(slices.Values(d.X.Values)))
	// A piece of a band is a few columns wide.
	piece, budget := 4*(x[len(x)-1]-x[0])/FigureColumns, math.MaxInt
	if p.isDense(d) {
		// Each position adds to a cubic cost. The figure breaks its band in the gaps that get none.
		piece, budget = 2*piece, 160+d.Pixels/4
	}
	for _, g := range visibleGaps(x) {
		// A band is widest in the middle, and opens fastest beside the data, so the points crowd there.
		pieces := g.width / piece
		parts := 2 * math.Ceil(max(math.Sqrt(pieces), pieces/3))
		for j := 1.0; j < parts && between.Pixels < budget; j++ {
			between.X.Values = append(between.X.Values, g.start+g.width*(1-math.Cos(math.Pi*j/parts))/2)
			between.Pixels++
		}
	}
	return between
}

// visibleGaps returns the steps of rising positions that a figure can show, the widest first.
// A column of a figure shows the widest band within it, so a step that is narrower than a
// column counts if it is that column's widest, and well above the usual.
func visibleGaps(x []float64) (gaps []gap) {
	const unusual = 2.5 // times the median step
	if len(x) < 2 {
		return nil
	}
	steps := make([]float64, len(x)-1)
	for k := range steps {
		steps[k] = x[k+1] - x[k]
	}
	column := (x[len(x)-1] - x[0]) / FigureColumns
	least := min(column, unusual*slices.Sorted(slices.Values(steps))[len(steps)/2])
	widest := make([]gap, FigureColumns+1)
	for k, step := range steps {
		if at := &widest[int((x[k]-x[0])/column)]; step > least && step > at.width {
			*at = gap{x[k], step}
		}
	}
	gaps = slices.DeleteFunc(widest, func(g gap) bool { return g.width == 0 })
	slices.SortStableFunc(gaps, func(a, b gap) int { return cmp.Compare(b.width, a.width) })
	return gaps
}
