package chart

import (
	"fmt"
	"html/template"
	"image"
	"image/color"
	"io"
	"strconv"
	"strings"
)

// A Drawing is a chart or an image, laid out.
type Drawing struct {
	Width, Height float64
	// SVG is its markup for a page.
	SVG    template.HTML
	shapes []shape
}

// A shape is one of a path, a text or a raster, with the classes that style it.
type shape struct {
	class   string
	strokes [][]point
	text    string
	pixels  image.Image
	// at is the anchor of a text, or the top left corner of a raster of that size.
	at, size point
}

type point struct{ x, y float64 }

// A pen is what page.css says of some classes, on white paper.
type pen struct {
	colour color.NRGBA
	// width is that of a line, and 0 for a fill.
	width float64
	// anchor is the share of a text that lies left of its place.
	anchor               float64
	dashed, dots, turned bool
}

var (
	ink, quiet = color.NRGBA{0x1b, 0x1f, 0x24, 0xff}, color.NRGBA{0x59, 0x61, 0x6b, 0xff}
	inks       = map[string]color.NRGBA{
		"c0": {0xd5, 0x5e, 0x00, 0xff}, "c1": {0x00, 0x72, 0xb2, 0xff}, "c2": {0x00, 0x9e, 0x73, 0xff}, "c3": {0x45, 0x4b, 0x54, 0xff},
		"c4": {0xcc, 0x79, 0xa7, 0xff}, "c5": {0xe6, 0x9f, 0x00, 0xff}, "c6": {0x56, 0xb4, 0xe9, 0xff}, "c7": {0x88, 0x22, 0x55, 0xff},
		"grid": {0xe1, 0xe4, 0xe8, 0xff}, "bad": {0xa3, 0x29, 0x1c, 0xff}, "strong": ink, "data": ink, "rule": ink,
	}
	widths    = map[string]float64{"grid": 0.7, "frame": 0.7, "line": 1.4, "rule": 0.8, "dots": 3.2, "few": 6, "whisker": 1}
	opacities = map[string]float64{"band": 0.2, "dots": 0.75, "whisker": 0.45}
)

// Ink returns the k-th colour of the pages, that of the class "c" and k.
func Ink(k int) color.NRGBA { return inks["c"+strconv.Itoa(k)] }

func penOf(classes string) pen {
	s, opacity := pen{colour: quiet}, 1.0
	for class := range strings.FieldsSeq(classes) {
		if colour, ok := inks[class]; ok {
			s.colour = colour
		}
		if share, ok := opacities[class]; ok {
			opacity = share
		}
		s.width, s.anchor = max(s.width, widths[class]), max(s.anchor, map[string]float64{"mid": 0.5, "end": 1}[class])
		s.dashed, s.dots, s.turned = s.dashed || class == "rule", s.dots || class == "dots", s.turned || class == "turned"
	}
	s.colour.A = uint8(255 * opacity)
	return s
}

// A Sheet is a figure for a file of its own: lines of text, and rows of drawings.
type Sheet struct {
	Width  float64
	height float64
	shapes []shape
}

// These are in the units of a chart.
const (
	sheetMargin = 16
	fontSize    = 11
)

// AddText adds a paragraph. Its class may be "strong", "bad" or that of a colour.
func (s *Sheet) AddText(class, text string) {
	s.height = s.write(class, text, 0, s.height, s.Width) + gap/2
}

// write wraps a text at blanks, and returns where it ends.
func (s *Sheet) write(class, text string, left, top, width float64) float64 {
	const mostLines = 6
	for rest, lines := []rune(text), 1; len(rest) > 0; lines++ {
		end := len(fitting(rest, width))
		if blank := strings.LastIndexByte(string(rest[:end]), ' '); end < len(rest) && blank > 0 {
			end = len([]rune(string(rest[:end])[:blank+1]))
		}
		line := string(rest[:end])
		if lines == mostLines {
			line, end = shortened(string(rest), width), len(rest)
		}
		top, rest = top+lineHeight, rest[end:]
		s.shapes = append(s.shapes, shape{class: class, text: line, at: point{left, top - 4}})
	}
	return top
}

// AddKey adds names, each in the colour of its class.
func (s *Sheet) AddKey(classes, names []string) {
	left := 0.0
	for k, name := range names {
		if name = "● " + shortened(name, s.Width/4); left+textWidth(name) > s.Width {
			left, s.height = 0, s.height+lineHeight
		}
		s.write(classes[k], name, left, s.height, s.Width)
		left += textWidth(name) + 2*gap
	}
	s.height += lineHeight
}

// AddRow adds drawings side by side, each under its caption.
func (s *Sheet) AddRow(captions []string, drawings []Drawing) {
	top, left := s.height+gap, 0.0
	below := top
	for k, d := range drawings {
		below, left = max(below, s.write("strong", captions[k], left, top, d.Width)), left+d.Width+2*gap
	}
	left = 0
	for _, d := range drawings {
		for _, part := range d.shapes {
			s.shapes = append(s.shapes, part.moved(left, below))
		}
		left, s.height = left+d.Width+2*gap, max(s.height, below+d.Height+gap)
	}
}

func (part shape) moved(dx, dy float64) shape {
	part.at = point{part.at.x + dx, part.at.y + dy}
	strokes := make([][]point, len(part.strokes))
	for k, stroke := range part.strokes {
		for _, p := range stroke {
			strokes[k] = append(strokes[k], point{p.x + dx, p.y + dy})
		}
	}
	part.strokes = strokes
	return part
}

// WriteSVG writes the sheet with plain attributes, which every editor knows, and
// with its text as text.
func (s *Sheet) WriteSVG(w io.Writer) error {
	var out canvas
	width, height := s.Width+2*sheetMargin, s.height+2*sheetMargin
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%g" viewBox="%d %[3]d %[1]g %[2]g" font-family="Liberation Sans, Arial, sans-serif" font-size="%[4]d">`+
		`<rect x="%[3]d" y="%[3]d" width="100%%" height="100%%" fill="#fff"/>`+"\n", width, height, -sheetMargin, fontSize)
	for _, part := range s.shapes {
		st := penOf(part.class)
		colour, opacity := fmt.Sprintf("#%02x%02x%02x", st.colour.R, st.colour.G, st.colour.B), float64(st.colour.A)/255
		var p path
		for _, stroke := range part.strokes {
			for _, q := range stroke {
				p.to(q.x, q.y)
			}
			if p.lift(); st.dots {
				p.dot()
			}
		}
		switch {
		case part.pixels != nil:
			out.WriteString(`<g style="image-rendering:pixelated">`)
			out.raster(part.pixels, part.at.x, part.at.y, part.size.x, part.size.y)
			out.WriteString("</g>")
		case part.text != "":
			fmt.Fprintf(&out, `<text transform="translate(%.0f %.0f)%s" fill="%s" text-anchor="%s">%s</text>`, part.at.x, part.at.y,
				map[bool]string{true: " rotate(-90)"}[st.turned], colour, []string{"start", "middle", "end"}[int(2*st.anchor)], escape(part.text))
		case st.width == 0:
			fmt.Fprintf(&out, `<path fill="%s" opacity="%.2g" d="%s"/>`, colour, opacity, p.data)
		default:
			fmt.Fprintf(&out, `<path fill="none" stroke="%s" opacity="%.2g" stroke-width="%g" stroke-linecap="round" stroke-linejoin="round"%s d="%s"/>`,
				colour, opacity, st.width, map[bool]string{true: ` stroke-dasharray="4 3"`}[st.dashed], p.data)
		}
		out.WriteByte('\n')
	}
	_, err := io.WriteString(w, out.String()+"</svg>\n")
	return err
}
