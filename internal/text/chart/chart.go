// Package chart draws small charts as inline SVG. Unlike an image from a plotting
// library they carry no colours or fonts, only classes that the page styles, so
// they follow its theme, can be switched off by series, and weigh a few kilobytes.
// A value that is not finite, or not positive on a log axis, leaves a gap.
package chart

import (
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// A Kind says how a layer is drawn, and is also its class.
type Kind string

// The kinds of layer.
const (
	Line  Kind = "line"    // joins the points X, Y
	Band  Kind = "band"    // fills from Low to High along X
	Dots  Kind = "dots"    // a cloud of points
	Marks Kind = "marks"   // Marker at each point, with whiskers from Low to High if set
	Bars  Kind = "whisker" // a stroke from Low to High at each X
	Rule  Kind = "rule"    // a line across the chart at each Y
)

// A Layer is one series. Layers are drawn in order.
type Layer struct {
	Kind            Kind
	Class           string
	X, Y, Low, High []float64
	// For Marks: the id of a shape that the page defines, and optionally each
	// point's tooltip and whether it is hollow.
	Marker string
	Tips   []string
	Hollow []bool
}

// A Chart is one panel. Its size is in units of about a CSS pixel.
type Chart struct {
	Description   string // for readers who cannot see it
	Width, Height float64
	X, Y          Axis
	Layers        []Layer
}

// Sizes that suit the page's 11 px labels.
const (
	charWidth  = 7.0
	lineHeight = 15
	gap        = 6
)

// A canvas collects the markup of one chart.
type canvas struct {
	strings.Builder
	x, y scale
	// size and shapes repeat the markup, for a [Sheet].
	size   point
	shapes []shape
}

// SVG draws the chart, with all its text escaped.
func (c Chart) SVG() template.HTML { return c.Draw().SVG }

// Draw lays the chart out. On a [Sheet], its Marks have only their whiskers.
func (c Chart) Draw() Drawing {
	var xs, ys []float64
	for _, layer := range c.Layers {
		xs = append(xs, layer.X...)
		ys = append(ys, slices.Concat(layer.Y, layer.Low, layer.High)...)
	}
	out := &canvas{x: newScale(c.X, xs), y: newScale(c.Y, ys)}
	left, bottom := 4*charWidth, c.Height-lineHeight-gap/2
	for _, tick := range out.y.Ticks {
		left = max(left, textWidth(out.y.Format(tick)))
	}
	if c.Y.Label != "" {
		left += lineHeight
	}
	if c.X.Label != "" {
		bottom -= lineHeight
	}
	out.x.from, out.x.to = left+gap, c.Width-2*gap
	out.y.from, out.y.to = bottom, gap

	out.open(c.Width, c.Height, c.Description)
	out.axes(c.Height)
	for _, layer := range c.Layers {
		out.layer(layer)
	}
	return out.close()
}

func (c *canvas) open(width, height float64, description string) {
	c.size = point{width, height}
	fmt.Fprintf(c, `<svg class="chart" viewBox="0 0 %g %g" role="img" aria-label="%s">`, width, height, escape(description))
}

func (c *canvas) close() Drawing {
	return Drawing{c.size.x, c.size.y, template.HTML(c.String() + "</svg>"), c.shapes}
}

func (c *canvas) axes(height float64) {
	var grid path
	for _, tick := range c.y.Ticks {
		y := c.y.position(tick)
		grid.segment(c.x.from, y, c.x.to, y)
		c.text("end", c.x.from-gap, y+4, c.y.Format(tick))
	}
	var frame path
	frame.segment(c.x.from, c.y.from, c.x.to, c.y.from)
	free := math.Inf(-1) // where the last label ended
	for _, tick := range slices.Sorted(slices.Values(c.x.Ticks)) {
		x, label := c.x.position(tick), c.x.Format(tick)
		frame.segment(x, c.y.from, x, c.y.from+3)
		if half := textWidth(label) / 2; x-half >= free {
			c.text("mid", min(x, c.x.to+2*gap-half), c.y.from+lineHeight, label)
			free = x + half + gap/2
		}
	}
	c.path("grid", &grid)
	c.path("frame", &frame)
	c.text("mid", (c.x.from+c.x.to)/2, height-3, shortened(c.x.Label, c.size.x-c.x.from))
	if label, middle := shortened(c.y.Label, max(c.y.from+lineHeight, 8*charWidth)), (c.y.from+c.y.to)/2; label != "" {
		fmt.Fprintf(c, `<text class="mid" transform="translate(10 %.0f) rotate(-90)">%s</text>`, middle, escape(label))
		c.shapes = append(c.shapes, shape{class: "mid turned", text: label, at: point{10, middle}})
	}
}

func (c *canvas) layer(l Layer) {
	var p path
	shown := func(i int, y []float64) bool { return c.x.shows(l.X[i]) && c.y.shows(y[i]) }
	switch l.Kind {
	case Rule:
		for _, y := range l.Y {
			p.segment(c.x.from, c.y.position(y), c.x.to, c.y.position(y))
		}
	case Line, Dots:
		for i, x := range l.X {
			if !shown(i, l.Y) {
				p.lift()
				continue
			}
			p.to(c.x.position(x), c.y.position(l.Y[i]))
			if l.Kind == Dots {
				p.dot()
			}
		}
	case Band:
		for start := 0; start < len(l.X); start++ {
			end := start
			for ; end < len(l.X) && shown(end, l.Low) && shown(end, l.High); end++ {
				p.to(c.x.position(l.X[end]), c.y.position(l.High[end]))
			}
			for i := end - 1; i >= start; i-- {
				p.to(c.x.position(l.X[i]), c.y.position(l.Low[i]))
			}
			p.lift()
			start = end
		}
	case Bars:
		p = c.whiskers(l)
	case Marks:
		c.marks(l)
	}
	c.path(string(l.Kind)+" "+l.Class, &p)
}

func (c *canvas) whiskers(l Layer) (p path) {
	for i := range l.Low {
		if c.x.shows(l.X[i]) && c.y.shows(l.Low[i]) && c.y.shows(l.High[i]) {
			x := c.x.position(l.X[i])
			p.segment(x, c.y.position(l.Low[i]), x, c.y.position(l.High[i]))
		}
	}
	return p
}

func (c *canvas) marks(l Layer) {
	fmt.Fprintf(c, `<g class="marks %s">`, escape(l.Class))
	c.path("whisker", new(c.whiskers(l)))
	for i, x := range l.X {
		if !c.x.shows(x) || !c.y.shows(l.Y[i]) {
			continue
		}
		fmt.Fprintf(c, `<use href="#%s" x="%.1f" y="%.1f"`, escape(l.Marker), c.x.position(x), c.y.position(l.Y[i]))
		if l.Hollow != nil && l.Hollow[i] {
			c.WriteString(` class="hollow"`)
		}
		if l.Tips == nil {
			c.WriteString("/>")
		} else {
			fmt.Fprintf(c, "><title>%s</title></use>", escape(l.Tips[i]))
		}
	}
	c.WriteString("</g>")
}

func (c *canvas) path(class string, p *path) {
	if len(p.data) > 0 {
		fmt.Fprintf(c, `<path class="%s" d="%s"/>`, escape(class), p.data)
		c.shapes = append(c.shapes, shape{class: class, strokes: p.strokes})
	}
}

func (c *canvas) text(class string, x, y float64, text string) {
	if text != "" {
		fmt.Fprintf(c, `<text class="%s" x="%.0f" y="%.0f">%s</text>`, class, x, y, escape(text))
		c.shapes = append(c.shapes, shape{class: class, text: text, at: point{x, y}})
	}
}

func textWidth(text string) float64 { return charWidth * float64(utf8.RuneCountInString(text)) }

// fitting returns the start of a text that fits a width, and at least one character.
// Prose is narrower than figures, and Chinese, Japanese and Korean are wider.
func fitting(text []rune, width float64) []rune {
	const narrow, wide, firstWide = 5.6, 11, 0x2e80
	for k, r := range text {
		if width -= narrow; r >= firstWide {
			width -= wide - narrow
		}
		if width < 0 {
			return text[:max(k, 1)]
		}
	}
	return text
}

// shortened cuts the middle from a text that is too wide, since its end may be a unit.
func shortened(text string, width float64) string {
	all := []rune(text)
	if kept := len(fitting(all, width)); kept < len(all) {
		return string(all[:kept/2]) + "…" + string(all[len(all)-(kept-1)/2:])
	}
	return text
}

func escape(text string) string { return template.HTMLEscapeString(text) }
