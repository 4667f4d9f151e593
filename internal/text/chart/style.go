package chart

import (
	"image/color"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
)

// Colours is the number of colours that series take in turn.
const Colours = 8

// Colour returns the class of the k-th series.
func Colour(k int) string { return "c" + strconv.Itoa(k%Colours) }

// A pen is how some classes look in a file, as page.css says how they look on a page.
type pen struct {
	colour color.NRGBA
	// width is that of a line, and 0 for a fill.
	width float64
	// anchor is the share of a text that lies left of its place.
	anchor float64
	dashes []vg.Length
	dots   bool
}

var (
	ink, quiet = color.NRGBA{0x1b, 0x1f, 0x24, 0xff}, color.NRGBA{0x59, 0x61, 0x6b, 0xff}
	inks       = map[string]color.NRGBA{
		"c0": {0xd5, 0x5e, 0x00, 0xff}, "c1": {0x00, 0x72, 0xb2, 0xff}, "c2": {0x00, 0x9e, 0x73, 0xff}, "c3": {0x45, 0x4b, 0x54, 0xff},
		"c4": {0xcc, 0x79, 0xa7, 0xff}, "c5": {0xe6, 0x9f, 0x00, 0xff}, "c6": {0x56, 0xb4, 0xe9, 0xff}, "c7": {0x88, 0x22, 0x55, 0xff},
		"grid": {0xe1, 0xe4, 0xe8, 0xff}, "bad": {0xa3, 0x29, 0x1c, 0xff}, "strong": ink, "data": ink, "rule": ink,
		"good": {0x0b, 0x61, 0x58, 0xff}, "slight": {0x7a, 0x52, 0x00, 0xff}, "rings": {0xe8, 0x35, 0x2a, 0xff},
	}
	widths    = map[string]float64{"grid": 0.7, "frame": 0.7, "line": 1.4, "rings": 1.4, "thick": 3, "rule": 0.8, "dots": 3.2, "few": 6, "whisker": 1}
	opacities = map[string]float64{"band": 0.2, "pale": 0.13, "faint": 0.25, "dots": 0.75, "whisker": 0.45}
	anchors   = map[string]float64{"mid": 0.5, "end": 1}
)

func penOf(classes string) pen {
	p, opacity := pen{colour: quiet}, 1.0
	for class := range strings.FieldsSeq(classes) {
		if colour, ok := inks[class]; ok {
			p.colour = colour
		}
		if share, ok := opacities[class]; ok {
			opacity = share
		}
		p.width = max(p.width, widths[class])
		p.anchor = max(p.anchor, anchors[class])
		switch Kind(class) {
		case Rule:
			p.dashes = []vg.Length{4, 3}
		case Dots:
			p.dots = true
		}
	}
	p.colour.A = uint8(255 * opacity)
	return p
}
