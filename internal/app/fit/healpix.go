package fit

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/numeric/healpix"
	"github.com/iftcheck/iftcheck/models/field"
)

// placeOnSky puts the fields on the sphere if the data are a HEALPix map. A file with no positions
// is taken for one if the study has an nside.
func (p *problem) placeOnSky() error {
	if p.onRows() {
		return nil
	}
	d, nside := p.data, p.study.Design.Nside
	for _, name := range p.fieldNames() {
		if own := p.fields()[name].Nside; own != nil {
			nside = cmp.Or(nside, *own)
		}
	}
	switch {
	case nside < 0 || nside > healpix.MaxNside: // which the model refuses
	case d.IsHealpix() && nside != 0 && nside != d.Sky.Nside:
		p.notef("The study's nside, %d, is replaced by that of the data.", nside)
	case d.IsHealpix() || nside == 0 || d.Scattered():
	case len(d.X.Values) > 0 || d.Shape != nil || d.Pixels != healpix.Pixels(nside):
		return fmt.Errorf("%s: the study's nside of %d needs a HEALPix map, or a list of %d pixels with no positions", d.Source, nside, healpix.Pixels(nside))
	default:
		d.PlaceOnSky(table.Sky{Nside: nside})
		p.notef("The rows are the pixels of the study's HEALPix grid, in RING order.")
	}
	if !d.IsHealpix() {
		return nil
	}
	for _, name := range p.fieldNames() {
		spec := p.fields()[name]
		if spec.Domain == field.Plane || spec.Shape != nil {
			return fmt.Errorf("%s is a HEALPix map, but the study's field %s is flat; leave out its domain and shape", d.Source, name)
		}
		// With its own nside, a field keeps its route when a prediction adds places.
		spec.Domain, spec.Nside = cmp.Or(spec.Domain, field.Sphere), cmp.Or(spec.Nside, new(d.Sky.Nside))
	}
	return nil
}

// dropEmptySky returns only the pixels with data, if a large HEALPix map has them on a small part of the sky.
func dropEmptySky(d *gridding.Data) *gridding.Data {
	const fewestPixels, mostShare = 50_000, 0.1
	if !d.IsHealpix() || d.Pixels < fewestPixels {
		return d
	}
	observed := observedPixels(d)
	if float64(len(observed)) > mostShare*float64(d.Pixels) {
		return d
	}
	part := d.Select(observed, nil)
	part.Notes = append(slices.Clip(d.Notes), "Most of the sky has no data, so only the pixels with data are fitted, as scattered places.")
	return part
}

// isSkyForSpectrum reports a HEALPix map whose plain fit cannot learn a kernel from all of its data.
func isSkyForSpectrum(d *gridding.Data, r Request) bool {
	if !d.IsHealpix() || d.Pixels <= compiled.MostDenseSky {
		return false
	}
	isGaussian := (r.Family == "" || r.Family == Linear) && !(d.Counts && r.mayChooseCounts(d))
	return !isGaussian || familiesAtManyPlaces(d, scalesOf(d, r.Fixed.Noise), r) == nil
}
