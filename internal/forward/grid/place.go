package grid

import (
	"errors"
	"reflect"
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
	nside     *int
	on        field.Domain
}

func (p placement) empty() bool {
	return p.pixels == nil && p.shape == nil && p.spacing == nil && p.positions == nil && p.places == nil && p.nside == nil
}

func specPlacement(s field.Spec) placement {
	return placement{s.Pixels, s.Shape, s.Spacing, s.Positions, s.Places, s.Nside, s.Domain}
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
	if d.Nside != 0 {
		p.nside = &d.Nside
	}
	return p
}

// domain checks the keys against each other and returns what they describe.
func (p placement) domain() (Domain, error) {
	if p.pixels != nil && (*p.pixels < 1 || *p.pixels > maxPixels) {
		return nil, models.KeyErrorf("pixels", "must lie between 1 and %d, not %d", maxPixels, *p.pixels)
	}
	build := newLattice
	for _, d := range domains {
		if !d.given(p) {
			continue
		}
		if d.key != p.key() {
			return nil, models.KeyErrorf(d.key, "cannot be given with %s", p.key())
		}
		build = d.build
	}
	d, err := build(p)
	if err == nil && p.pixels != nil && *p.pixels != d.Size() {
		return nil, models.KeyErrorf("pixels", "is %d, which does not fit %v", *p.pixels, d)
	}
	return d, err
}

// key returns the first of the keys that choose a domain, or "" for an even line.
func (p placement) key() string {
	for _, d := range domains {
		if d.given(p) {
			return d.key
		}
	}
	return ""
}

// under returns the placement of a spec with the keys of a design laid over it.
func (p placement) under(design placement) (placement, error) {
	own, err := p.domain()
	if err != nil {
		return p, err
	}
	if _, even := own.(Lattice); !even && p.spacing != nil {
		return p, models.KeyErrorf("spacing", "cannot be given with positions")
	}
	switch {
	case design.positions != nil && p.shape != nil:
		return p, models.KeyErrorf("shape", "describes %v, but the data lie on a line", own)
	case design.places != nil && p.shape != nil && own.Axes() > len(design.places[0]):
		return p, models.KeyErrorf("shape", "describes %v, but the data lie in a plane", own)
	case design.nside != nil && p.shape != nil:
		return p, models.KeyErrorf("shape", "describes %v, but the data are a HEALPix map", own)
	case p.nside != nil && (design.positions != nil || design.shape != nil || design.spacing != nil):
		return p, models.KeyErrorf("nside", "describes %v, but the design's pixels are flat", own)
	case design.positions != nil, design.places != nil, design.nside != nil:
		design.on = p.on
		return design, nil
	case design.shape != nil:
		p.pixels, p.shape, p.positions, p.places = nil, design.shape, nil, nil
	case design.pixels == nil:
	case p.key() != "" && *design.pixels != own.Size():
		return p, models.KeyErrorf(p.key(), "describes %v, but %d pixels are asked for", own, *design.pixels)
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

// Place returns the domain that the fields share. A field that says nothing of
// its grid takes that of the others, and what the design says overrides them all. A
// fault in a spec is a *models.KeyError below its key.
func Place(design models.Design, fields ...Field) (Domain, error) {
	given := designPlacement(design)
	stated := slices.DeleteFunc(slices.Clone(fields), func(f Field) bool { return specPlacement(f.Spec).empty() })
	if len(stated) == 0 {
		stated = append(slices.Clone(fields), Field{})[:1]
	}
	on, err := sharedDomain(fields)
	if err != nil {
		return nil, err
	}
	var shared Domain
	for i, f := range stated {
		f.Spec.Domain = on
		p, err := specPlacement(f.Spec).under(given)
		if err != nil {
			return shared, models.Under(f.Key, err)
		}
		if on == field.Sphere && p.places == nil && p.nside == nil {
			return shared, models.KeyErrorf(f.Key+".domain", "the sphere needs places = [[lon, lat], …], nside, or data with columns of longitude and latitude")
		}
		l, err := p.domain()
		if err != nil {
			// The spec alone was sound, so no key of it is to blame.
			return shared, errors.New("the design's " + err.Error())
		}
		if i > 0 && !reflect.DeepEqual(l, shared) {
			return shared, models.KeyErrorf(f.Key, "its grid (%v) differs from that of %s (%v); all fields share one grid, so give it once",
				l, stated[0].Key, shared)
		}
		shared = l
	}
	return shared, nil
}

// sharedDomain returns the domain that some of the fields name, if any does.
func sharedDomain(fields []Field) (on field.Domain, err error) {
	for _, f := range fields {
		own := f.Spec.Domain
		if own == "" && f.Spec.Nside != nil {
			own = field.Sphere
		}
		switch {
		case own == "":
		case own != field.Plane && own != field.Sphere:
			return "", models.KeyErrorf(f.Key+".domain", "must be %q or %q, not %q", field.Plane, field.Sphere, own)
		case on != "" && own != on:
			return "", models.KeyErrorf(f.Key+".domain", "is %q, but another field's is %q; all fields share one", own, on)
		default:
			on = own
		}
	}
	return on, nil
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
