// Package chart describes figures, and draws them. A [Chart] is one panel: two axes,
// perhaps a [Map], and layers over it. A [Figure] is rows of charts among paragraphs.
//
// gonum/plot draws a figure to a file in SVG, PDF or PNG. Within a page a chart is
// markup with no colours or fonts, only classes that the page styles, so that it
// follows the page's theme, can be switched off by series, and weighs a few kilobytes.
//
// Lengths are in units of about a CSS pixel, and run right and down.
package chart

import (
	"image"
	"math"
	"slices"
)

// A Chart is one panel.
type Chart struct {
	Caption string
	// Description is for readers who cannot see the chart. It is Caption if empty.
	Description   string
	Width, Height float64
	X, Y          Axis
	// A Map lies under the layers, and sets the height and the ranges of the axes.
	Map    *Map
	Layers []Layer
}

// Key returns the layers that have a name.
func (c Chart) Key() []Layer {
	return slices.DeleteFunc(slices.Clone(c.Layers), func(l Layer) bool { return l.Name == "" })
}

// A canvas shows shapes in the style of their classes, which are parted by blanks.
type canvas interface {
	path(class string, strokes [][]point)
	// text is turned anticlockwise about its anchor, by degrees.
	text(class string, anchor point, degrees float64, text string)
	raster(pixels image.Image, topLeft, size point)
	marks(class, marker string, marks []mark)
}

type point struct{ x, y float64 }

// A frame places the values of a chart on a canvas.
type frame struct {
	canvas
	x, y scale
}

// draw returns the height that the chart took.
func (c Chart) draw(out canvas) (height float64) {
	var xs, ys []float64
	for _, layer := range c.Layers {
		xs = append(xs, layer.X...)
		ys = append(ys, slices.Concat(layer.Y, layer.Low, layer.High)...)
	}
	if c.Map != nil {
		c.X, c.Y = c.X.spanning(c.Map.Extent[:2]), c.Y.spanning(c.Map.Extent[2:])
	}
	f := frame{out, newScale(c.X, xs), newScale(c.Y, ys)}
	left, below := max(f.y.widestLabel(), 4*charWidth)+gap, lineHeight+gap/2.0
	if c.Y.Label != "" {
		left += lineHeight
	}
	if c.X.Slanted {
		below = f.x.widestLabel()/math.Sqrt2 + lineHeight
	}
	if c.X.Label != "" {
		below += lineHeight
	}
	f.x.from, f.x.to = left, c.Width-2*gap
	f.y.from, f.y.to = c.Height-below, gap
	if c.Map != nil {
		f.equalUnits()
	}
	height = f.y.from + below
	f.axes(c.Width, height)
	if c.Map != nil {
		height = c.Map.draw(f, c.Width-2*gap, height)
	}
	for _, layer := range c.Layers {
		f.layer(layer)
	}
	return height
}

func (f frame) axes(width, height float64) {
	var grid [][]point
	for _, tick := range f.y.Ticks {
		y := f.y.position(tick)
		grid = append(grid, []point{{f.x.from, y}, {f.x.to, y}})
		f.text("end", point{f.x.from - gap, y + halfDigit}, 0, f.y.Format(tick))
	}
	f.path("grid", grid)
	f.ruler(width, height)
	f.text("mid", point{10, (f.y.from + f.y.to) / 2}, 90, shortened(f.y.Label, max(f.y.from+lineHeight, 8*charWidth)))
}

const tickLength, halfDigit = 3, 4

// ruler draws the horizontal axis, with its label at a height. Labels of ticks that would overlap are left out.
func (f frame) ruler(width, height float64) {
	base := [][]point{{{f.x.from, f.y.from}, {f.x.to, f.y.from}}}
	free := math.Inf(-1) // where the last label ended
	for _, tick := range slices.Sorted(slices.Values(f.x.Ticks)) {
		x, label := f.x.position(tick), f.x.Format(tick)
		base = append(base, []point{{x, f.y.from}, {x, f.y.from + tickLength}})
		half := textWidth(label) / 2
		switch middle := max(half, min(x, width-half)); {
		case f.x.Slanted:
			f.text("end", point{x + halfDigit, f.y.from + 2*gap}, 45, label)
		case middle-half >= free:
			f.text("mid", point{middle, f.y.from + lineHeight}, 0, label)
			free = middle + half + gap/2
		}
	}
	f.path("frame", base)
	label := shortened(f.x.Label, width-f.x.from)
	f.text("mid", point{max((f.x.from+f.x.to)/2, min(textWidth(label), width)/2), height - 3}, 0, label)
}
