package chart

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/color"
	"image/png"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

// An Image shows some pixels of a 2-D field, with axes and a colour bar. Its
// first row is at the bottom.
type Image struct {
	Description string
	// Width is that of the whole figure, whose height follows from the extent.
	Width float64
	// Extent is the field's left, right, bottom and top edge, in one unit.
	Extent         [4]float64
	XLabel, YLabel string
	// Index gives the place of each value in the whole field, row by row. A
	// pixel without a value is left clear.
	Columns int
	Index   []int
	Values  []float64
	// Low and High are the ends of the colour bar.
	Low, High float64
	// Diverging runs from blue through grey to red. The other scale runs from
	// dark to light. Colour-blind readers can order both.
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

// SVG draws the image.
func (m Image) SVG() template.HTML { return m.Draw().SVG }

// Draw lays the image out.
func (m Image) Draw() Drawing {
	colours := color.Palette(darkToLight.Palette(shades).Colors())
	if m.Diverging {
		colours = moreland.SmoothBlueRed().Palette(shades).Colors()
	}
	colours = slices.Insert(colours, 0, color.Color(color.Transparent))
	bar := image.NewPaletted(image.Rect(0, 0, shades, 1), colours)
	for i := range bar.Pix {
		bar.Pix[i] = uint8(i + 1)
	}

	rows, columns := map[int]int{}, map[int]int{}
	for _, k := range m.Index {
		rows[k/m.Columns], columns[k%m.Columns] = 0, 0
	}
	for _, places := range []map[int]int{rows, columns} {
		for rank, place := range slices.Sorted(maps.Keys(places)) {
			places[place] = rank
		}
	}
	pixels := image.NewPaletted(image.Rect(0, 0, max(len(columns), 1), max(len(rows), 1)), colours)
	shade := newScale(Axis{Include: []float64{m.Low, m.High}, Exact: true, Fine: true}, nil)
	shade.from, shade.to = 1, shades+0.999
	for i, k := range m.Index {
		if shade.shows(m.Values[i]) {
			pixels.SetColorIndex(columns[k%m.Columns], len(rows)-1-rows[k/m.Columns], uint8(shade.position(m.Values[i])))
		}
	}

	// Beyond this ratio of its sides a map would be a line, so it is stretched.
	const mostOblong = 12
	e := m.Extent
	out := canvas{
		x: newScale(Axis{Label: m.XLabel, Include: e[:2], Exact: true, Fine: true}, nil),
		y: newScale(Axis{Label: m.YLabel, Include: e[2:], Exact: true, Fine: true}, nil),
	}
	left := 3 * charWidth
	for _, tick := range out.y.Ticks {
		left = max(left, textWidth(out.y.Format(tick)))
	}
	left += lineHeight + gap
	room, ratio := m.Width-left-gap, (out.y.high-out.y.low)/(out.x.high-out.x.low)
	ratio = max(1.0/mostOblong, min(ratio, mostOblong))
	width, height := room/max(ratio, 1), room*min(ratio, 1)
	out.x.from, out.x.to, out.y.from, out.y.to = left, left+width, gap+height, gap
	if ticks := out.y.Ticks; len(ticks) > 1 && height < float64(len(ticks))*lineHeight {
		out.y.Ticks = ticks[:1]
	}
	barTop := out.y.from + 2*lineHeight + 2*gap
	bottom := barTop + gap + lineHeight
	out.open(m.Width, math.Round(bottom), m.Description)
	out.axes(barTop - gap)
	out.raster(pixels, left, gap, width, height)
	out.raster(bar, left, barTop-gap/2, room, 1.5*gap)
	out.text("start", left, bottom-3, m.end(m.Low))
	out.text("end", left+room, bottom-3, m.end(m.High))
	return out.close()
}

// end writes an end of the colour bar with enough figures to tell it from the other.
func (m Image) end(v float64) string {
	if size := math.Abs(v) / (m.High - m.Low); size >= 10 && size < 1e12 {
		return fmt.Sprintf("%.*g", 3+int(math.Log10(size)), v)
	}
	return display.Number(v)
}

func (c *canvas) raster(pixels image.Image, left, top, width, height float64) {
	c.shapes = append(c.shapes, shape{pixels: pixels, at: point{left, top}, size: point{width, height}})
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, pixels); err != nil {
		panic(err) // the image is not empty, and a buffer takes all
	}
	fmt.Fprintf(c, `<image x="%.1f" y="%.1f" width="%.1f" height="%.1f" preserveAspectRatio="none" href="data:image/png;base64,%s"/>`,
		left, top, width, height, base64.StdEncoding.EncodeToString(encoded.Bytes()))
}
