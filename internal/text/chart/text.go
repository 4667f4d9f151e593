package chart

import (
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/vg"
)

// Sizes that suit the labels.
const (
	fontSize   = 11
	descent    = 4
	charWidth  = 7.0
	lineHeight = 15
	gap        = 6
)

func textWidth(text string) float64 { return charWidth * float64(utf8.RuneCountInString(text)) }

// fitting returns the start of a text that fits a width, and at least one character.
// Prose is narrower than figures, and Chinese, Japanese and Korean are wider.
func fitting(text []rune, width float64) []rune {
	const narrow, wide, firstWide = 5.6, 11, 0x2e80
	for k, r := range text {
		if r < firstWide {
			width -= narrow
		} else {
			width -= wide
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

var typeface = sync.OnceValue(func() font.Face {
	return font.NewCache(liberation.Collection()).Lookup(font.Font{Typeface: "Liberation", Variant: "Sans"}, fontSize)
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
	switch index, _ := typeface().Face.GlyphIndex(nil, r); {
	case strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁿⁱ", r):
		g, spelt = glyph{scale: 0.7, rise: 0.35}, norm.NFKC.String(spelt)
	case '₀' <= r && r <= 'ₜ':
		g, spelt = glyph{scale: 0.7, rise: -0.15}, norm.NFKC.String(spelt)
	case index == 0:
		spelt = norm.NFKC.String(spelt)
	}
	for _, r := range spelt {
		g.index, _ = typeface().Face.GlyphIndex(nil, r)
		glyphs = append(glyphs, g)
	}
	return glyphs
}

// Unprintable returns the characters that PNG and PDF show as boxes.
func (f Figure) Unprintable() string {
	var lost []rune
	text, _ := f.rehearse()
	for _, r := range text {
		if r >= utf8.RuneSelf && !slices.Contains(lost, r) && slices.ContainsFunc(glyphsOf(r), func(g glyph) bool { return g.index == 0 }) {
			lost = append(lost, r)
		}
	}
	return string(lost)
}

// outlines returns the shape of a text that starts at the origin, and its width.
// The text of vgpdf itself has only the letters of western Europe.
func outlines(text string) (p vg.Path, width float64) {
	const em = 1000
	var buffer sfnt.Buffer
	for _, r := range text {
		for _, g := range glyphsOf(r) {
			unit := g.scale * fontSize / float64(fixed.I(em))
			segments, _ := typeface().Face.LoadGlyph(&buffer, g.index, fixed.I(em), nil)
			for _, segment := range segments {
				var q [3]vg.Point
				for k, arg := range segment.Args {
					q[k] = vg.Point{X: vg.Length(width + unit*float64(arg.X)), Y: vg.Length(g.rise*fontSize - unit*float64(arg.Y))}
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
			advance, _ := typeface().Face.GlyphAdvance(&buffer, g.index, fixed.I(em), 0)
			width += unit * float64(advance)
		}
	}
	return p, width
}
