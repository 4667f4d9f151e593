package grid

import (
	"errors"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

const (
	// maxPixels keeps the index of a pixel within 32 bits.
	maxPixels = 1_000_000_000
	// Scales lie within [1/MaxScale, MaxScale], so that their squares and ratios
	// neither overflow nor vanish.
	MaxScale = 1e100
)

// A Field is the spec of one field, and the key of its table in a study.
type Field struct {
	Key  string
	Spec field.Spec
}

// A placement holds the keys that place pixels, of a spec or of a design.
type placement struct {
	pixels    *int
	shape     []int
	spacing   []float64
	positions []float64
	places    [][]float64
}

func (p placement) empty() bool {
	return p.pixels == nil && p.shape == nil && p.spacing == nil && p.positions == nil && p.places == nil
}

func specPlacement(s field.Spec) placement {
	return placement{s.Pixels, s.Shape, s.Spacing, s.Positions, s.Places}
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
	if len(d.Places) != 0 {
		p.places = d.Places
	}
	return p
}

// lattice checks the keys against each other and returns what they describe.
func (p placement) lattice() (Lattice, error) {
	l := Line(field.DefaultPixels)
	if p.pixels != nil {
		if *p.pixels < 1 || *p.pixels > maxPixels {
			return l, models.KeyErrorf("pixels", "must lie between 1 and %d, not %d", maxPixels, *p.pixels)
		}
		l.Cols = *p.pixels
	}
	switch {
	case p.shape != nil && p.positions != nil:
		return l, models.KeyErrorf("positions", "place pixels on a line, and cannot be given with a shape")
	case p.places != nil && (p.shape != nil || p.positions != nil):
		return l, models.KeyErrorf("places", "cannot be given with a shape or with positions")
	case p.shape != nil:
		if len(p.shape) < 2 || len(p.shape) > 3 || slices.Min(p.shape) < 1 {
			return l, models.KeyErrorf("shape", "must be two positive numbers, [rows, columns], or three, [layers, rows, columns], not %v", p.shape)
		}
		shape := [3]int{1, 1, 1}
		copy(shape[3-len(p.shape):], p.shape)
		l.Layers, l.Rows, l.Cols, l.Axes = shape[0], shape[1], shape[2], len(p.shape)
		if l.Layers > maxPixels/l.Cols/l.Rows {
			return l, models.KeyErrorf("shape", "may hold at most %d pixels, and this is %v", maxPixels, l)
		}
	case p.places != nil:
		if len(p.places) == 0 {
			return l, models.KeyErrorf("places", "must hold at least one place")
		}
		l.Cols, l.Axes = len(p.places), 2
		for i, place := range p.places {
			if len(place) != 2 || !(math.Abs(place[0]) <= MaxScale && math.Abs(place[1]) <= MaxScale) {
				return l, models.KeyErrorf("places", "entry %d must be two numbers, [x, y], within ±%g, not %v", i+1, MaxScale, place)
			}
			l.X, l.Y = append(l.X, place[0]), append(l.Y, place[1])
		}
	case p.positions != nil:
		if len(p.positions) == 0 {
			return l, models.KeyErrorf("positions", "must hold at least one position")
		}
		for i, x := range p.positions {
			if !(math.Abs(x) <= MaxScale) {
				return l, models.KeyErrorf("positions", "entry %d must be a number within ±%g, not %g", i+1, MaxScale, x)
			}
		}
		l.Cols, l.X = len(p.positions), p.positions
	}
	if p.pixels != nil && *p.pixels != l.Size() {
		return l, models.KeyErrorf("pixels", "is %d, which does not fit %v", *p.pixels, l)
	}
	if p.spacing == nil {
		return l, nil
	}
	if n := len(p.spacing); n != 1 && n != l.Axes {
		return l, models.KeyErrorf("spacing", "needs one number, or one for each axis of a 2-D grid or a 3-D one, not %d", n)
	}
	for _, step := range p.spacing {
		if err := CheckScale("spacing", step); err != nil {
			return l, err
		}
	}
	for axis, step := range []*float64{&l.DX, &l.DY, &l.DZ}[:l.Axes] {
		*step = p.spacing[max(0, len(p.spacing)-1-axis)]
	}
	return l, nil
}

// under returns the placement of a spec with the keys of a design laid over it.
func (p placement) under(design placement) (placement, error) {
	own, err := p.lattice()
	if err != nil {
		return p, err
	}
	if own.X != nil && p.spacing != nil {
		return p, models.KeyErrorf("spacing", "cannot be given with positions")
	}
	switch {
	case design.positions != nil && p.shape != nil:
		return p, models.KeyErrorf("shape", "describes %v, but the data lie on a line", own)
	case design.places != nil && own.Axes == 3:
		return p, models.KeyErrorf("shape", "describes %v, but the data lie in a plane", own)
	case design.positions != nil, design.places != nil:
		return design, nil
	case design.shape != nil:
		p.pixels, p.shape, p.positions, p.places = nil, design.shape, nil, nil
	case design.pixels == nil:
	case own.Y != nil && *design.pixels != own.Size():
		return p, models.KeyErrorf("places", "is %v, but %d pixels are asked for", own, *design.pixels)
	case p.shape != nil && *design.pixels != own.Size():
		return p, models.KeyErrorf("shape", "describes %v, but %d pixels are asked for", own, *design.pixels)
	case own.X != nil && *design.pixels != own.Size():
		return p, models.KeyErrorf("positions", "is %v, but %d pixels are asked for", own, *design.pixels)
	}
	if design.pixels != nil {
		p.pixels = design.pixels
	}
	if design.spacing != nil {
		p.spacing, p.positions, p.places = design.spacing, nil, nil
		if p.pixels == nil && p.shape == nil {
			p.pixels = new(own.Size())
		}
	}
	return p, nil
}

// Place returns the lattice that the fields share. A field that says nothing of
// its grid takes that of the others, and what the design says overrides them all. A
// fault in a spec is a *models.KeyError below its key.
func Place(design models.Design, fields ...Field) (Lattice, error) {
	given := designPlacement(design)
	stated := slices.DeleteFunc(slices.Clone(fields), func(f Field) bool { return specPlacement(f.Spec).empty() })
	if len(stated) == 0 {
		stated = append(slices.Clone(fields), Field{})[:1]
	}
	var shared Lattice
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
			return shared, models.KeyErrorf(f.Key, "its grid (%v) differs from that of %s (%v); all fields share one grid, so give it once",
				l, stated[0].Key, shared)
		}
		shared = l
	}
	return shared, nil
}

// CheckScale reports a length, an amplitude or the like that is out of range.
func CheckScale(key string, value float64) error {
	if !(value > 0) {
		return models.KeyErrorf(key, "must be a positive number, not %g", value)
	}
	if value < 1/MaxScale || value > MaxScale {
		return models.KeyErrorf(key, "must lie between %g and %g, not %g", 1/MaxScale, MaxScale, value)
	}
	return nil
}
