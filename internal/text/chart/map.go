package chart

import (
	"image"
	"image/color"
	"maps"
	"slices"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
)

// A Map shows some pixels of a 2-D field, above a colour bar. Its first row is at the bottom.
type Map struct {
	// Extent is the field's left, right, bottom and top edge, in one unit.
	Extent [4]float64
	// Values run row by row through a field of so many Columns. If only some are
	// given, Index has the place of each. A pixel without a value is left clear.
	Columns int
	Index   []int
	Values  []float64
	// Colours maps values to colours, as an axis does to positions, and labels the colour bar.
	Colours Axis
	// Diverging runs from blue through grey, at zero, to red. The other scale runs
	// from dark to light. Colour-blind readers can order both.
	Diverging bool
}

// shades is the number of colours in a scale.
const shades = 32

// darkToLight rises evenly in luminance, through blue and teal to yellow.
var darkToLight = func() palette.ColorMap {
	scale, err := moreland.NewLuminance([]color.Color{
		color.NRGBA{R: 20, G: 24, B: 72, A: 255}, color.NRGBA{R: 40, G: 100, B: 150, A: 255},
		color.NRGBA{R: 96, G: 175, B: 160, A: 255}, color.NRGBA{R: 248, G: 240, B: 170, A: 255}})
	if err != nil {
		panic(err)
	}
	scale.SetMax(1)
	return scale
}()

// equalUnits fits a map into a square as wide as the frame, with one unit for both axes.
func (f *frame) equalUnits() {
	// Beyond this ratio of its sides a map would be a line, so it is stretched.
	const mostOblong = 12
	room, ratio := f.x.to-f.x.from, (f.y.high-f.y.low)/(f.x.high-f.x.low)
	ratio = max(1.0/mostOblong, min(ratio, mostOblong))
	width, height := room/max(ratio, 1), room*min(ratio, 1)
	f.x.to, f.y.from = f.x.from+width, f.y.to+height
	if len(f.y.Ticks) > 1 && height < float64(len(f.y.Ticks))*lineHeight {
		f.y.Ticks = f.y.Ticks[:1]
	}
}

// draw fills the frame, puts the colour bar under top and out to right, and returns where that ends.
func (m *Map) draw(f frame, right, top float64) (bottom float64) {
	low, high := m.Colours.extremes(m.Values)
	if low > high {
		low, high = 0, 0
	}
	colours := darkToLight.Palette(shades).Colors()
	if m.Diverging {
		colours = moreland.SmoothBlueRed().Palette(shades).Colors()
		high = max(high, -low)
		low = -high
	}
	bar := image.NewPaletted(image.Rect(0, 0, shades, 1), slices.Insert(colours, 0, color.Color(color.Transparent)))
	for i := range bar.Pix {
		bar.Pix[i] = uint8(i + 1)
	}
	shade := newScale(m.Colours.spanning([]float64{low, high}), nil)
	shade.from, shade.to = 1, shades+0.999
	f.raster(m.pixels(shade, bar.Palette), point{f.x.from, f.y.to}, point{f.x.to - f.x.from, f.y.from - f.y.to})

	const barHeight = 1.5 * gap
	f.raster(bar, point{f.x.from, top + gap}, point{right - f.x.from, barHeight})
	bottom = top + gap + barHeight + lineHeight + descent
	if shade.Label != "" {
		bottom += lineHeight
	}
	shade.from, shade.to = f.x.from, right
	frame{f.canvas, shade, scale{from: top + gap + barHeight}}.ruler(right+2*gap, bottom)
	return bottom
}

// pixels leaves out the rows and columns that have no entry.
func (m *Map) pixels(shade scale, colours color.Palette) image.Image {
	place := func(i int) (row, column int) {
		if m.Index != nil {
			i = m.Index[i]
		}
		return i / m.Columns, i % m.Columns
	}
	rows, columns := map[int]int{}, map[int]int{}
	for i := range m.Values {
		row, column := place(i)
		rows[row], columns[column] = 0, 0
	}
	for _, ranks := range []map[int]int{rows, columns} {
		for rank, k := range slices.Sorted(maps.Keys(ranks)) {
			ranks[k] = rank
		}
	}
	pixels := image.NewPaletted(image.Rect(0, 0, max(len(columns), 1), max(len(rows), 1)), colours)
	for i, v := range m.Values {
		if shade.shows(v) {
			row, column := place(i)
			pixels.SetColorIndex(columns[column], len(rows)-1-rows[row], uint8(shade.position(v)))
		}
	}
	return pixels
}
