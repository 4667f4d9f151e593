package chart

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/png"
	"math"
	"strconv"
	"strings"
)

// SVG draws the chart for a page, with all its text escaped. The caption and the key are left to the page.
func (c Chart) SVG() template.HTML {
	var body markup
	height := c.draw(&body)
	return template.HTML(fmt.Sprintf(`<svg class="chart" viewBox="0 0 %g %.0f" role="img" aria-label="%s">%s</svg>`,
		c.Width, height, escape(cmp.Or(c.Description, c.Caption)), body.String()))
}

// markup is the canvas of a page.
type markup struct{ strings.Builder }

var escape = template.HTMLEscapeString

// path writes relative steps, which are the shortest. They are taken between whole
// tenths of a unit, so that rounding does not add up.
func (m *markup) path(class string, strokes [][]point) {
	if len(strokes) == 0 {
		return
	}
	var data []byte
	var last point
	for _, stroke := range strokes {
		data = append(data, 'm')
		for _, p := range stroke {
			tenths := point{math.Round(10 * p.x), math.Round(10 * p.y)}
			for _, step := range []float64{tenths.x - last.x, tenths.y - last.y} {
				if !math.Signbit(step) && data[len(data)-1] != 'm' {
					data = append(data, ' ')
				}
				data = strconv.AppendFloat(data, step/10, 'f', -1, 64)
			}
			last = tenths
		}
		if len(stroke) == 1 {
			data = append(data, "h0"...) // which a round cap turns into a disc
		}
	}
	fmt.Fprintf(m, `<path class="%s" d="%s"/>`, escape(class), data)
}

func (m *markup) text(class string, at point, degrees float64, text string) {
	if text == "" {
		return
	}
	place := fmt.Sprintf(`x="%.0f" y="%.0f"`, at.x, at.y)
	if degrees != 0 {
		place = fmt.Sprintf(`transform="translate(%.0f %.0f) rotate(%g)"`, at.x, at.y, -degrees)
	}
	fmt.Fprintf(m, `<text class="%s" %s>%s</text>`, escape(class), place, escape(text))
}

func (m *markup) raster(pixels image.Image, at, size point) {
	fmt.Fprintf(m, `<image x="%.1f" y="%.1f" width="%.1f" height="%.1f" preserveAspectRatio="none" href="data:image/png;base64,`, at.x, at.y, size.x, size.y)
	encoder := base64.NewEncoder(base64.StdEncoding, m)
	if err := cmp.Or(png.Encode(encoder, pixels), encoder.Close()); err != nil {
		panic(err) // the image is not empty, and a builder takes all
	}
	m.WriteString(`"/>`)
}

func (m *markup) marks(class, marker string, marks []mark) {
	fmt.Fprintf(m, `<g class="marks %s">`, escape(class))
	for _, mark := range marks {
		fmt.Fprintf(m, `<use href="#%s" x="%.1f" y="%.1f"`, escape(marker), mark.x, mark.y)
		if mark.hollow {
			m.WriteString(` class="hollow"`)
		}
		if mark.text == "" {
			m.WriteString("/>")
		} else {
			fmt.Fprintf(m, "><title>%s</title></use>", escape(mark.text))
		}
	}
	m.WriteString("</g>")
}
