package instrument

import (
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
)

// newLines returns the lengths of segments within each pixel's cell. Outside the grid
// the field is 0, and a segment along a border belongs to the cells above or right of it.
func newLines(_ Spec, at Setting) (models.Linear, error) {
	c := at.Columns
	l, even := at.Domain.(grid.Lattice)
	if !even || l.Axes() != 2 {
		return nil, fmt.Errorf("lines need a 2-D grid, such as shape = [64, 64], not %v", at.Domain)
	}
	rays := len(c["x0"])
	if err := memory.Require(entryBytes*float64(rays)*float64(l.Rows+l.Cols), fmt.Sprintf("a set of %d lines through %v", rays, l), "use fewer lines or pixels"); err != nil {
		return nil, err
	}
	m := &sparse{kind: LinesKind, cols: l.Size(), starts: []int{0}}
	for i := range rays {
		from := [2]float64{c["x0"][i]/l.DX + 0.5, c["y0"][i]/l.DY + 0.5}
		way := [2]float64{c["x1"][i] - c["x0"][i], c["y1"][i] - c["y0"][i]}
		length := math.Hypot(way[0], way[1])
		walk(from, [2]float64{way[0] / l.DX, way[1] / l.DY}, [2]int{l.Cols, l.Rows}, func(col, row int, share float64) {
			m.columns, m.values = append(m.columns, int32(row*l.Cols+col)), append(m.values, share*length)
		})
		m.starts = append(m.starts, len(m.values))
	}
	if !slices.ContainsFunc(m.values, func(v float64) bool { return v > 0 }) {
		return nil, fmt.Errorf("no line crosses the grid, which covers x from %g to %g and y from %g to %g",
			-l.DX/2, (float64(l.Cols)-0.5)*l.DX, -l.DY/2, (float64(l.Rows)-0.5)*l.DY)
	}
	return m, nil
}

// walk visits the unit cells that from + t·way crosses for 0 ≤ t ≤ 1, with the range
// of t in each (Siddon, 1985).
func walk(from, way [2]float64, cells [2]int, visit func(col, row int, share float64)) {
	enter, leave := 0.0, 1.0
	var crossings []float64
	for axis, n := range cells {
		if way[axis] == 0 {
			if from[axis] < 0 || from[axis] >= float64(n) {
				return
			}
			continue
		}
		for border := range n + 1 {
			crossings = append(crossings, (float64(border)-from[axis])/way[axis])
		}
		first, last := crossings[len(crossings)-n-1], crossings[len(crossings)-1]
		enter, leave = max(enter, min(first, last)), min(leave, max(first, last))
	}
	crossings = append(slices.DeleteFunc(crossings, func(t float64) bool { return t <= enter || t >= leave }), leave)
	slices.Sort(crossings)
	for _, t := range crossings {
		if t > enter {
			cell := func(axis int) int { return min(max(0, int(from[axis]+(enter+t)/2*way[axis])), cells[axis]-1) }
			visit(cell(0), cell(1), t-enter)
			enter = t
		}
	}
}
