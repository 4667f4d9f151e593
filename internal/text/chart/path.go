package chart

import (
	"bytes"
	"math"
	"strconv"
)

// A path is SVG path data in relative steps, the shortest way to write it. It
// keeps its position in whole tenths of a unit, so rounding does not add up.
type path struct {
	data []byte
	x, y int
	down bool // the next point is joined to the last
	// strokes holds the same points as numbers.
	strokes [][]point
}

func (p *path) to(x, y float64) {
	if !p.down {
		p.data, p.strokes = append(p.data, 'm'), append(p.strokes, nil)
	}
	p.strokes[len(p.strokes)-1] = append(p.strokes[len(p.strokes)-1], point{x, y})
	tenthsX, tenthsY := int(math.Round(10*x)), int(math.Round(10*y))
	p.step(tenthsX - p.x)
	p.step(tenthsY - p.y)
	p.x, p.y, p.down = tenthsX, tenthsY, true
}

func (p *path) step(tenths int) {
	if tenths >= 0 && !bytes.HasSuffix(p.data, []byte("m")) {
		p.data = append(p.data, ' ')
	}
	p.data = strconv.AppendFloat(p.data, float64(tenths)/10, 'f', -1, 64)
}

func (p *path) lift() { p.down = false }

// dot ends a stroke of no length, which a round cap turns into a disc.
func (p *path) dot() {
	p.data = append(p.data, "h0"...)
	p.lift()
}

func (p *path) segment(x0, y0, x1, y1 float64) {
	p.to(x0, y0)
	p.to(x1, y1)
	p.lift()
}
