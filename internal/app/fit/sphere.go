package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/models/field"
)

const (
	// mostOnSphere bounds the pixels of a grid that is fitted on the sphere, in cubic time. A grid of 5° has fewer.
	mostOnSphere = 3000
	// mostDistortion is the share by which a flat map may misstate a distance.
	mostDistortion = 0.1
)

// onSphere reports a model whose fields lie there.
func (p *problem) onSphere() bool {
	for _, spec := range p.fields() {
		if spec.Domain == field.Sphere {
			return true
		}
	}
	return false
}

// chooseDomain puts the fields on the sphere if the data have longitudes and latitudes, and the study does not object.
func (p *problem) chooseDomain() error {
	d := p.data
	switch {
	case p.onRows():
		return nil
	case p.onSphere():
		return p.checkLatitudes()
	case !d.Spherical:
		return nil
	}
	for _, name := range p.fieldNames() {
		if p.fields()[name].Domain == field.Plane {
			return nil
		}
		if reason := p.whyFlat(p.fields()[name]); reason != "" {
			p.notef("%s and %s are taken for a flat map, since %s.", d.X.Name, d.Y.Name, reason)
			p.refuseDistortion(`Use a kernel with one length, or write domain = "plane" in the field to accept that.`)
			return nil
		}
	}
	observed := observedPixels(d)
	switch {
	case isLargeGlobe(d) && p.takesPlacesRouteOnSphere():
	case isLargeGlobe(d) && len(observed) <= mostOnSphere:
		p.data = d.Select(observed, nil)
		p.notef("Only the grid points with data are fitted.")
	case d.Shape != nil && (d.Pixels > mostOnSphere || d.Pixels > mostPixelsForPlus && distortion(d) <= mostDistortion):
		p.eastward = math.Cos(middleLatitude(d) * math.Pi / 180)
		p.notef("The grid is fitted as a flat map on which a degree of %s is %.3g degrees of arc, as at its middle.", d.X.Name, p.eastward)
		p.refuseDistortion(fmt.Sprintf("The sphere takes this model on a grid of up to %d pixels: thin this one, choose a region with --where, or give --model linear.", mostOnSphere))
		return nil
	}
	for _, spec := range p.fields() {
		spec.Domain = field.Sphere
	}
	p.notef("%s and %s are places on the sphere, so lengths are in degrees of arc.", d.X.Name, d.Y.Name)
	return nil
}

// isLargeGlobe reports a grid that is far from flat, and too large for dense algebra.
func isLargeGlobe(d *gridding.Data) bool {
	return d.Spherical && d.Shape != nil && d.Pixels > mostOnSphere && distortion(d) > mostDistortion
}

// takesPlacesRouteOnSphere reports whether the model would, if its fields lay there.
func (p *problem) takesPlacesRouteOnSphere() bool {
	spec := formulaOf(p.study.Model)
	if spec == nil || p.data.Limits != nil || !p.request.allowsPlacesRoute() {
		return false
	}
	for _, f := range spec.Fields {
		f.Domain = field.Sphere
	}
	round, err := p.with(spec)
	return err == nil && takesPlacesRoute(round.model)
}

// whyFlat says what keeps a field off the sphere, if anything does.
func (p *problem) whyFlat(spec *field.Spec) string {
	if formula := formulaOf(p.study.Model); formula != nil && len(formula.Operators) > 0 {
		return "the study's operators work on a grid"
	}
	if needsEvenGrid(spec) {
		return "a power spectrum or a periodic boundary needs an even grid"
	}
	lengths := field.List(spec.Kernel.Length)
	if n := len(lengths); n > 1 && lengths[n-1] != lengths[n-2] {
		return "the study gives each a length of its own"
	}
	return ""
}

// refuseDistortion withholds trust from a flat map of a region that is far from flat.
func (p *problem) refuseDistortion(wayOut string) {
	if distortion(p.data) > mostDistortion {
		p.faults = append(p.faults, fmt.Sprintf("The places were fitted as a flat map, which misstates their distances by over %.0f%%. %s", 100*mostDistortion, wayOut))
	}
}

func middleLatitude(d *gridding.Data) float64 {
	return (slices.Min(d.Y.Values) + slices.Max(d.Y.Values)) / 2
}

// distortion returns the largest share by which a degree of longitude differs from that at the middle
// latitude. It is 1 for places that lie nearer to each other across the edge of the map than across its middle.
func distortion(d *gridding.Data) (share float64) {
	if slices.Max(d.X.Values)-slices.Min(d.X.Values) > 270 {
		return 1
	}
	middle := math.Cos(middleLatitude(d) * math.Pi / 180)
	for _, latitude := range []float64{slices.Min(d.Y.Values), slices.Max(d.Y.Values)} {
		share = max(share, math.Abs(math.Cos(latitude*math.Pi/180)/middle-1))
	}
	return share
}

// checkLatitudes is for columns that only the study calls longitude and latitude.
func (p *problem) checkLatitudes() error {
	d := p.data
	for i, latitude := range d.Y.Values {
		if math.Abs(latitude) > 90 {
			return fmt.Errorf("%s: %s: the study's domain is the sphere, so %s is a latitude and must lie within ±90°, not %g", d.Source, d.Place(i), d.Y.Name, latitude)
		}
	}
	d.Spherical = len(d.Y.Values) > 0
	return nil
}

// extentOnSphere does not depend on where the longitudes start. Its step is that of [extentOfGrid].
func extentOnSphere(longitudes, latitudes []float64) extent {
	end, span := grid.OnSphere(longitudes[0], latitudes[0]), 0.0
	// The place furthest from any one is an end of the longest chord, or nearly so.
	for range 2 {
		from := end
		for i, longitude := range longitudes {
			point := grid.OnSphere(longitude, latitudes[i])
			if chord := floats.Distance(from[:], point[:], 2); chord > span {
				end, span = point, chord
			}
		}
	}
	if span == 0 {
		return extent{1, 1}
	}
	return extent{span / math.Sqrt(float64(len(longitudes))) / 4, span}
}
