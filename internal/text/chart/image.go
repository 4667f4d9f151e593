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
	"slices"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

// An Image shows some pixels of a 2-D field, with a colour bar.
type Image struct {
	Description   string
	Width, Height float64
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
func (m Image) SVG() template.HTML {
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
	shade := newScale(Axis{Include: []float64{m.Low, m.High}, Exact: true}, nil)
	shade.from, shade.to = 1, shades+0.999
	for i, k := range m.Index {
		if shade.shows(m.Values[i]) {
			pixels.SetColorIndex(columns[k%m.Columns], rows[k/m.Columns], uint8(shade.position(m.Values[i])))
		}
	}

	var out canvas
	out.open(m.Width, m.Height, m.Description)
	barTop := m.Height - lineHeight - gap
	out.raster(pixels, 0, m.Width, barTop-gap)
	out.raster(bar, barTop, m.Width, gap)
	out.text("start", 0, m.Height-3, display.Number(m.Low))
	out.text("end", m.Width, m.Height-3, display.Number(m.High))
	return out.close()
}

func (c *canvas) raster(pixels image.Image, top, width, height float64) {
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, pixels); err != nil {
		panic(err) // the image is not empty, and a buffer takes all
	}
	fmt.Fprintf(c, `<image y="%g" width="%g" height="%g" preserveAspectRatio="none" href="data:image/png;base64,%s"/>`,
		top, width, height, base64.StdEncoding.EncodeToString(encoded.Bytes()))
}
