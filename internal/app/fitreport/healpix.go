package fitreport

import (
	"io"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/numeric/healpix"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/text/chart"
)

// writeHealpix writes a column for each of summaryNames, in the order of the input. A response has the data too.
func (s series) writeHealpix(w io.Writer, o *fit.Outcome) error {
	sky, unit := s.Places.Sky, ""
	var columns []arrayfile.Column
	add := func(name string, at func(i int) float64) {
		values := make([]float64, s.Size)
		for pixel := range values {
			values[pixel] = at(sky.Row(pixel))
		}
		columns = append(columns, arrayfile.Column{Name: name, Unit: unit, Values: values})
	}
	if s.Datum >= 0 {
		unit = o.Data.Unit
	}
	for k, name := range summaryNames {
		add(strings.ToUpper(name), func(i int) float64 { return s.summary(k, i) })
	}
	if s.Datum >= 0 {
		add("DATA", func(i int) float64 { return o.Data.Values[s.Datum+i] })
	}
	return arrayfile.WriteHealpix(w, sky.Nside, sky.Ordering(), sky.Frame, columns...)
}

// fillSky gives each point of the whole projection the value of the HEALPix pixel in which it lies.
func (v projection) fillSky(m *chart.Map, nside int, values []float64) {
	const halfHeight, rows = math.Sqrt2 / degree, mostMapSide
	const step = 2 * halfHeight / rows
	m.Columns, m.Extent = 2*rows, [4]float64{-2 * halfHeight, 2 * halfHeight, -halfHeight, halfHeight}
	m.Values = slices.Repeat([]float64{math.NaN()}, rows*m.Columns)
	for i := range m.Values {
		longitude, latitude := v.inverse(m.Extent[0]+(float64(i%m.Columns)+0.5)*step, m.Extent[2]+(float64(i/m.Columns)+0.5)*step)
		if !math.IsNaN(longitude + latitude) {
			m.Values[i] = values[healpix.PixelAt(nside, longitude, latitude)]
		}
	}
}
