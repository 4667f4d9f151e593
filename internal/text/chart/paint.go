package chart

import (
	"image"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"
	"sync"

	"golang.org/x/image/draw"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// WritePNG writes the sheet at one and a half pixels a unit.
func (s *Sheet) WritePNG(w io.Writer) error {
	c := vgimg.NewWith(vgimg.UseWH(s.size()), vgimg.UseDPI(108))
	s.paint(c)
	_, err := vgimg.PngCanvas{Canvas: c}.WriteTo(w)
	return err
}

// WritePDF writes the sheet as one page, with its text as outlines.
func (s *Sheet) WritePDF(w io.Writer) error {
	c := vgpdf.New(s.size())
	s.paint(straightAlpha{c})
	_, err := c.WriteTo(w)
	return err
}

// straightAlpha gives vgpdf colours as it reads them, not multiplied by their opacity.
type straightAlpha struct{ vg.Canvas }

func (c straightAlpha) SetColor(colour color.Color) {
	c.Canvas.SetColor(color.RGBA(colour.(color.NRGBA)))
}

func (s *Sheet) size() (width, height vg.Length) {
	return vg.Length(s.Width + 2*sheetMargin), vg.Length(s.height + 2*sheetMargin)
}

// A path is stroked in pieces of longestStroke points, since the rasteriser takes
// quadratic time in the crossings of a row of pixels.
const longestStroke = 32

func (s *Sheet) paint(c vg.Canvas) {
	place := func(p point) vg.Point {
		return vg.Point{X: vg.Length(p.x + sheetMargin), Y: vg.Length(s.height + sheetMargin - p.y)}
	}
	for _, part := range s.shapes {
		st := penOf(part.class)
		c.SetColor(st.colour)
		var p vg.Path
		switch {
		case part.pixels != nil:
			corner := point{part.at.x + part.size.x, part.at.y}
			c.DrawImage(vg.Rectangle{Min: place(point{part.at.x, part.at.y + part.size.y}), Max: place(corner)}, enlarged(part.pixels, part.size))
		case part.text != "":
			c.Fill(lettering(part.text, st, place(part.at)))
		case st.dots:
			for _, stroke := range part.strokes {
				p, radius := p[:0], vg.Length(st.width/2)
				p.Move(place(stroke[0]).Add(vg.Point{X: radius}))
				p.Arc(place(stroke[0]), radius, 0, 2*math.Pi)
				c.Fill(p)
			}
		default:
			c.SetLineWidth(vg.Length(st.width))
			c.SetLineDash(map[bool][]vg.Length{true: {4, 3}}[st.dashed], 0)
			for _, stroke := range part.strokes {
				p.Move(place(stroke[0]))
				for _, q := range stroke[1:] {
					if p.Line(place(q)); st.width > 0 && len(p) > longestStroke {
						c.Stroke(p)
						p = p[:0]
						p.Move(place(q))
					}
				}
			}
			if st.width == 0 {
				c.Fill(p)
			} else if len(p) > 1 {
				c.Stroke(p)
			}
		}
	}
}

// enlarged repeats pixels, so that they stay sharp when a viewer rescales them.
func enlarged(pixels image.Image, size point) image.Image {
	large := image.NewRGBA(image.Rect(0, 0, int(2*size.x)+1, int(2*size.y)+1))
	draw.Draw(large, large.Bounds(), image.White, image.Point{}, draw.Src)
	draw.NearestNeighbor.Scale(large, large.Bounds(), pixels, pixels.Bounds(), draw.Over, nil)
	return large
}

var typeface = sync.OnceValue(func() *sfnt.Font {
	for _, face := range liberation.Collection() {
		if face.Font.Variant == "Sans" && face.Font.Weight == 0 && face.Font.Style == 0 {
			return face.Face
		}
	}
	panic("chart: Liberation Sans is missing")
})

// A glyph is a shape of the typeface, scaled and raised by shares of the font's size.
type glyph struct {
	index       sfnt.GlyphIndex
	scale, rise float64
}

// glyphsOf builds what the typeface lacks, such as a raised minus, from what it has.
// Index 0 is an empty box.
func glyphsOf(r rune) (glyphs []glyph) {
	g, spelt := glyph{scale: 1}, string(r)
	switch index, _ := typeface().GlyphIndex(nil, r); {
	case strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁿⁱ", r):
		g, spelt = glyph{scale: 0.7, rise: 0.35}, norm.NFKC.String(spelt)
	case '₀' <= r && r <= 'ₜ':
		g, spelt = glyph{scale: 0.7, rise: -0.15}, norm.NFKC.String(spelt)
	case index == 0:
		spelt = norm.NFKC.String(spelt)
	}
	for _, r := range spelt {
		g.index, _ = typeface().GlyphIndex(nil, r)
		glyphs = append(glyphs, g)
	}
	return glyphs
}

// Unprintable returns the characters that PNG and PDF show as boxes.
func (s *Sheet) Unprintable() string {
	var lost []rune
	for _, part := range s.shapes {
		for _, r := range part.text {
			if slices.ContainsFunc(glyphsOf(r), func(g glyph) bool { return g.index == 0 }) && !slices.Contains(lost, r) {
				lost = append(lost, r)
			}
		}
	}
	return string(lost)
}

// lettering returns the outlines of a text.
func lettering(text string, st pen, at vg.Point) (p vg.Path) {
	const em = 1000
	var buffer sfnt.Buffer
	var glyphs []glyph
	for _, r := range text {
		glyphs = append(glyphs, glyphsOf(r)...)
	}
	advance := func(g glyph) float64 {
		width, _ := typeface().GlyphAdvance(&buffer, g.index, fixed.I(em), 0)
		return g.scale * fontSize * float64(width) / 64 / em
	}
	left := 0.0
	for _, g := range glyphs {
		left -= st.anchor * advance(g)
	}
	for _, g := range glyphs {
		segments, _ := typeface().LoadGlyph(&buffer, g.index, fixed.I(em), nil)
		for _, segment := range segments {
			var q [3]vg.Point
			for k, arg := range segment.Args {
				unit := g.scale * fontSize / 64 / em
				x, y := left+unit*float64(arg.X), g.rise*fontSize-unit*float64(arg.Y)
				if st.turned {
					x, y = -y, x
				}
				q[k] = at.Add(vg.Point{X: vg.Length(x), Y: vg.Length(y)})
			}
			switch segment.Op {
			case sfnt.SegmentOpMoveTo:
				p.Move(q[0])
			case sfnt.SegmentOpLineTo:
				p.Line(q[0])
			case sfnt.SegmentOpQuadTo:
				// As a cubic, the only curve that PDF has.
				from := p[len(p)-1].Pos
				p.CubeTo(from.Add(q[0].Scale(2)).Scale(1.0/3), q[1].Add(q[0].Scale(2)).Scale(1.0/3), q[1])
			default:
				p.CubeTo(q[0], q[1], q[2])
			}
		}
		left += advance(g)
	}
	return p
}
