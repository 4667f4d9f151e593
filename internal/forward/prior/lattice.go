package prior

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

const (
	// maxPixels keeps the index of a pixel within 32 bits.
	maxPixels = 1_000_000_000
	// Scales lie within [1/maxScale, maxScale], so that their squares and ratios
	// neither overflow nor vanish.
	maxScale = 1e100
)

// A lattice holds rows × cols points, row by row. A line has one row.
type lattice struct {
	rows, cols int
	dy, dx     float64
	planar     bool
	// positions, if there are any, stand in for the even steps of a line.
	positions []float64
}

func line(n int) lattice { return lattice{rows: 1, cols: n, dy: 1, dx: 1} }

func (l lattice) size() int { return l.rows * l.cols }

func (l lattice) String() string {
	switch {
	case l.planar:
		return fmt.Sprintf("a grid of %d × %d pixels", l.rows, l.cols)
	case l.positions != nil:
		return fmt.Sprintf("a list of %d positions", l.cols)
	}
	return fmt.Sprintf("a line of %d pixels", l.cols)
}

func (l lattice) equal(m lattice) bool {
	return l.rows == m.rows && l.cols == m.cols && l.dy == m.dy && l.dx == m.dx &&
		l.planar == m.planar && slices.Equal(l.positions, m.positions)
}

func (l lattice) grid() models.Grid {
	grid := models.Grid{Pixels: l.size(), X: l.positions}
	if l.positions == nil {
		grid.X = make([]float64, l.size())
		for i := range grid.X {
			grid.X[i] = float64(i%l.cols) * l.dx
		}
	}
	if l.planar {
		grid.Shape = []int{l.rows, l.cols}
		grid.Y = make([]float64, l.size())
		for i := range grid.Y {
			grid.Y[i] = float64(i/l.cols) * l.dy
		}
	}
	return grid
}

// A placement holds the keys that place pixels, of a spec or of a design.
type placement struct {
	pixels    *int
	shape     []int
	spacing   []float64
	positions []float64
}

func (p placement) empty() bool {
	return p.pixels == nil && p.shape == nil && p.spacing == nil && p.positions == nil
}

func specPlacement(s field.Spec) placement {
	return placement{s.Pixels, s.Shape, s.Spacing, s.Positions}
}

func designPlacement(d models.Design) placement {
	var p placement
	if d.Pixels != 0 {
		p.pixels = &d.Pixels
	}
	if len(d.Shape) != 0 {
		p.shape = d.Shape
	}
	if len(d.Spacing) != 0 {
		p.spacing = d.Spacing
	}
	if len(d.Positions) != 0 {
		p.positions = d.Positions
	}
	return p
}

// lattice checks the keys against each other and returns what they describe.
func (p placement) lattice() (lattice, error) {
	l := line(field.DefaultPixels)
	if p.pixels != nil {
		if *p.pixels < 1 || *p.pixels > maxPixels {
			return l, keyError("pixels", "must lie between 1 and %d, not %d", maxPixels, *p.pixels)
		}
		l.cols = *p.pixels
	}
	switch {
	case p.shape != nil && p.positions != nil:
		return l, keyError("positions", "place pixels on a line, and cannot be given with a shape")
	case p.shape != nil:
		if len(p.shape) != 2 || min(p.shape[0], p.shape[1]) < 1 {
			return l, keyError("shape", "must be two positive numbers, [rows, columns], not %v", p.shape)
		}
		if p.shape[0] > maxPixels/p.shape[1] {
			return l, keyError("shape", "may hold at most %d pixels, not %d × %d", maxPixels, p.shape[0], p.shape[1])
		}
		l.rows, l.cols, l.planar = p.shape[0], p.shape[1], true
	case p.positions != nil:
		if len(p.positions) == 0 {
			return l, keyError("positions", "must hold at least one position")
		}
		for i, x := range p.positions {
			if !(math.Abs(x) <= maxScale) {
				return l, keyError("positions", "entry %d must be a number within ±%g, not %g", i+1, maxScale, x)
			}
		}
		l.cols, l.positions = len(p.positions), p.positions
	}
	if p.pixels != nil && *p.pixels != l.size() {
		return l, keyError("pixels", "is %d, which does not fit %v", *p.pixels, l)
	}
	if p.spacing == nil {
		return l, nil
	}
	if n := len(p.spacing); n != 1 && (n != 2 || !l.planar) {
		return l, keyError("spacing", "needs one number, or one for each axis of a 2-D grid, not %d", n)
	}
	for _, step := range p.spacing {
		if err := checkScale("spacing", step); err != nil {
			return l, err
		}
	}
	l.dx = p.spacing[len(p.spacing)-1]
	if l.planar {
		l.dy = p.spacing[0]
	}
	return l, nil
}

// under returns the placement of a spec with the keys of a design laid over it.
func (p placement) under(design placement) (placement, error) {
	own, err := p.lattice()
	if err != nil {
		return p, err
	}
	if p.positions != nil && p.spacing != nil {
		return p, keyError("spacing", "cannot be given with positions")
	}
	switch {
	case design.positions != nil && own.planar:
		return p, keyError("shape", "describes %v, but the data lie on a line", own)
	case design.positions != nil:
		return design, nil
	case design.shape != nil:
		p.pixels, p.shape, p.positions = nil, design.shape, nil
	case design.pixels == nil:
	case own.planar && *design.pixels != own.size():
		return p, keyError("shape", "describes %v, but %d pixels are asked for", own, *design.pixels)
	case own.positions != nil && *design.pixels != own.size():
		return p, keyError("positions", "is %v, but %d pixels are asked for", own, *design.pixels)
	}
	if design.pixels != nil {
		p.pixels = design.pixels
	}
	if design.spacing != nil {
		p.spacing, p.positions = design.spacing, nil
		if p.pixels == nil && p.shape == nil {
			p.pixels = new(own.size())
		}
	}
	return p, nil
}

// place returns the lattice that the fields share. A field that says nothing of
// its grid takes that of the others.
func place(design models.Design, fields []Field) (lattice, error) {
	given := designPlacement(design)
	stated := slices.DeleteFunc(slices.Clone(fields), func(f Field) bool { return specPlacement(f.Spec).empty() })
	if len(stated) == 0 {
		stated = fields[:1]
	}
	var shared lattice
	for i, f := range stated {
		p, err := specPlacement(f.Spec).under(given)
		if err != nil {
			return shared, models.Under(f.Key, err)
		}
		l, err := p.lattice()
		if err != nil {
			// The spec alone was sound, so no key of it is to blame.
			return shared, errors.New("the design's " + err.Error())
		}
		if i > 0 && !l.equal(shared) {
			return shared, keyError(f.Key, "its grid (%v) differs from that of %s (%v); all fields share one grid, so give it once",
				l, stated[0].Key, shared)
		}
		shared = l
	}
	return shared, nil
}

// evened returns the line with even steps in place of its rising positions, if
// none of them lies further than slack from there.
func (l lattice) evened(slack float64) (lattice, bool) {
	even := line(l.cols)
	if l.cols > 1 {
		even.dx = l.meanStep()
	}
	for i, x := range l.positions {
		if math.Abs(x-l.positions[0]-float64(i)*even.dx) > slack {
			return l, false
		}
	}
	return even, true
}

func (l lattice) meanStep() float64 {
	return (l.positions[l.cols-1] - l.positions[0]) / float64(max(1, l.cols-1))
}

func keyError(key, format string, args ...any) error {
	return &models.KeyError{Key: key, Err: fmt.Errorf(format, args...)}
}

func checkScale(key string, value float64) error {
	if !(value > 0) {
		return keyError(key, "must be a positive number, not %g", value)
	}
	if value < 1/maxScale || value > maxScale {
		return keyError(key, "must lie between %g and %g, not %g", 1/maxScale, maxScale, value)
	}
	return nil
}
